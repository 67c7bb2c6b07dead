"""The background work on uploads, and the handler of each kind of file.

A request stores the file and redirects to a page that waits. The work then calls the handler's
step for the upload's stage. A step moves the upload on, or is called again, so it must be safe
to repeat. An `InputError` or a `ValidationError` fails the upload with its message.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from pvdog.base import queues
from pvdog.base.accounts.authors import acting_as
from pvdog.base.pages.forms import describe_input_error
from pvdog.base.work import Batch, Follow, Work
from pvdog.formats.errors import InputError
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import FileKind, Stage, Upload
from pvdog.web.imports import actuals, frames, plants, strings, weather
from pvdog.web.imports.fleet import steps as fleet
from pvdog.web.imports.monitor import steps as monitor

_Step = Callable[[Upload], None]


@dataclass(frozen=True)
class Handler:
    """The steps of one kind of file. Where there is nothing to ask, `read` also saves."""

    read: _Step
    save: _Step | None = None
    undo: _Step | None = None  # also takes back a `save` that failed halfway
    check: _Step | None = None  # a dry run
    fail: Callable[[Upload, str], None] = uploads.fail


HANDLERS: Mapping[str, Handler] = {
    FileKind.FLEET: Handler(fleet.read, fleet.work, check=fleet.work),
    FileKind.MONITOR: Handler(monitor.read, monitor.save, monitor.undo),
    FileKind.STRINGS: Handler(strings.read, strings.save, strings.undo),
    FileKind.WEATHER: Handler(weather.read, weather.save),
    FileKind.PLANTS: Handler(plants.read),
    FileKind.ACTUALS: Handler(actuals.read),
    FileKind.FRAMES: Handler(frames.read, fail=frames.fail),
}


def _take_step(batch: Batch, _follow: Follow) -> None:
    for upload in batch.rows():
        with (
            translation.override(upload.language),
            acting_as(upload.author),
            suppress(uploads.SupersededError),
        ):
            try:
                _step_of(upload)(upload)
            except InputError as error:
                _fail(upload, describe_input_error(error))
            except ValidationError as refusal:
                _fail(upload, "\n".join(refusal.messages))
    batch.rows().update(due_at=timezone.now(), attempts=0)


def _give_up(batch: Batch, follow: Follow) -> None:
    if not (uploads_left := batch.rows().exclude(stage=Stage.UNDOING)):
        _take_step(batch, follow)  # half a file must not stay, so undoing is never given up
    for upload in uploads_left:
        with translation.override(upload.language), suppress(uploads.SupersededError):
            _fail(upload, _("The work on this file kept failing. Please try it in parts."))
    batch.make_due(timezone.now())


def _step_of(upload: Upload) -> _Step:
    handler = HANDLERS[upload.kind]
    step = {
        Stage.READING: handler.read,
        Stage.CHECKING: handler.check,
        Stage.SAVING: handler.save,
        Stage.UNDOING: handler.undo,
    }[Stage(upload.stage)]
    assert step is not None
    return step


def _fail(upload: Upload, error: str) -> None:
    handler = HANDLERS[upload.kind]
    if handler.undo and upload.stage == Stage.SAVING:
        uploads.move(upload, Stage.UNDOING, error=error)
    else:
        handler.fail(upload, error)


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
