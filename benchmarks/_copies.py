"""Copying systems inside PostgreSQL, with their owners and every row that belongs to them."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any
from uuid import UUID

from django.core.management.color import no_style
from django.db import connection, models, transaction

from pvdog.base.accounts.models import Owner
from pvdog.base.fleet.models import System
from pvdog.care.privacy import graph

_DIGITS = 7
_SPARE_INDEXES = """
    SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index
    WHERE indrelid = %s::regclass AND indexrelid NOT IN (SELECT conindid FROM pg_constraint)"""


def number_tag(number: int) -> str:
    """In a copy's names and addresses, its own tag replaces the original's."""
    return f"{number:0{_DIGITS}}"


def copy_systems(numbers: Mapping[UUID, range]) -> dict[UUID, list[UUID]]:
    """A range holds the original's number, then its copies'. Returns the copies of each.

    It needs a superuser, since it skips the checks of foreign keys.
    """
    rows = [
        (pk, n, number_tag(own[0]), number_tag(own[n]))
        for pk, own in numbers.items()
        for n in range(1, len(own))
    ]
    if not rows:
        return {}
    ways = {
        model: "__".join([*(key.name for key in paths[0]), "pk"])
        for model, paths in graph.paths(System).items()
        if graph.every(model).exists()
    } | {Owner: "systems__pk"}
    copies = defaultdict(list)
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica; SET LOCAL work_mem = '256MB'")
        cursor.execute(
            "CREATE TEMP TABLE copies (system uuid, n int, old_tag text, tag text) ON COMMIT DROP"
        )
        with cursor.copy("COPY copies FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
        cursor.execute("ANALYZE")
        for model, statement in [(m, _statement(m, way, ways)) for m, way in ways.items()]:
            cursor.execute(_SPARE_INDEXES, [model._meta.db_table])
            indexes = cursor.fetchall()  # quicker built afterwards
            drops = [f"DROP INDEX {name}" for name, _definition in indexes]
            cursor.execute("; ".join([*drops, statement, *(own for _name, own in indexes)]))
        for statement in connection.ops.sequence_reset_sql(no_style(), list(ways)):
            cursor.execute(statement)
        cursor.execute(f"SELECT system, {_new_uuid('system')} FROM copies")
        for original, pk in cursor.fetchall():
            copies[original].append(pk)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
    return copies


def _statement(model: graph.Model, way: str, copied: Collection[graph.Model]) -> str:
    fields = [field for field in model._meta.concrete_fields if not field.generated]
    owners = graph.every(model).values(row_key=models.F("pk"), system_key=models.F(way))
    # Rows that arrive month by month lie apart on disk, as they would in service.
    order = 'ORDER BY own."end"' if any(field.name == "end" for field in fields) else ""
    return f"""
        INSERT INTO {model._meta.db_table} ({", ".join(f'"{field.column}"' for field in fields)})
        SELECT {", ".join(_value(field, copied) for field in fields)}
        FROM {model._meta.db_table} AS own
        JOIN ({owners.query}) AS owners ON row_key = own."{model._meta.pk.column}"
        JOIN copies ON copies.system = system_key {order}"""


def _value(field: Any, copied: Collection[graph.Model]) -> str:
    column, target = f'own."{field.column}"', field
    while target.is_relation:
        target = target.target_field
    if (target.primary_key and target.model in copied) or field.name == "mailed_owner_id":
        if isinstance(target, models.UUIDField):
            return _new_uuid(column)
        return f"{column} + copies.n * {graph.every(target.model).latest('pk').pk}"
    if isinstance(field, models.CharField | models.TextField):
        return f"{column} || tag" if field.unique else f"replace({column}, old_tag, tag)"
    return column


def _new_uuid(column: str) -> str:
    return f"md5({column}::text || copies.n)::uuid"
