"""Finding the day from which a system must be run again, and taking it back there."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache

from pvdog.base.calendar import DAY, each_day, month_bounds
from pvdog.intake.output.models import final_before
from pvdog.methods.daily.inputs import MODEL_VERSION, FineOutput, Skies, output_crcs
from pvdog.methods.daily.models import Checkpoint, DiagnosedDay, Diagnosis

# A year to learn each season, and a year to judge against it.
LONGEST_REPLAY = timedelta(days=730)
_REVISED_SHARE = 0.01  # of a day's light: less is far below what an alert can see


def find_changes(diagnoses: Sequence[Diagnosis], skies: Skies) -> None:
    """Set `redo_from` to the first day already run whose output or weather is not what it was.

    Each new day of weather has its whole month checked, so most checks find nothing.
    """
    by_days = defaultdict(list)
    output = lru_cache(1)(lambda own, first, last: FineOutput(own.system, first, last))
    for diagnosis in diagnoses:
        if diagnosis.last_day and diagnosis.model_version != MODEL_VERSION:
            diagnosis.redo_from = date.min
        elif diagnosis.first_day is None and diagnosis.model_version != MODEL_VERSION:
            # This version may use output that the last one could not.
            diagnosis.check_from, diagnosis.model_version = date.min, MODEL_VERSION
        elif diagnosis.check_from and diagnosis.first_day and diagnosis.last_day:
            first = max(diagnosis.check_from, diagnosis.last_day - LONGEST_REPLAY)
            by_days[first, diagnosis.last_day].append(diagnosis)
    for (first, last), group in by_days.items():
        by_id = {diagnosis.pk: diagnosis for diagnosis in group}
        crcs = output_crcs(list(by_id), first, last)
        rows = DiagnosedDay.unscoped.filter(system__in=by_id, day__range=(first, last))
        for system_id, day, crc, kwh_m2, actual_kwh in rows.order_by("system", "day").values_list(
            "system", "day", "output_crc", "irradiation_kwh_m2", "actual_kwh"
        ):
            diagnosis = by_id[system_id]
            if day < (diagnosis.redo_from or date.max) and not (
                crc == crcs[system_id, day]
                and math.isclose(kwh_m2, skies.irradiation_kwh_m2(day), rel_tol=_REVISED_SHARE)
                # A counter that is read next morning gives a total, and leaves the checksum alone.
                and not (crc and actual_kwh is None and output(diagnosis, first, last).total(day))
            ):
                diagnosis.redo_from = day


def rewind(diagnosis: Diagnosis, until: date) -> None:
    """Act on `redo_from` and `check_from`. `until` is the last day that its output allows."""
    redo_from, check_from = diagnosis.redo_from, diagnosis.check_from
    diagnosis.redo_from = diagnosis.check_from = None
    earliest = max(until, date.min + LONGEST_REPLAY) - LONGEST_REPLAY
    if check_from or redo_from:
        earliest = max(earliest, final_before(diagnosis.pk))
    first_day, last_day = diagnosis.first_day, diagnosis.last_day
    since = check_from and max(check_from, earliest)
    if (
        since
        and first_day
        and since < first_day
        and _first_fine_day(diagnosis, since, first_day - DAY)
    ):
        redo_from = date.min
    if first_day and redo_from and (last_day is None or redo_from <= last_day):
        checkpoints = Checkpoint.unscoped.filter(system=diagnosis.pk, day__lte=redo_from)
        _go_back(diagnosis, checkpoints.order_by("day").last())
        check_from = date.min
    if diagnosis.first_day is None and check_from:
        diagnosis.first_day = _first_fine_day(diagnosis, max(check_from, earliest), date.max)
    if diagnosis.last_day and diagnosis.last_day > until:  # the upload that reached there is gone
        diagnosis.redo_from = until
        rewind(diagnosis, until)


def _go_back(diagnosis: Diagnosis, checkpoint: Checkpoint | None) -> None:
    """Delete the results since the checkpoint, or without one all whose output is still stored."""
    system, day = diagnosis.system, checkpoint.day if checkpoint else final_before(diagnosis.pk)
    system.days.filter(day__gte=day).delete()
    system.episodes.filter(found_on__gte=day).delete()
    Checkpoint.unscoped.filter(system=system, day__gt=day).delete()
    if checkpoint:
        system.episodes.filter(ended_on__gte=day).update(ended_on=None, is_reset=False)
        diagnosis.last_day = day - DAY
        diagnosis.state, diagnosis.step_s = checkpoint.state, checkpoint.step_s
    else:
        diagnosis.first_day = diagnosis.last_day = diagnosis.oriented_on = diagnosis.step_s = None
        diagnosis.state, diagnosis.by_cell = b"", {}
        diagnosis.shade = diagnosis.orientation = None


def _first_fine_day(diagnosis: Diagnosis, first: date, last: date) -> date | None:
    stored = diagnosis.system.output_days.filter(day__range=(first, last))
    for month in stored.dates("day", "month"):
        since, until = max(first, month), min(last, month_bounds(month)[1])
        output = FineOutput(diagnosis.system, since, until)
        for day in each_day(since, until):
            if output.step_s(day) or output.total(day):
                return day
    return None
