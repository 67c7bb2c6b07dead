"""Any table's rows as plain values that are the same on every database, and back.

Nothing is saved through a model, so no signal fires and no `auto_now` field moves.
"""

import math
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time, timedelta
from typing import Any

from django.db import connection, models
from django.db.models.functions import Cast
from django.utils.duration import duration_iso_string

from pvdog.ops.upkeep.archive import BackupError

Model = type[models.Model]

_ROWS_PER_FETCH = 200
_BINARY_ROWS_PER_FETCH = 10  # one can hold a whole uploaded file


def columns(model: Model) -> dict[str, Any]:
    fields: Iterable[Any] = model._meta.local_concrete_fields
    return {field.column: field for field in fields if not field.generated}


def read(model: Model) -> Iterator[list[Any]]:
    """Yield a table's rows. JSON is read as text, to tell JSON null from SQL NULL."""
    fields = columns(model).values()
    selected = [
        Cast(field.name, models.TextField()) if _is_json(field) else field.attname
        for field in fields
    ]
    is_bulky = any(isinstance(field, models.BinaryField) for field in fields)
    rows = model._base_manager.order_by(model._meta.pk.attname).values_list(*selected)
    for row in rows.iterator(_BINARY_ROWS_PER_FETCH if is_bulky else _ROWS_PER_FETCH):
        yield [_plain(value) for value in row]


def insert(model: Model, names: Sequence[str], rows: Iterable[list[Any]]) -> None:
    fields, quote = [columns(model)[name] for name in names], connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, names))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        prepared = (
            [_stored(field, value, cursor.db) for field, value in zip(fields, row, strict=True)]
            for row in rows
        )
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in prepared:
                    copy.write_row(row)
        else:
            places = ", ".join(["%s"] * len(names))
            cursor.cursor.executemany(f"INSERT INTO {target} VALUES ({places})", prepared)


def last_id(model: Model) -> int | None:
    if not (field := model._meta.auto_field):
        return None
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            query = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
            cursor.execute(query, [model._meta.db_table, field.column])
        else:
            query = "SELECT MAX(seq) FROM sqlite_sequence WHERE name = %s"
            cursor.execute(query, [model._meta.db_table])
        [counted] = cursor.fetchone()
    return max(counted or 0, model._base_manager.aggregate(id=models.Max("pk"))["id"] or 0)


def set_last_id(model: Model, value: int) -> None:
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            query = "SELECT setval(pg_get_serial_sequence(%s, %s), %s)"
            cursor.execute(query, [table, model._meta.pk.column, value])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, value])


def _is_json(field: Any) -> bool:
    return isinstance(field, models.JSONField)


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    if isinstance(value, date | time):
        return value.isoformat()
    return duration_iso_string(value) if isinstance(value, timedelta) else str(value)


def _stored(field: Any, value: Any, database: Any) -> Any:
    if value is None or _is_json(field):
        return value
    if isinstance(field, models.BinaryField):
        return bytes(field.to_python(value))
    if isinstance(value, float) and math.isnan(value) and database.vendor == "sqlite":
        raise BackupError(f"SQLite cannot hold the NaN in {field}.")
    return field.get_db_prep_save(field.to_python(value), database)
