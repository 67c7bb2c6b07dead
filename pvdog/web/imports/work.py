"""The background work on uploads, a step at a time. Every step is safe to repeat."""

from collections.abc import Callable
from datetime import timedelta

from django.utils import timezone, translation
from django.utils.translation import gettext as _

from pvdog.base import queues
from pvdog.base.accounts.authors import acting_as
from pvdog.base.pages.forms import describe_input_error
from pvdog.base.work import Batch, Follow, Work
from pvdog.formats.errors import InputError
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import Stage, Upload
from pvdog.web.imports import strings
from pvdog.web.imports.fleet import steps as fleet
from pvdog.web.imports.monitor import steps as monitor

_Steps = dict[str, Callable[[Upload], None]]
_FLEET: _Steps = {Stage.READING: fleet.read, Stage.CHECKING: fleet.work, Stage.SAVING: fleet.work}
_MONITOR: _Steps = {
    Stage.READING: monitor.read,
    Stage.SAVING: monitor.save,
    Stage.UNDOING: monitor.undo,
}
_STRINGS: _Steps = {
    Stage.READING: strings.read,
    Stage.SAVING: strings.save,
    Stage.UNDOING: strings.undo,
}


def _take_step(batch: Batch, _follow: Follow) -> None:
    for upload in batch.rows():
        with translation.override(upload.language), acting_as(upload.author):
            try:
                _steps(upload)[upload.stage](upload)
            except InputError as error:
                _fail(upload, describe_input_error(error))
    batch.rows().update(due_at=timezone.now(), attempts=0)


def _give_up(batch: Batch, follow: Follow) -> None:
    if not (uploads_left := batch.rows().exclude(stage=Stage.UNDOING)):
        _take_step(batch, follow)  # half a file must not stay, so undoing is never given up
    for upload in uploads_left:
        with translation.override(upload.language):
            _fail(upload, _("The work on this file kept failing. Please try it in parts."))
    batch.make_due(timezone.now())


def _steps(upload: Upload) -> _Steps:
    if upload.system_id is None:
        return _FLEET
    return _STRINGS if upload.is_strings else _MONITOR


def _fail(upload: Upload, error: str) -> None:
    """An export is stored whole or not at all."""
    is_half_saved = upload.system_id and upload.stage == Stage.SAVING
    uploads.move(upload, Stage.UNDOING if is_half_saved else Stage.FAILED, error=error)


WORK = Work(
    "imports",
    queues.BULK,
    Upload.unscoped.all,
    _take_step,
    group_field="pk",
    lease=timedelta(minutes=15),  # above the largest file's step
    retry_after=timedelta(minutes=15),
    give_up=_give_up,
    before_sweep=uploads.expire,
    pause_s=0.2,  # for other writers on SQLite
)
