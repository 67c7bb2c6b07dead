"""Throwaway databases, and a throwaway installation of the service in this process."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import django
import psycopg
from django.conf import settings
from django.db import connection


def database_url(name: str) -> str:
    """The address of this database on the server at DATABASE_URL."""
    return urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{name}").geturl()


@contextmanager
def new_database(name: str, template: str = "template1") -> Iterator[str]:
    """Copy `template` on the server at DATABASE_URL, give the copy's address, and drop it after."""
    with psycopg.connect(database_url("postgres"), autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")
        try:
            yield database_url(name)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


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
