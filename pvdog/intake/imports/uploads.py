"""Keeping an uploaded file, and moving it from stage to stage."""

from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone, translation

from pvdog.base.accounts.authors import Author
from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import System
from pvdog.base.queues import sweep_soon
from pvdog.intake.imports import pieces
from pvdog.intake.imports.models import Part, Stage, Upload

_UNSAVED_LIFETIME = timedelta(days=2)
_REPORT_LIFETIME = timedelta(days=30)  # a fleet's list is personal data: it is not kept for ever


def receive(
    operator: Operator,
    system: System | None,
    file: UploadedFile,
    author: Author,
    *,
    is_strings: bool = False,
) -> Upload:
    upload = Upload.unscoped.create(
        operator=operator,
        system=system,
        is_strings=is_strings,
        filename=str(file.name),
        source=author.source,
        author_name=author.name,
    )
    for packed in pieces.pack(file):
        Part.unscoped.create(upload=upload, packed=packed)
    begin(upload, Stage.READING)
    return upload


def content(upload: Upload) -> bytes:
    return pieces.unpack(upload.parts.all())


def begin(upload: Upload, stage: Stage, **changes: Any) -> bool:
    """Hand it to the background, unless it has moved on meanwhile, as by a second click."""
    changes |= {"due_at": timezone.now(), "language": translation.get_language(), "error": ""}
    unmoved = Upload.unscoped.filter(pk=upload.pk, stage=upload.stage)
    has_begun = bool(unmoved.update(stage=stage, attempts=0, **changes))
    sweep_soon("imports")
    return has_begun


def move(upload: Upload, stage: Stage, **changes: Any) -> None:
    """The background work's own step to the next stage."""
    upload.stage = stage
    due_at = upload.due_at if upload.is_busy else None
    Upload.unscoped.filter(pk=upload.pk).update(stage=stage, due_at=due_at, attempts=0, **changes)


@transaction.atomic
def end(upload: Upload, stage: Stage) -> None:
    move(upload, stage)
    upload.parts.all().delete()


def discard(upload: Upload) -> None:
    Upload.unscoped.filter(pk=upload.pk, saved_at=None).delete()


def expire() -> None:
    now = timezone.now()
    idle = Upload.unscoped.filter(due_at=None)
    for old in (
        idle.filter(saved_at=None, created_at__lt=now - _UNSAVED_LIFETIME),
        idle.filter(system=None, saved_at__lt=now - _REPORT_LIFETIME),
    ):
        if old.exists():  # deleting nothing would still take SQLite's write lock
            old.delete()
