"""Django's `migrate` under a lock, so that only one process runs it at a time.

Afterwards, systems from before statuses get theirs.
"""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from django.conf import settings
from django.core.management.commands import migrate
from django.db import Error, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.executor import MigrationExecutor

from pvdog.care.status.work import update_upgraded
from pvdog.pipeline import follow

_LOCK_ID = int.from_bytes(b"pvdog")
_POLL_S = 0.2
_LONGEST_WAIT_S = 24 * 3600


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        connection = connections[options["database"]]
        with _advisory_lock(connection) if connection.vendor == "postgresql" else _file_lock():
            super().handle(*args, **options)
            if _is_up_to_date(connection):
                update_upgraded(follow)


def _is_up_to_date(connection: BaseDatabaseWrapper) -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


@contextmanager
def _advisory_lock(connection: BaseDatabaseWrapper) -> Iterator[None]:
    def call(function: str) -> bool:
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s)", [_LOCK_ID])
            return cursor.fetchone()[0]

    # Waiting inside a statement would deadlock with the other's CREATE INDEX CONCURRENTLY.
    while not call("pg_try_advisory_lock"):
        time.sleep(_POLL_S)
    try:
        yield
    finally:
        with suppress(Error):  # a lost connection has released it already
            call("pg_advisory_unlock")


@contextmanager
def _file_lock() -> Iterator[None]:
    """Lock an empty SQLite file, which works on every platform and ends with its process."""
    path = settings.PVDOG_HOME / "migrate.lock"
    with closing(sqlite3.connect(path, timeout=_LONGEST_WAIT_S)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        yield
