"""Write this version's fixture: `python -m tests.upgrades.generate [--replace]`."""

import argparse
import json
import lzma
import os
from importlib.metadata import version

import django
import time_machine

from tests.upgrades.releases import FOLDER, MADE_AT, SECRET_KEY, Release


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replace", action="store_true", help="only for an unreleased version")
    replace, release = parser.parse_args().replace, Release(FOLDER / version("pvdog"))
    if release.folder.exists() and not replace:
        parser.error(f"{release.folder} exists. If that version is released, raise the version.")
    os.environ |= {"DJANGO_SETTINGS_MODULE": "tests.settings", "SECRET_KEY": SECRET_KEY}
    for name in ("DATABASE_URL", "REDIS_URL", "PVDOG_RETENTION_DAYS"):
        os.environ.pop(name, None)
    django.setup()
    with time_machine.travel(MADE_AT):
        _write(release)
    size = sum(path.stat().st_size for path in release.folder.iterdir())
    print(f"Wrote {size // 1000} kB to {release.folder}")


def _write(release):
    from django.core.management import call_command
    from django.test.utils import setup_test_environment

    from pvdog.celery import app
    from pvdog.ops.upkeep.backup import back_up
    from tests.upgrades import dump, records
    from tests.upgrades.breaking import current_document

    setup_test_environment()
    app.loader.import_default_modules()
    call_command("migrate", verbosity=0)
    access = records.add_all()
    expected = dump.everything()
    if missing := dump.without_rows(expected):
        raise SystemExit(f"Add rows of these in tests/upgrades/records.py: {missing}")
    release.folder.mkdir(parents=True, exist_ok=True)
    back_up(release.backup)
    release.backup.chmod(0o644)
    release.expected.write_bytes(lzma.compress(json.dumps(expected).encode()))
    release.openapi.write_bytes(lzma.compress(json.dumps(current_document()).encode()))
    release.access.write_text(json.dumps(access, indent=1) + "\n")


if __name__ == "__main__":
    main()
