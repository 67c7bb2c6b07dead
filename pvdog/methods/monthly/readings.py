"""Checking and storing entered readings. `actions` has them judged."""

import math
from collections.abc import Mapping, Sequence

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts.authors import Author
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.base.pages.fields import EARLIEST_DAY
from pvdog.methods.monthly import measured, plausibility, reading_store
from pvdog.methods.monthly.models import Reading
from pvdog.methods.monthly.periods import Period
from pvdog.methods.monthly.plausibility import NeedsConfirmation, Question
from pvdog.methods.monthly.reading_store import live_readings as live_readings

MAX_KWH = 1e11  # above the lifetime total of any plant, even in Wh typed by a household


@transaction.atomic
def record_readings(
    system: System,
    amounts_kwh: Mapping[Period, float],
    author: Author,
    *,
    confirmed: bool = False,
    may_correct: bool = True,
    from_totals: bool = False,
    withdrawing: Sequence[Reading] = (),
) -> list[Reading]:
    """Store all the readings or none. Raises `NeedsConfirmation` or `ValidationError`.

    The same period again is a correction, which needs confirming unless `may_correct`.
    """
    lock_systems([system.pk])
    if days := [
        day for period in (*amounts_kwh, *(r.period for r in withdrawing)) for day in period
    ]:
        _offer_to_measured(system, Period(min(days), max(days)))
    for reading in live_readings(system).filter(pk__in=[reading.pk for reading in withdrawing]):
        reading_store.withdraw(reading, author)
    saved, questions = [], []
    for period, kwh in amounts_kwh.items():
        check_entry(system, period, kwh)
        questions += [] if confirmed else _questions(system, period, kwh, may_correct)
        saved.append(reading_store.save(system, period, kwh, author, from_totals=from_totals))
    if questions:
        raise NeedsConfirmation(questions)
    return saved


def _offer_to_measured(system: System, days: Period) -> None:
    """Mark the changed days for rollup, so that measured output fills any that are freed."""
    edges = [
        *days,
        *(day for other in reading_store.overlapping(system, days) for day in other.period),
    ]
    measured.mark([system], Period(min(edges), max(edges)))


def withdraw_reading(reading: Reading, author: Author) -> None:
    """Withdraw an entered reading. It stays in the history."""
    if reading.is_measured:
        raise ValidationError(
            _("This reading comes from measured data. To replace it, enter the right number.")
        )
    record_readings(reading.system, {}, author, withdrawing=[reading])


def check_entry(system: System, period: Period, kwh: float) -> None:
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


def _questions(system: System, period: Period, kwh: float, may_correct: bool) -> list[Question]:
    found = []
    for other in reading_store.overlapping(system, period).filter(is_measured=False):
        words = {"period": filters.period(*other.period), "kwh": filters.kwh(other.kwh)}
        words["new"] = filters.kwh(kwh)
        if (other.period, other.kwh) == (period, kwh):
            return []
        if other.period != period:
            text = _("This overlaps the reading for %(period)s (%(kwh)s). %(new)s will replace it.")
            found.append(Question("overlap", text % words))
        elif not may_correct:
            text = _("%(period)s is already entered as %(kwh)s. %(new)s will replace it.")
            found.append(Question("entered", text % words))
    return plausibility.about_amount(system, period, kwh) + found
