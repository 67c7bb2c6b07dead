from pvdog.actions import import_stations
from pvdog.formats.weather_files import read_stations
from pvdog.ops.hosting.management.file_command import FileCommand


class Command(FileCommand):
    help = "Import one of JMA's station tables, for all operators."

    def load(self, content: bytes, name: str) -> str:
        infos = read_stations(content, name)
        return f"Read {len(infos)} stations, of which {import_stations(infos)} are new."
