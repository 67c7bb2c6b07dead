from pvdog.base.stations.catalogue import import_municipalities
from pvdog.formats.municipalities import read_municipalities
from pvdog.ops.hosting.management.file_command import FileCommand


class Command(FileCommand):
    help = "Import a table of municipalities' positions, for finding addresses without a network."

    def load(self, content: bytes, name: str) -> str:
        places = read_municipalities(content, name)
        import_municipalities(places)
        return f"Read {len(places)} municipalities."
