"""The handler of an inspection's thermal frames. The inspection shows how the reading went."""

from django.db import transaction
from django.utils.translation import gettext

from pvdog.base.fleet.locks import lock_systems
from pvdog.formats.thermal import Scale, read_sequence
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import Stage, Upload
from pvdog.methods.inspections import models
from pvdog.methods.inspections.work import store_recording


def read(upload: Upload) -> None:
    inspection = upload.inspection
    scale = Scale(inspection.scale) if inspection.scale else None
    recording = read_sequence(uploads.files(upload), inspection.interval_s, scale=scale)
    notes = [gettext(note.template) % note.params for note in recording.notes]
    with transaction.atomic():
        store_recording(inspection, recording.frames_c, recording.times_s, notes)
        uploads.move(upload, Stage.SAVED)
        Upload.unscoped.filter(pk=upload.pk).delete()


@transaction.atomic
def fail(upload: Upload, error: str) -> None:
    lock_systems([upload.inspection.system_id])
    uploads.fail(upload, error)
    unread = models.Inspection.unscoped.filter(upload=upload)
    unread.update(stage=models.Stage.UNREADABLE, error=error)
