from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError

from pvdog.ops.upkeep.archive import BackupError
from pvdog.ops.upkeep.backup import back_up


class Command(BaseCommand):
    help = "Write everything into one file. The service may keep running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--without-secret", action="store_true", help="Leave out the generated secret."
        )

    def handle(self, *, file: Path, without_secret: bool, **options: Any) -> str:
        try:
            manifest = back_up(file, with_secret=not without_secret)
        except (BackupError, DatabaseError, OSError) as error:
            cause = getattr(error, "strerror", None) or error
            raise CommandError(f"{file} was not written. {cause}", returncode=2) from error
        secret = (
            "holds the secret too" if manifest.has_secret else "lacks the secret: keep that too"
        )
        return f"Wrote {manifest.rows:,} rows to {file}. It is not encrypted, and {secret}."
