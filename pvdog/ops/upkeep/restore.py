"""Putting a backup into the database, all or nothing, and bringing it up to this release."""

from contextlib import ExitStack
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction

from pvdog.ops.upkeep import archive, rows, schema, secret
from pvdog.ops.upkeep.archive import BackupError, Manifest, Reader


def restore(path: Path, *, replace: bool = False, new_secret: bool = False) -> Manifest:
    with path.open("rb") as file, ExitStack() as stack:
        reader = Reader(file)
        migrations = {(app, name) for app, name in reader.manifest.migrations}
        schema.require_known(migrations)
        if not replace and (table := schema.table_with_data()):
            raise BackupError(f"The database has data ({table}). --replace deletes it all first.")
        if not new_secret and (old_secret := _secret_to_take(reader)):
            stack.enter_context(archive.replacing(secret.path())).write(old_secret)
        # SQLite changes tables inside a transaction only if its checks were off before it began.
        with connection.constraint_checks_disabled(), transaction.atomic():
            _load(reader, schema.build(migrations))
    try:
        call_command("migrate", verbosity=0, skip_checks=True)
    except DatabaseError as error:
        raise UpgradeError(error) from error
    return reader.manifest


class UpgradeError(Exception):
    """The backup was restored at its own release, but a later migration failed."""


def _secret_to_take(reader: Reader) -> bytes | None:
    if reader.manifest.secret_fingerprint == secret.fingerprint():
        return None
    if reader.secret and settings.PVDOG_SECRET_IS_GENERATED:
        return reader.secret
    where = "the file secret_key in the backup, which is a ZIP" if reader.secret else "the old one"
    raise BackupError(
        f"It was made under another secret. Set SECRET_KEY to {where}, "
        "or pass --new-secret to end all links and sessions."
    )


def _load(reader: Reader, models: dict[str, rows.Model]) -> None:
    tables = reader.manifest.tables
    wanted = {(name, column) for name, model in models.items() for column in rows.columns(model)}
    if odd := wanted ^ {(name, column) for name in tables for column in tables[name].columns}:
        raise BackupError(f"Its tables do not fit its migrations ({'.'.join(min(odd))}).")
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")  # migrations leave some immediate
    for name, table in tables.items():
        try:
            rows.insert(models[name], table.columns, reader.rows(name))
        except DatabaseError as error:
            raise BackupError(f"The database refused a row of {name}: {error}") from error
        if table.last_id:
            rows.set_last_id(models[name], table.last_id)
    connection.check_constraints()
