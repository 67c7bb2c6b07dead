from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from pvdog.formats.errors import InputError
from pvdog.formats.weather_files import read_stations
from pvdog.stations.catalogue import import_stations


class Command(BaseCommand):
    help = "Import one of JMA's station tables, for all operators."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        try:
            infos = read_stations(file.read_bytes(), str(file))
        except (InputError, OSError) as error:
            raise CommandError(error, returncode=2) from error
        self.stdout.write(f"Read {len(infos)} stations, of which {import_stations(infos)} are new.")
