from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError

from pvdog.ops.upkeep.archive import BackupError
from pvdog.ops.upkeep.restore import UpgradeError, restore


class Command(BaseCommand):
    help = "Put a backup into an empty database, all or nothing. Stop the service first."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--replace", action="store_true", help="Delete the data that is there.")
        parser.add_argument(
            "--new-secret",
            action="store_true",
            help="Keep this installation's secret, which ends the backup's links and sessions.",
        )

    def handle(self, *, file: Path, replace: bool, new_secret: bool, **options: Any) -> str:
        try:
            manifest = restore(file, replace=replace, new_secret=new_secret)
        except (BackupError, DatabaseError, OSError) as error:
            cause = getattr(error, "strerror", None) or error
            problem = f"{file} was not restored, and nothing has changed. {cause}"
            raise CommandError(problem, returncode=2) from error
        except UpgradeError as error:
            problem = f"{file} is restored, but not upgraded: {error}. Run `pvdog manage migrate`."
            raise CommandError(problem) from error
        return f"Restored {manifest.rows:,} rows, as they were at {manifest.made_at}."
