"""A system's price per kWh on each day, from entered values and the national table."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from pvdog.base.fleet.tariff_table import SCHEME_BEGAN_ON, Rate, TariffPlant, look_up

UNDATED_YEN_KWH = 16.0  # with no first day: the households' tariff of fiscal 2023 and 2024
AFTER_FEED_IN_YEN_KWH = 8.5  # what Tokyo's utility pays once the feed-in period has ended


class Entered(NamedTuple):
    """The tariff fields of a system. None means left blank."""

    tariff_yen_kwh: float | None = None
    feed_in_ends_on: date | None = None
    after_feed_in_yen_kwh: float | None = None


class Step(NamedTuple):
    yen_kwh: float
    last_day: date | None  # None for the last step, which goes on


@dataclass(frozen=True)
class Tariff:
    steps: tuple[Step, ...]  # oldest first
    entered: Entered
    rate: Rate | None  # the table's row; None without a first day

    @property
    def assumed(self) -> list[str]:
        """The fields that were left blank, and whose assumed value is in `steps`."""
        in_use = Entered._fields if len(self.steps) > 1 else Entered._fields[:1]
        return [name for name in in_use if getattr(self.entered, name) is None]

    def mean_yen_kwh(self, first_day: date, days: int) -> float:
        yen, days_done = 0.0, 0
        for step in self.steps:
            days_left = (step.last_day - first_day).days + 1 if step.last_day else days
            days_through = min(max(days_left, 0), days)
            yen += step.yen_kwh * (days_through - days_done)
            days_done = days_through
        return yen / days

    def mean_changes_on(self, first_day: date, days: int) -> date | None:
        """The next first day for which `mean_yen_kwh` over as many days may differ, if any."""
        for step in self.steps:
            if step.last_day and step.last_day >= first_day:
                days_until_next_step = (step.last_day - first_day).days + 1
                return first_day + timedelta(days=max(days_until_next_step - days + 1, 1))
        return None


def work_out(entered: Entered, plant: TariffPlant, started_on: date | None) -> Tariff:
    """Build the tariff, taking the first day of operation as the unknown day of certification."""
    rate, steps = None, [Step(UNDATED_YEN_KWH, None)]
    if started_on:
        rate, first_day = look_up(plant, started_on), max(started_on, SCHEME_BEGAN_ON)
        steps = [Step(yen_kwh, _last_day(first_day, years)) for yen_kwh, years in rate.prices]
    if entered.tariff_yen_kwh is not None:
        steps = [Step(entered.tariff_yen_kwh, steps[-1].last_day)]
    if ends_on := entered.feed_in_ends_on:
        earlier = [step for step in steps[:-1] if step.last_day and step.last_day < ends_on]
        steps = [*earlier, Step(steps[len(earlier)].yen_kwh, ends_on)]
    if steps[-1].last_day:
        after = entered.after_feed_in_yen_kwh
        steps.append(Step(AFTER_FEED_IN_YEN_KWH if after is None else after, None))
    return Tariff(tuple(steps), entered, rate)


def _last_day(first_day: date, years: int) -> date:
    """The day before the anniversary, counted from the 1st so that 29 February works."""
    return date(first_day.year + years, first_day.month, 1) + timedelta(days=first_day.day - 2)
