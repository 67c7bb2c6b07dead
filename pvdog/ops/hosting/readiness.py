from functools import cache

from django.db import Error, connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from redis import RedisError

from pvdog.ops.hosting import broker


def check() -> dict[str, bool]:
    try:
        applied = set(MigrationRecorder(connection).applied_migrations())
    except Error:
        applied = None
    return {
        "database": applied is not None,
        "migrations": applied is not None and _needed_migrations() <= applied,
        "broker": _broker_answers(),
    }


@cache
def _needed_migrations() -> set[tuple[str, str]]:
    return set(MigrationLoader(None).graph.nodes)


def _broker_answers() -> bool:
    try:
        broker.ping()
    except RedisError:
        return False
    return True
