"""The `pvdog` command."""

import typer

from pvdog.cli import check, irradiance, read

_app = typer.Typer(
    help="Did the solar roof make what the weather allowed?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_app.command()(read.read)
_app.command()(irradiance.irradiance)
_app.command()(check.check)


def main() -> None:
    _app()
