import os
from collections.abc import Sequence

import typer


def manage(context: typer.Context) -> None:
    """Run one of Django's commands, such as create_operator or migrate."""
    run_django_command(context.args)


def run_django_command(arguments: Sequence[str]) -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pvdog.settings")
    from django.core.management import execute_from_command_line

    execute_from_command_line(["pvdog manage", *arguments])
