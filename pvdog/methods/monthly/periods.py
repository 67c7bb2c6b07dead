"""The periods that a system is read in: calendar months, or from one meter day to the next."""

from collections.abc import Iterator, Set
from datetime import date, timedelta
from typing import NamedTuple

from diagnostics.monthly import MIN_COVERAGE
from pvdog.base.calendar import DAY, each_day, month_bounds

# A shorter period is too noisy: meters are read at any hour, and clouds miss stations.
LEAST_DAYS = 10
# How long mail waits for late output. Our choice: a vendor that sends daily can miss a turn.
GRACE = timedelta(days=2)


class Period(NamedTuple):
    """A span of days, including both `start` and `end`."""

    start: date
    end: date

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1

    @property
    def middle(self) -> date:
        return self.start + (self.end - self.start) / 2


def period_containing(day: date, meter_day: int | None) -> Period:
    """The period that contains the day. `meter_day`, from 1 to 28, ends each period."""
    shift = timedelta(days=meter_day or 0)
    first, last = month_bounds(day - shift)
    return Period(first + shift, last + shift)


def periods_ended_by(day: date, meter_day: int | None, not_before: date) -> Iterator[Period]:
    """Whole periods from the latest back, as long as they reach `not_before`."""
    end = period_containing(day + DAY, meter_day).start - DAY
    while end >= not_before:
        period = period_containing(end, meter_day)
        yield period
        end = period.start - DAY


def due_period(
    lit_days: Set[date], meter_day: int | None, started_on: date | None
) -> Period | None:
    """The latest period whose weather is ready."""
    if not lit_days:
        return None
    started_on = started_on or date.min
    for period in periods_ended_by(max(lit_days), meter_day, max(min(lit_days), started_on)):
        run = Period(max(period.start, started_on), period.end)
        if sum(day in lit_days for day in each_day(*run)) >= MIN_COVERAGE * run.days:
            return period
    return None


def awaited_period(due: Period | None, entered_until: date | None) -> Period | None:
    """The due period, unless it has its reading."""
    # Meter totals are read on about the day, so a reading past the middle answers the period.
    return due if due and (entered_until or date.min) < due.middle else None
