"""Storing uploaded files, and moving an upload from stage to stage.

A request calls `receive`, `begin` or `discard`. The background work calls `move` or `end`.
"""

import zlib
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone, translation

from pvdog.base.accounts.authors import Author
from pvdog.base.accounts.models import Operator
from pvdog.base.queues import sweep_soon
from pvdog.intake.imports.models import FileKind, Stage, Upload

_PART_BYTES = 4 * 2**20  # each is its own write, so that no other writer waits for a whole file
_UNSAVED_LIFETIME = timedelta(days=2)
_REPORT_LIFETIME = timedelta(days=30)  # a fleet's list is personal data: it is not kept for ever


class SupersededError(Exception):
    """The upload was discarded or begun again while the background worked on it."""


def receive(
    kind: FileKind, operator: Operator, file: UploadedFile, author: Author, **fields: Any
) -> Upload:
    """Store a file and have it read. `fields` are the upload's own, such as `system`."""
    upload = store(kind, operator, [file], author, **fields)
    begin(upload, Stage.READING)
    return upload


def store(
    kind: FileKind, operator: Operator, files: Sequence[UploadedFile], author: Author, **fields: Any
) -> Upload:
    """Store files as one upload. Nothing is read until `begin`."""
    upload = Upload.unscoped.create(
        kind=kind,
        operator=operator,
        filename=str(files[0].name),
        source=author.source,
        author_name=author.name,
        **fields,
    )
    for number, file in enumerate(files):
        for part in file.chunks(_PART_BYTES) if file.size else [b""]:
            packed = zlib.compress(part, level=1)
            upload.parts.create(file_number=number, filename=str(file.name), packed=packed)
    return upload


def content(upload: Upload, file_number: int = 0) -> bytes:
    parts = upload.parts.filter(file_number=file_number)
    return b"".join(zlib.decompress(part.packed) for part in parts.iterator(1))


def files(upload: Upload) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file, loaded one at a time."""
    for number, name in dict(upload.parts.values_list("file_number", "filename")).items():
        yield name, content(upload, number)


def begin(upload: Upload, stage: Stage, **changes: Any) -> bool:
    """Make a stage's work due. False if the upload has moved on, as after a second click."""
    changes |= {"due_at": timezone.now(), "language": translation.get_language(), "error": ""}
    unmoved = Upload.unscoped.filter(pk=upload.pk, stage=upload.stage)
    has_begun = bool(unmoved.update(stage=stage, attempts=0, **changes))
    sweep_soon("imports")
    return has_begun


def move(upload: Upload, stage: Stage, **changes: Any) -> None:
    """Go to the next stage, or raise `SupersededError`, which rolls the caller's writes back."""
    leased = Upload.unscoped.filter(pk=upload.pk, due_at=upload.due_at)
    upload.stage = stage
    due_at = upload.due_at if upload.is_busy else None
    if not leased.update(stage=stage, due_at=due_at, attempts=0, **changes):
        raise SupersededError


@transaction.atomic
def end(upload: Upload, stage: Stage, **changes: Any) -> None:
    """Go to a last stage after saving, and delete the stored files."""
    move(upload, stage, saved_at=upload.saved_at or timezone.now(), **changes)
    upload.parts.all().delete()


def fail(upload: Upload, error: str) -> None:
    move(upload, Stage.FAILED, error=error)


def discard(upload: Upload) -> None:
    Upload.unscoped.filter(pk=upload.pk, saved_at=None).delete()


def expire() -> None:
    """Delete old uploads. A system's saved ones stay, so that they can be undone."""
    now = timezone.now()
    idle = Upload.unscoped.filter(due_at=None)
    for old in (
        idle.filter(saved_at=None, created_at__lt=now - _UNSAVED_LIFETIME),
        idle.filter(system=None, saved_at__lt=now - _REPORT_LIFETIME),
    ):
        if old.exists():  # deleting nothing would still take SQLite's write lock
            old.delete()
