"""Bulk reads and writes that skip the ORM's cost per value.

They bypass the audit log, so do not use them on audited fields. On SQLite, which holds only small
fleets, they use simpler statements.
"""

import json
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar
from uuid import UUID

from django.db import connection, models
from django.db.models.base import ModelState
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast

_Row = TypeVar("_Row", bound=models.Model)


def among(ids: Iterable[UUID]) -> Any:
    """The ids as a single SQL parameter, for an `__in` lookup."""
    if connection.vendor != "postgresql":
        return list(ids)
    return RawSQL("SELECT unnest(%s::uuid[])", ["{" + ",".join(pk.hex for pk in ids) + "}"])


def load(rows: models.QuerySet[_Row], names: Sequence[str] = ()) -> list[_Row]:
    """A faster `list(rows.only(*names))`. The names must include the primary key."""
    model, database = rows.model, rows.db
    fields = _fields(model, names)
    attributes = [field.attname for field in fields]
    in_json = [field.attname for field in fields if isinstance(field, models.JSONField)]
    columns = [Cast(name, models.TextField()) if name in in_json else name for name in attributes]
    loaded = []
    for values in rows.values_list(*columns):
        row = model.__new__(model)
        row.__dict__ = own = dict(zip(attributes, values, strict=True))
        for name in in_json:  # most are empty
            text = own[name]
            own[name] = [] if text == "[]" else {} if text == "{}" else text and json.loads(text)
        row._state = ModelState()
        row._state.adding, row._state.db = False, database
        loaded.append(row)
    return loaded


def insert(rows: Sequence[_Row]) -> None:
    """Insert rows whose primary keys are set, skipping any that breaks a unique constraint."""
    if not rows:
        return
    model = type(rows[0])
    if connection.vendor != "postgresql":
        model._base_manager.bulk_create(rows, ignore_conflicts=True)
        return
    fields = _fields(model)
    stamped = [field for field in fields if isinstance(field, models.DateField)]
    for row in rows:
        for field in stamped:
            field.pre_save(row, True)
        row._state.adding, row._state.db = False, connection.alias
    columns = ", ".join(f'"{field.column}"' for field in fields)
    insertion = f"INSERT INTO {{table}} ({columns}) SELECT {columns} FROM {{new}}"
    _run(f"{insertion} ON CONFLICT DO NOTHING", rows, fields)


def update(rows: Sequence[_Row], names: Sequence[str]) -> None:
    if not rows:
        return
    model = type(rows[0])
    key, fields = model._meta.pk, _fields(model, names)
    if connection.vendor != "postgresql":
        values = [
            [f.get_db_prep_save(getattr(row, f.attname), connection) for f in (*fields, key)]
            for row in rows
        ]
        settings = ", ".join(f'"{field.column}" = %s' for field in fields)
        with connection.cursor() as cursor:
            cursor.executemany(
                f"UPDATE {model._meta.db_table} SET {settings} WHERE {key.column} = %s", values
            )
        return
    settings = ", ".join(f'"{field.column}" = new."{field.column}"' for field in fields)
    where = f"old.{key.column} = new.{key.column}"
    _run(f"UPDATE {{table}} AS old SET {settings} FROM {{new}} WHERE {where}", rows, [key, *fields])


def _fields(model: type[models.Model], names: Sequence[str] = ()) -> list[Any]:
    return [model._meta.get_field(name) for name in names] or list(model._meta.concrete_fields)


def _run(statement: str, rows: Sequence[models.Model], fields: Sequence[Any]) -> None:
    """Run the statement with the rows passed as one JSON document, which PostgreSQL casts."""
    table = rows[0]._meta.db_table
    names = [(field.column, field.attname) for field in fields]
    document = [{column: own[name] for column, name in names} for own in map(vars, rows)]
    new = f"json_populate_recordset(NULL::{table}, %s) AS new"
    with connection.cursor() as cursor:
        cursor.execute(statement.format(table=table, new=new), [json.dumps(document, default=str)])
