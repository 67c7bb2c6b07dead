"""Writing everything into one file while the service runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone

from pvdog.ops.upkeep import archive, rows, schema, secret
from pvdog.ops.upkeep.archive import BackupError, Manifest, Table


def back_up(path: Path, *, with_secret: bool = True) -> Manifest:
    if path.exists() and not _is_archive(path):
        raise BackupError("Something else has this name. Only an earlier backup is replaced.")
    with archive.replacing(path) as file, ZipFile(file, "w", ZIP_DEFLATED) as zipped, _snapshot():
        if not (migrations := schema.applied()):
            raise BackupError("The database is empty. Check DATABASE_URL and PVDOG_HOME.")
        schema.require_known(migrations)
        manifest = Manifest(
            release=version("pvdog"),
            made_at=timezone.now().isoformat(),
            migrations=[list(key) for key in migrations],
            secret_fingerprint=secret.fingerprint(),
            has_secret=with_secret and settings.PVDOG_SECRET_IS_GENERATED,  # or the host keeps it
        )
        for name, model in sorted(schema.models_at(migrations).items()):
            count, sha256 = archive.write_rows(zipped, name, rows.read(model))
            last_id = rows.last_id(model)
            manifest.tables[name] = Table(list(rows.columns(model)), count, sha256, last_id)
        archive.write_manifest(zipped, manifest, settings.SECRET_KEY)
    return manifest


def _is_archive(path: Path) -> bool:
    """Whether the file is a ZIP or empty, and so safe to overwrite."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(2) in (b"PK", b"")


@contextmanager
def _snapshot() -> Iterator[None]:
    """A read-only transaction that sees one moment and blocks no writer."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            cursor.execute("SET LOCAL statement_timeout = 0")
            yield
    else:
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")  # `atomic` would take the write lock
            try:
                yield
            finally:
                connection.rollback()
