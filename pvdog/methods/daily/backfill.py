"""Holding back the daily alerts while old output may still be arriving."""

from collections.abc import Collection, Sequence
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db.models import Count, Max, Min
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.calendar import DAY
from pvdog.intake.output.models import OutputDay
from pvdog.methods.daily.models import Diagnosis, Kind
from pvdog.methods.history import LONGEST_QUIET_TIME, output_quiet_time

# Our choices.
_YEAR = timedelta(days=365)
_MOST_MISSING = 0.2  # of the last year's days; with more, pieces of it may still come
_SILENCE = timedelta(days=3)  # as the engine's, but by the clock and for any output
_BY_HISTORY = (Kind.LOSS, Kind.LOW, Kind.CLOCK)  # a stop shows without one


def held_kinds(
    diagnoses: Sequence[Diagnosis], present: date, now: datetime
) -> dict[UUID, Collection[Kind]]:
    """The kinds of alert that each system may not raise or close yet. Later nights ask again.

    `present` is the last day that has weather.
    """
    backfilled_at = {
        own.pk: own.backfilled_at
        for own in diagnoses
        if own.backfilled_at and now - own.backfilled_at < LONGEST_QUIET_TIME
    }
    if not backfilled_at:
        return {}
    stored = OutputDay.unscoped.filter(system__in=bulk.among(backfilled_at)).order_by()
    ends = dict(stored.values_list("system").annotate(Max("day")))
    year = stored.filter(day__gt=max(present, date.min + _YEAR) - _YEAR).values_list("system")
    with_holes = {
        pk
        for pk, first, days in year.annotate(Min("day"), Count("day", distinct=True))
        if days < (1 - _MOST_MISSING) * (ends[pk] - first + DAY).days
    }
    return {
        pk: _held(backfilled_at[pk], end, pk in with_holes, present, now)
        for pk, end in ends.items()
    }


def _held(
    backfilled_at: datetime, output_end: date, has_holes: bool, present: date, now: datetime
) -> list[Kind]:
    quiet = now - backfilled_at
    if quiet < output_quiet_time(output_end, present):
        return list(Kind)
    held = list(_BY_HISTORY) if has_holes and quiet < DAY else []
    # Whoever posts old days while the newest are lacking is still at work on the history.
    was_behind = timezone.localdate(backfilled_at) - output_end
    return [*held, Kind.NO_DATA] if quiet < max(_SILENCE, 2 * was_behind) else held
