"""Lifetime totals, and the readings that follow from their differences."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts.authors import Author
from pvdog.base.calendar import DAY
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.methods.monthly import readings
from pvdog.methods.monthly.models import MeterTotal, Reading
from pvdog.methods.monthly.periods import LEAST_DAYS, Period
from pvdog.methods.monthly.plausibility import NeedsConfirmation, Question


def live_totals(system: System) -> QuerySet[MeterTotal]:
    return (
        MeterTotal.objects.of(system.operator)
        .filter(system=system, withdrawn_at=None)
        .order_by("day")
    )


def differences(totals_kwh: Mapping[date, float]) -> dict[Period, float]:
    """Energy per period between totals at least `LEAST_DAYS` apart. A fall starts afresh."""
    amounts_kwh = {}
    opening = previous = None
    for day in sorted(totals_kwh):
        if opening is None or previous is None or totals_kwh[day] < totals_kwh[previous]:
            opening = day
        elif (day - opening).days >= LEAST_DAYS:
            amounts_kwh[Period(opening + DAY, day)] = round(
                totals_kwh[day] - totals_kwh[opening], 6
            )
            opening = day
        previous = day
    return amounts_kwh


@transaction.atomic
def record_total(
    system: System, day: date, total_kwh: float, author: Author, *, confirmed: bool = False
) -> list[Reading]:
    """Record or correct the day's meter total. Return the readings that it made or changed."""
    readings.check_entry(system, Period(day, day), total_kwh)
    lock_systems([system.pk])
    before = _stored(system)
    if before.get(day) == total_kwh:
        return list(readings.live_readings(system).filter(from_totals=True, end=day))
    if not confirmed and (questions := _falls(before, day, total_kwh)):
        raise NeedsConfirmation(questions)
    live_totals(system).filter(day=day).update(withdrawn_at=timezone.now())
    MeterTotal.unscoped.create(
        operator=system.operator,
        system=system,
        day=day,
        total_kwh=total_kwh,
        source=author.source,
        author=author.name,
    )
    return _update_readings(system, before, author, confirmed=confirmed)


@transaction.atomic
def withdraw_total(total: MeterTotal, author: Author) -> None:
    lock_systems([total.system_id])
    before = _stored(total.system)
    live_totals(total.system).filter(pk=total.pk).update(withdrawn_at=timezone.now())
    _update_readings(total.system, before, author, confirmed=True)


def _stored(system: System) -> dict[date, float]:
    return dict(live_totals(system).values_list("day", "total_kwh"))


def _update_readings(
    system: System, totals_before: Mapping[date, float], author: Author, *, confirmed: bool
) -> list[Reading]:
    """Update only the readings whose differences changed, so that manual edits survive."""
    old, new = differences(totals_before), differences(_stored(system))
    outdated = [
        r
        for r in readings.live_readings(system).filter(from_totals=True)
        if r.period in old and r.period not in new
    ]
    changed = {period: kwh for period, kwh in new.items() if old.get(period) != kwh}
    return readings.record_readings(
        system, changed, author, confirmed=confirmed, from_totals=True, withdrawing=outdated
    )


def _falls(totals_kwh: Mapping[date, float], day: date, total_kwh: float) -> list[Question]:
    earlier = max((other for other in totals_kwh if other < day), default=None)
    later = min((other for other in totals_kwh if other > day), default=None)
    text = _(
        "The total on %(day)s was %(kwh)s, and a total never goes down. If the meter was "
        "replaced, save this and we count on from it."
    )
    return [
        Question(
            "total_went_down",
            text % {"day": filters.day(other), "kwh": filters.kwh(totals_kwh[other])},
        )
        for other in (earlier, later)
        if other
        and (totals_kwh[other] > total_kwh if other < day else totals_kwh[other] < total_kwh)
    ]
