"""Each release's stored data and API. A released folder is never changed."""

import json
import lzma
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

FOLDER = Path(__file__).parent / "fixtures"
MADE_AT = datetime(2025, 4, 10, 12, tzinfo=ZoneInfo("Asia/Tokyo"))
SECRET_KEY = "made-up-for-the-upgrade-fixtures-and-used-nowhere-else-0123456789"


class Release:
    def __init__(self, folder):
        self.folder = folder
        self.backup = folder / "backup.zip"
        self.expected = folder / "expected.json.xz"
        self.openapi = folder / "openapi.json.xz"
        self.access = folder / "access.json"  # a key, a link and a session, as given out

    def __str__(self):
        return self.folder.name


def oldest_first():
    folders = sorted(FOLDER.glob("*.*"), key=lambda f: [int(n) for n in f.name.split(".")])
    return [Release(folder) for folder in folders]


def read(path):
    data = path.read_bytes()
    return json.loads(lzma.decompress(data) if path.suffix == ".xz" else data)
