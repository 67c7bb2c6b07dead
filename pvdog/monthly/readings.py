"""Entering, correcting and withdrawing readings. Each is judged before the call returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.fleet.models import System
from pvdog.monthly import doubts, review
from pvdog.monthly.doubts import Doubt, NeedsConfirmation
from pvdog.monthly.models import MeterTotal, Reading, ReadingChange, Source, Verdict
from pvdog.monthly.periods import DAY, Period
from pvdog.pages import filters
from pvdog.pages.fields import EARLIEST_DAY

MAX_KWH = 1e11  # above the lifetime total of any plant, even in Wh typed by a household
# Totals are read at any hour, which would put a shorter period out by more than a tenth.
_LEAST_TOTAL_SPACING = timedelta(days=10)


@dataclass(frozen=True)
class Author:
    source: Source
    name: str


def live_readings(system: System) -> QuerySet[Reading]:
    return Reading.objects.of(system.operator).filter(system=system, withdrawn_at=None)


def live_totals(system: System) -> QuerySet[MeterTotal]:
    return (
        MeterTotal.objects.of(system.operator)
        .filter(system=system, withdrawn_at=None)
        .order_by("day")
    )


def record_reading(
    system: System, period: Period, kwh: float, author: Author, *, confirmed: bool = False
) -> Reading:
    """The same period again is a correction. Raises `NeedsConfirmation` or `ValidationError`."""
    return record_readings(system, {period: kwh}, author, confirmed=confirmed)[0]


@transaction.atomic
def record_readings(
    system: System, amounts_kwh: Mapping[Period, float], author: Author, *, confirmed: bool = False
) -> list[Reading]:
    """All of them or none, judged in one pass."""
    review.lock([system.pk])
    saved, questions = [], []
    for period, kwh in amounts_kwh.items():
        _check(system, period, kwh)
        questions += [] if confirmed else _doubts(system, period, kwh)
        saved.append(_save(system, period, kwh, author, from_totals=False))
    if questions:
        raise NeedsConfirmation(questions)
    review.review([system.pk])
    return saved


@transaction.atomic
def record_total(
    system: System, day: date, total_kwh: float, author: Author, *, confirmed: bool = False
) -> list[Reading]:
    """Store a lifetime total, and return the readings between it and the totals on either side."""
    _check(system, Period(day, day), total_kwh)
    review.lock([system.pk])
    totals = live_totals(system)
    replaced = list(
        totals.filter(day__gt=day - _LEAST_TOTAL_SPACING, day__lt=day + _LEAST_TOTAL_SPACING)
    )
    new = MeterTotal(
        operator=system.operator,
        system=system,
        day=day,
        total_kwh=total_kwh,
        source=author.source,
        author=author.name,
    )
    before = totals.filter(day__lte=day - _LEAST_TOTAL_SPACING).last()
    after = totals.filter(day__gte=day + _LEAST_TOTAL_SPACING).first()
    pairs = [(first, second) for first, second in ((before, new), (new, after)) if first and second]
    amounts = {
        Period(first.day + DAY, second.day): round(second.total_kwh - first.total_kwh, 6)
        for first, second in pairs
        if second.total_kwh >= first.total_kwh
    }
    between = live_readings(system).filter(
        from_totals=True,
        end__gt=before.day if before else date.min,
        end__lte=after.day if after else date.max,
    )
    outdated = [reading for reading in between if reading.period not in amounts]

    if not confirmed:
        questions = _total_doubts(new, replaced, pairs)
        for period, kwh in amounts.items():
            questions += _doubts(system, period, kwh, ignoring=outdated)
        if questions:
            raise NeedsConfirmation(questions)

    if [(total.day, total.total_kwh) for total in replaced] != [(day, total_kwh)]:
        totals.filter(pk__in=[total.pk for total in replaced]).update(withdrawn_at=timezone.now())
        new.save()
    for reading in outdated:
        _withdraw(reading, author)
    readings = [
        _save(system, period, kwh, author, from_totals=True) for period, kwh in amounts.items()
    ]
    review.review([system.pk])
    return readings


@transaction.atomic
def withdraw_reading(reading: Reading, author: Author) -> None:
    """It stays in the history. A reading made from totals takes its closing total with it."""
    review.lock([reading.system_id])
    for live in live_readings(reading.system).filter(pk=reading.pk):
        _withdraw(live, author)
        if live.from_totals:
            live_totals(live.system).filter(day=live.end).update(withdrawn_at=timezone.now())
    review.review([reading.system_id])


def _check(system: System, period: Period, kwh: float) -> None:
    if not (math.isfinite(kwh) and 0 <= kwh <= MAX_KWH):
        raise ValidationError(_("The energy must be zero or more, in kWh."))
    if period.end < period.start:
        raise ValidationError(_("The last day is before the first day."))
    if period.end > timezone.localdate():
        raise ValidationError(
            _("%(day)s has not come yet. Please enter the number once the period is over.")
            % {"day": filters.day(period.end)}
        )
    if period.start < EARLIEST_DAY:
        raise ValidationError(_("This date is too far in the past. Check the year."))
    if system.started_on and period.end < system.started_on:
        raise ValidationError(
            _("This is before the system's first day of operation, %(day)s.")
            % {"day": filters.day(system.started_on)}
        )


def _overlapping(system: System, period: Period) -> QuerySet[Reading]:
    return (
        live_readings(system).filter(start__lte=period.end, end__gte=period.start).order_by("start")
    )


def _doubts(
    system: System, period: Period, kwh: float, ignoring: Sequence[Reading] = ()
) -> list[Doubt]:
    others = [reading for reading in _overlapping(system, period) if reading not in ignoring]
    if [(reading.period, reading.kwh) for reading in others] == [(period, kwh)]:
        return []
    question = _("This overlaps the reading for %(period)s (%(kwh)s), and will replace it.")
    overlaps = [
        Doubt(
            "overlap",
            question % {"period": filters.period(*reading.period), "kwh": filters.kwh(reading.kwh)},
        )
        for reading in others
        if reading.period != period
    ]
    return doubts.about_amount(system, period, kwh) + overlaps


def _total_doubts(
    new: MeterTotal, replaced: Sequence[MeterTotal], pairs: Sequence[tuple[MeterTotal, MeterTotal]]
) -> list[Doubt]:
    def words(total: MeterTotal) -> dict[str, str]:
        return {"day": filters.day(total.day), "kwh": filters.kwh(total.total_kwh)}

    too_close = _(
        "The total of %(day)s (%(kwh)s) is only a few days from this one, and will be replaced."
    )
    went_back = _(
        "The total on %(day)s was %(kwh)s, and a total never goes down. If the meter was "
        "replaced, save this and we count on from it."
    )
    return [
        Doubt("replaces_total", too_close % words(total))
        for total in replaced
        if total.day != new.day
    ] + [
        Doubt("total_went_down", went_back % words(first if second is new else second))
        for first, second in pairs
        if second.total_kwh < first.total_kwh
    ]


def _save(
    system: System, period: Period, kwh: float, author: Author, *, from_totals: bool
) -> Reading:
    reading = None
    for other in _overlapping(system, period):
        if other.period == period:
            reading = other
        else:
            _withdraw(other, author)
    if reading and reading.kwh == kwh:
        return reading
    action = ReadingChange.Action.CORRECTED if reading else ReadingChange.Action.ENTERED
    reading = reading or Reading(
        operator=system.operator, system=system, start=period.start, end=period.end
    )
    reading.kwh, reading.from_totals = kwh, from_totals
    reading.save()
    _log_change(reading, action, author)
    inputs = {
        "system": system,
        "start": period.start,
        "end": period.end,
        "actual_kwh": kwh,
        "is_stale": True,
    }
    Verdict.objects.update_or_create(reading_id=reading.pk, defaults=inputs)
    return reading


def _withdraw(reading: Reading, author: Author) -> None:
    reading.withdrawn_at = timezone.now()
    reading.save()
    _log_change(reading, ReadingChange.Action.WITHDRAWN, author)
    Verdict.objects.filter(reading=reading).delete()


def _log_change(reading: Reading, action: ReadingChange.Action, author: Author) -> None:
    ReadingChange.objects.create(
        reading=reading, action=action, kwh=reading.kwh, source=author.source, author=author.name
    )
