"""The background work on uploads, a step at a time. Every step is safe to repeat."""

import logging
from collections.abc import Callable
from datetime import timedelta
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from pvdog.base.accounts.authors import acting_as
from pvdog.base.pages.forms import describe_input_error
from pvdog.formats.errors import InputError
from pvdog.intake.imports import uploads
from pvdog.intake.imports.leases import MOST_ATTEMPTS, lease
from pvdog.intake.imports.models import Stage, Upload
from pvdog.web.imports import strings as strings
from pvdog.web.imports.fleet import steps as fleet
from pvdog.web.imports.monitor import steps as monitor

_log = logging.getLogger(__name__)

PAUSE_S = 0.2  # between steps, for other writers and other tasks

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


def due() -> QuerySet[Upload]:
    return Upload.unscoped.filter(due_at__lte=timezone.now())


def take_step(upload_id: UUID) -> bool:
    """Do a step, if one is due and no other worker has it. Returns whether more are to come."""
    leased = lease(Upload.unscoped.filter(pk=upload_id))
    if (upload := leased.first()) is None:
        return False
    with translation.override(upload.language), acting_as(upload.author):
        if upload.attempts > MOST_ATTEMPTS and upload.stage != Stage.UNDOING:
            _give_up(upload, _("The work on this file kept failing. Please try it in parts."))
        else:
            try:
                _steps(upload)[upload.stage](upload)
            except InputError as error:
                _give_up(upload, describe_input_error(error))
            except Exception:
                _log.exception("Upload %s failed while %s", upload.pk, upload.stage)
                return upload.stage != Stage.UNDOING and bool(leased.update(due_at=timezone.now()))
    return bool(leased.update(due_at=timezone.now() + timedelta(seconds=PAUSE_S), attempts=0))


def _steps(upload: Upload) -> _Steps:
    if upload.system_id is None:
        return _FLEET
    return _STRINGS if upload.is_strings else _MONITOR


def _give_up(upload: Upload, error: str) -> None:
    """An export is stored whole or not at all."""
    is_half_saved = upload.system_id and upload.stage == Stage.SAVING
    uploads.move(upload, Stage.UNDOING if is_half_saved else Stage.FAILED, error=error)
