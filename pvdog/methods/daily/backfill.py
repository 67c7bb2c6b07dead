"""Holding back the daily alerts while old output may still be arriving."""

from collections.abc import Collection, Sequence
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db.models import Count, Max, Min

from pvdog.base import bulk
from pvdog.base.calendar import DAY
from pvdog.intake.output.models import OutputDay
from pvdog.methods.daily.models import Diagnosis, Kind
from pvdog.methods.history import LONGEST_QUIET_TIME, quiet_time

# Our choices.
_USUAL_LAG = timedelta(days=3)  # output that ends no earlier has reached the present
_MOST_MISSING = 0.2  # of the last year's days; with more, pieces of it may still come
_SILENCE = timedelta(days=3)  # as the engine's, but by the clock and for any output


def held_kinds(
    diagnoses: Sequence[Diagnosis], present: date, now: datetime
) -> dict[UUID, Collection[Kind]]:
    """The kinds of alert that each system may not raise or close yet. Later nights ask again.

    `present` is the last day that has weather.
    """
    lately = {
        own.pk: now - own.backfilled_at
        for own in diagnoses
        if own.backfilled_at and now - own.backfilled_at < LONGEST_QUIET_TIME
    }
    held: dict[UUID, Collection[Kind]] = {pk: list(Kind) for pk in lately}
    year_ago = max(present, date.min + 365 * DAY) - 365 * DAY
    stored = OutputDay.unscoped.filter(system__in=bulk.among(lately)).order_by()
    ends = dict(stored.values_list("system").annotate(Max("day"))) if lately else {}
    year = stored.filter(day__gt=year_ago).values_list("system")
    counts = year.annotate(Min("day"), Count("day", distinct=True)) if lately else []
    missing = {pk: 1 - days / ((ends[pk] - first).days + 1) for pk, first, days in counts}
    for pk, quiet in lately.items():
        if pk in ends and quiet < quiet_time(ends[pk] + _USUAL_LAG, present):
            continue
        has_holes = missing.get(pk, 0) > _MOST_MISSING and quiet < DAY
        held[pk] = {Kind.LOSS, Kind.LOW, Kind.CLOCK} if has_holes else set()
        if quiet < _SILENCE:
            held[pk] = {*held[pk], Kind.NO_DATA}
    return held
