"""What people do to an inspection."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import Http404
from django.utils import timezone, translation
from django.utils.translation import gettext
from django.utils.translation import gettext as _

from diagnostics.thermal import Outline, SetupError, check_outlines
from pvdog.base.accounts.authors import Author
from pvdog.base.alerts.announce import Judged
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.base.pages.fields import EARLIEST_DAY
from pvdog.base.queues import sweep_soon
from pvdog.formats import thermal_words
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import FileKind
from pvdog.intake.imports.models import Stage as UploadStage
from pvdog.methods.inspections import alarm
from pvdog.methods.inspections.models import Inspection, Stage

# Our choices, above real use. 49 frames of 640×480 are 90 MB as CSV.
MOST_FILES, LARGEST_MB = 200, 400
MOST_MODULES, MOST_CLUSTERS, LONGEST_NAME = 120, 12, 20
_MOST_INSPECTIONS = 200  # per system


def receive(
    system: System,
    files: Sequence[UploadedFile],
    author: Author,
    retest_of: Inspection | None = None,
    **conditions: Any,
) -> Inspection:
    """Store a recording's files and have them read. `conditions` are the inspection's fields."""
    if len(files) > MOST_FILES:
        problem = _("Please put more than %(count)s files in one zip.") % {"count": MOST_FILES}
        raise ValidationError({"files": problem})
    if sum(file.size or 0 for file in files) > LARGEST_MB * 2**20:
        problem = _("The files can have up to %(mb)s MB in all. A zip of them is smaller.")
        raise ValidationError({"files": problem % {"mb": LARGEST_MB}})
    if system.inspections.count() >= _MOST_INSPECTIONS:
        raise ValidationError(_("This system has no room for more inspections. Delete old ones."))
    inspection = Inspection(
        operator=system.operator,
        system=system,
        source=author.source,
        author_name=author.name,
        **conditions,
    )
    _check(inspection, retest_of.tested_on if retest_of else EARLIEST_DAY)
    if retest_of:
        inspection.series, inspection.name = retest_of.series, inspection.name or retest_of.name
    inspection.upload = uploads.store(
        FileKind.FRAMES, system.operator, files, author, system=system
    )
    _begin_reading(inspection)
    return inspection


@transaction.atomic
def correct(inspection: Inspection, **conditions: Any) -> None:
    """Change the conditions, then read unread files or analyse marked frames again."""
    lock(inspection)
    if inspection.width and "scale" in conditions:
        raise ValidationError({"scale": _("The frames are already read. Upload them again.")})
    for name, value in conditions.items():
        setattr(inspection, name, value)
    _check(inspection, EARLIEST_DAY)
    if inspection.width and (interval_s := conditions.get("interval_s")):
        inspection.times_s = [n * interval_s for n in range(len(inspection.times_s))]
    inspection.save()
    if inspection.width is None:
        _begin_reading(inspection)
    elif inspection.modules:
        _begin_analysis(inspection)


@transaction.atomic
def mark(inspection: Inspection, outlines: Sequence[Outline]) -> None:
    lock(inspection)
    if inspection.width is None or inspection.height is None:
        raise ValidationError(_("The frames have not been read."), "not_read")
    if len(outlines) > MOST_MODULES:
        problem = _("Up to %(count)s modules can be marked.") % {"count": MOST_MODULES}
        raise ValidationError({"modules": problem})
    try:
        check_outlines(outlines, inspection.width, inspection.height)
    except SetupError as error:
        refusal = ValidationError(describe_flaw(error), error.flaw.value)
        raise ValidationError({"modules": refusal}) from None
    inspection.modules = [asdict(outline) for outline in outlines]
    inspection.save(update_fields=["modules"])
    _begin_analysis(inspection)


@transaction.atomic
def close_alarm(inspection: Inspection) -> Judged:
    """Close the alarm without a re-test, on the operator's word that it was dealt with."""
    lock(inspection)
    if inspection in alarm.unresolved(inspection.system):
        inspection.closed_at = timezone.now()
        inspection.save(update_fields=["closed_at"])
    return alarm.findings(inspection.system)


@transaction.atomic
def delete(inspection: Inspection) -> Judged:
    lock(inspection)
    (inspection.upload or inspection).delete()  # an upload takes its inspection with it
    return alarm.findings(inspection.system)


def lock(inspection: Inspection) -> None:
    """Lock and reload it, after its system: the alarm depends on all of a system's inspections."""
    lock_systems([inspection.system_id])
    try:
        rows = Inspection.unscoped.filter(operator=inspection.operator_id)
        inspection.refresh_from_db(from_queryset=rows.select_for_update(no_key=True))
    except Inspection.DoesNotExist:
        raise Http404 from None


def describe_flaw(error: SetupError) -> str:
    refusal = thermal_words.refusal(error, "")
    return gettext(refusal.template) % refusal.params


def _check(inspection: Inspection, earliest: date) -> None:
    if not earliest <= inspection.tested_on <= timezone.localdate():
        problem = _("Please choose a day from %(day)s to today.") % {"day": filters.day(earliest)}
        raise ValidationError({"tested_on": problem})
    if (inspection.voltage_v is None) != (inspection.current_a is None):
        missing = "voltage_v" if inspection.voltage_v is None else "current_a"
        raise ValidationError({missing: _("Give both the voltage and the current, or neither.")})


@transaction.atomic
def _begin_reading(inspection: Inspection) -> None:
    assert inspection.upload is not None
    inspection.stage, inspection.error = Stage.READING, ""
    inspection.save()
    uploads.begin(inspection.upload, UploadStage.READING)


def _begin_analysis(inspection: Inspection) -> None:
    """Make the analysis due. That ends a worker's lease, so no outdated result is stored."""
    inspection.stage, inspection.due_at, inspection.attempts = Stage.ANALYSING, timezone.now(), 0
    inspection.language, inspection.error = translation.get_language() or "", ""
    inspection.save(update_fields=["stage", "due_at", "attempts", "language", "error"])
    sweep_soon("inspections")
