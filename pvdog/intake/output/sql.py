"""Raw SQL for storing output, on PostgreSQL and SQLite.

Every post runs these statements, and the ORM would take longer to build than to run them.
"""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper

from pvdog.intake.output.packing import FORMAT_VERSION

DayKey = tuple[UUID, date, UUID]  # system, day, upload

_ROWS_PER_STATEMENT = 150  # older SQLite takes 999 parameters

# An update that applies to no row still locks it.
_LOCK = """
    INSERT INTO output_outputchange (system_id) VALUES {rows}
    ON CONFLICT (system_id) DO UPDATE SET due_at = NULL WHERE FALSE"""
_READ = """
    SELECT wanted.column1, packed, format_version, day BETWEEN first_day AND last_day
    FROM (VALUES {rows}) AS wanted JOIN output_outputday AS kept
    ON kept.system_id = wanted.column2 AND day = wanted.column3 AND upload_id = wanted.column4
    LEFT JOIN output_outputchange AS changed ON changed.system_id = kept.system_id"""
_WRITE = """
    INSERT INTO output_outputday (system_id, day, upload_id, has_counter, packed, format_version)
    VALUES {rows} ON CONFLICT (system_id, day, upload_id) DO UPDATE
    SET has_counter = excluded.has_counter, packed = excluded.packed,
        format_version = excluded.format_version"""
_MARK = """
    INSERT INTO output_outputchange AS kept (system_id, first_day, last_day, due_at) VALUES {rows}
    ON CONFLICT (system_id) DO UPDATE SET
    first_day = CASE WHEN kept.first_day < excluded.first_day
        THEN kept.first_day ELSE excluded.first_day END,
    last_day = CASE WHEN kept.last_day > excluded.last_day
        THEN kept.last_day ELSE excluded.last_day END,
    due_at = CASE WHEN kept.due_at < excluded.due_at THEN kept.due_at ELSE excluded.due_at END"""


class StoredDay(NamedTuple):
    packed: bytes
    format_version: int
    is_marked: bool


def among(query: str, params: Sequence[Any], ids: Iterable[UUID]) -> set[UUID]:
    """The ids that are in the `pk` column of a compiled query."""
    statement = f"SELECT pk FROM ({query}) AS allowed WHERE pk IN ({{rows}})"
    return {UUID(str(pk)) for (pk,) in _run(statement, [(pk,) for pk in ids], params)}


def lock(system_ids: Iterable[UUID]) -> None:
    """Lock the systems' `OutputChange` rows in sorted order, which prevents deadlock."""
    _run(_LOCK, [(system_id,) for system_id in sorted(system_ids)])


def read(keys: Sequence[DayKey]) -> dict[DayKey, StoredDay]:
    found = _run(_READ, [(position, *key) for position, key in enumerate(keys)])
    return {
        keys[at]: StoredDay(bytes(packed), version, bool(marked))
        for at, packed, version, marked in found
    }


def write(days: Iterable[tuple[DayKey, bool, bytes]]) -> None:
    _run(_WRITE, [(*key, has_counter, packed, FORMAT_VERSION) for key, has_counter, packed in days])


def mark(changes: Sequence[tuple[UUID, date, date, datetime]]) -> None:
    """Widen each system's changed days, and bring its due time forward."""
    _run(_MARK, changes)


def _run(statement: str, rows: Sequence[Sequence[Any]], params: Sequence[Any] = ()) -> list[Any]:
    connection, found = connections[DEFAULT_DB_ALIAS], []
    for first in range(0, len(rows), _ROWS_PER_STATEMENT):
        batch = rows[first : first + _ROWS_PER_STATEMENT]
        placeholders = f"({', '.join(['%s'] * len(batch[0]))})"
        with connection.cursor() as cursor:
            cursor.execute(
                statement.format(rows=", ".join([placeholders] * len(batch))),
                [*params, *(_adapt(value, connection) for row in batch for value in row)],
            )
            if statement.lstrip().startswith("SELECT"):
                found += cursor.fetchall()
    return found


def _adapt(value: Any, connection: BaseDatabaseWrapper) -> Any:
    if isinstance(value, UUID):
        return value if connection.features.has_native_uuid_field else value.hex
    if isinstance(value, datetime):
        return connection.ops.adapt_datetimefield_value(value)
    return value
