from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from pvdog.formats.errors import InputError


class FileCommand(BaseCommand):
    """A command that imports one file, and exits with 2 if the file is bad."""

    def load(self, content: bytes, name: str) -> str:
        raise NotImplementedError

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> str:
        try:
            return self.load(file.read_bytes(), str(file))
        except (InputError, OSError) as error:
            raise CommandError(error, returncode=2) from error
