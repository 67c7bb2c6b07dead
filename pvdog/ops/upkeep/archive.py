"""The backup file: a ZIP with a manifest, and a JSON line for each row of each table."""

import hashlib
import json
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from lzma import LZMAError
from pathlib import Path
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

FORMAT_VERSION = 1

_MANIFEST = "manifest.json"
_SECRET = "secret_key"
_LARGEST_MANIFEST_BYTES = 5_000_000  # a table takes about 500
# What zipfile and json raise for bytes that are not what was written.
_DAMAGE = (BadZipFile, zlib.error, LZMAError, EOFError, KeyError, ValueError, RuntimeError, OSError)


class BackupError(Exception):
    """A backup or restore failed. The message is meant for the host."""


@dataclass
class Table:
    columns: list[str]
    rows: int
    sha256: str
    last_id: int | None  # the highest that was ever given out, so that none is used twice


@dataclass
class Manifest:
    release: str
    made_at: str
    migrations: list[list[str]]  # app and name
    secret_fingerprint: str
    has_secret: bool
    tables: dict[str, Table] = field(default_factory=dict)
    pvdog_backup: int = FORMAT_VERSION

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write a file atomically and durably, readable only by its owner."""
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.", suffix=".part")
    draft = Path(name)
    try:
        with os.fdopen(handle, "wb") as file:
            yield file
            file.flush()
            os.fsync(handle)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_rows(archive: ZipFile, table: str, rows: Iterable[list[Any]]) -> tuple[int, str]:
    """Write a table's rows, and return their count and checksum."""
    count, checksum = 0, hashlib.sha256()
    with archive.open(_member(table), "w", force_zip64=True) as member:
        for row in rows:
            line = json.dumps(row, ensure_ascii=False, separators=(",", ":")).encode() + b"\n"
            member.write(line)
            checksum.update(line)
            count += 1
    return count, checksum.hexdigest()


def write_manifest(archive: ZipFile, manifest: Manifest, secret: str) -> None:
    if manifest.has_secret:
        archive.writestr(_SECRET, secret)
    archive.writestr(_MANIFEST, json.dumps(asdict(manifest), indent=1))


class Reader:
    """Reads a backup, after verifying all its checksums."""

    def __init__(self, file: IO[bytes]) -> None:
        try:
            self._archive = ZipFile(file)
            self.manifest = self._read_manifest()
            self.secret = self._read_small(_SECRET) if self.manifest.has_secret else None
            for name, table in self.manifest.tables.items():
                self._check(name, table)
        except (*_DAMAGE, TypeError) as error:
            problem = f"It is damaged, cut off, or not a PV-DOG backup ({error})."
            raise BackupError(problem) from error

    def rows(self, table: str) -> Iterator[list[Any]]:
        with self._archive.open(_member(table)) as member:
            yield from map(json.loads, member)

    def _read_manifest(self) -> Manifest:
        values = json.loads(self._read_small(_MANIFEST))
        if values["pvdog_backup"] > FORMAT_VERSION:
            raise BackupError("A newer PV-DOG made it. Upgrade this one first.")
        tables = {name: Table(**table) for name, table in dict(values["tables"]).items()}
        manifest = Manifest(**values | {"tables": tables})
        if not _is_well_formed(manifest):
            raise ValueError("a value of its manifest is of the wrong kind")
        return manifest

    def _read_small(self, name: str) -> bytes:
        with self._archive.open(name) as member:
            content = member.read(_LARGEST_MANIFEST_BYTES + 1)
        if len(content) > _LARGEST_MANIFEST_BYTES:
            raise ValueError(f"{name} is too large")
        return content

    def _check(self, name: str, table: Table) -> None:
        checksum = hashlib.sha256()
        with self._archive.open(_member(name)) as member:
            while piece := member.read(2**20):
                checksum.update(piece)
        if checksum.hexdigest() != table.sha256:
            raise ValueError(f"the checksum of {name} is wrong")


def _is_well_formed(manifest: Manifest) -> bool:
    def are_names(values: object) -> bool:
        return isinstance(values, list) and all(isinstance(value, str) for value in values)

    return all(are_names(pair) and len(pair) == 2 for pair in manifest.migrations) and all(
        are_names(table.columns)
        and isinstance(table.rows, int)
        and isinstance(table.last_id, int | None)
        for table in manifest.tables.values()
    )


def _member(table: str) -> str:
    return f"tables/{table}.jsonl"
