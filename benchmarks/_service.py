"""A throwaway installation for benchmarks of the service."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.conf import settings
from django.db import connection


@contextmanager
def scratch_service() -> Iterator[None]:
    """On SQLite, or in a new database on the server at DATABASE_URL. Nothing is fetched."""
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="pvdog.settings", PVDOG_HOME=home, PVDOG_OFFLINE="1"
        )
        django.setup()
        name = (
            f"{home}/scratch.sqlite3"
            if connection.vendor == "sqlite"
            else f"pvdog_benchmark_{os.getpid()}"
        )
        real_name = settings.DATABASES["default"]["NAME"]
        connection.settings_dict["TEST"]["NAME"] = name
        connection.creation.create_test_db(verbosity=0, serialize=False)
        try:
            yield
        finally:
            connection.creation.destroy_test_db(str(real_name), verbosity=0)
