"""Detect readings typed as calendar months but taken on a meter day.

Itagaki and others (2013) report this of their system 33.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics._arrays import Floats
from diagnostics._expectation import expect_daily
from diagnostics.constants import JIS
from diagnostics.history._types import Period
from diagnostics.monthly import MAX_FILLED, MIN_COVERAGE, Status
from diagnostics.sky import Sky
from diagnostics.system import System

_LAST_METER_DAY = 28  # every month has it
_LEAST_STEPS = 8  # our choice: with fewer, one of the 55 shifts fits by chance
_LEAST_MEAN_JUMP = 0.04  # our choice: sound systems move about 3% from one month to the next
_MOST_JUMP_LEFT = 0.6  # our choice: the shift must leave no more than this of the jumps
# The first is the calendar month. The others end on each meter day, of this month or the next.
_SHIFTS = [(0, 0)] + [(late, day) for late in (-1, 0) for day in range(1, _LAST_METER_DAY + 1)]


def daily_expected_kwh(sky: Sky, system: System, start: date, end: date) -> "pd.Series[float]":
    """The JIS figure of each day, NaN without weather. Start a month before the first reading."""
    return pd.Series(_daily_kwh(sky, [system], start, end)[0], pd.date_range(start, end), float)


def suggest_meter_day(
    periods: Sequence[Period], daily_expected_kwh: "pd.Series[float]"
) -> int | None:
    """The day of the month on which the readings seem to end, or None for the month's end.

    A day is suggested if shifting the periods to it makes the index much steadier. A reading may be
    named after the month in which it ends or the one in which it starts.
    """
    if daily_expected_kwh.empty:
        return None
    days = pd.DatetimeIndex(daily_expected_kwh.index).tz_localize(None).normalize()
    daily_kwh = daily_expected_kwh.groupby(days).sum(min_count=1).asfreq("D")
    return _suggest(periods, np.asarray(daily_kwh, np.float64), days.min().date())


def suggest_meter_days(
    sky: Sky, systems: Sequence[System], periods: Sequence[Sequence[Period]], start: date, end: date
) -> list[int | None]:
    """`suggest_meter_day` for each system, with its `daily_expected_kwh` of those days."""
    daily_kwh = _daily_kwh(sky, systems, start, end)
    return [_suggest(own, kwh, start) for own, kwh in zip(periods, daily_kwh, strict=True)]


def _daily_kwh(sky: Sky, systems: Sequence[System], start: date, end: date) -> Floats:
    return expect_daily(sky, systems, start, end, MIN_COVERAGE, MAX_FILLED, JIS)


def _suggest(periods: Sequence[Period], daily_kwh: Floats, first: date) -> int | None:
    months = sorted(filter(_is_plain_month, periods), key=lambda period: period.start)
    if len(months) <= _LEAST_STEPS:
        return None
    starts, stops = _shifted(tuple(month.start for month in months), first)
    actual_kwh = np.array([month.actual_kwh for month in months], float)
    steps = np.diff(np.log(actual_kwh / _sums_kwh(daily_kwh, starts, stops)))
    steps = steps[:, np.isfinite(steps).all(axis=0)]
    if steps.shape[1] < _LEAST_STEPS:
        return None
    jumps = np.abs(steps).mean(axis=1)
    best = int(jumps.argmin())
    return (
        _SHIFTS[best][1]
        if jumps[0] > _LEAST_MEAN_JUMP and jumps[best] < _MOST_JUMP_LEFT * jumps[0]
        else None
    )


@lru_cache(maxsize=64)
def _shifted(months: tuple[date, ...], first: date) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """By shift and month: its first day and the day after its last, counted from `first`."""
    late, day = np.array(_SHIFTS).T[:, :, np.newaxis]
    starts, stops = (
        (np.array(months, "datetime64[M]") + late + n - np.datetime64(first)).astype(np.intp) + day
        for n in (0, 1)
    )
    return starts, stops


def _is_plain_month(period: Period) -> bool:
    is_month = period.start.day == 1 == (period.end + timedelta(days=1)).day
    is_odd = period.status == Status.UNKNOWN or bool(period.causes) or not period.actual_kwh
    return is_month and period.start.month == period.end.month and not is_odd


def _sums_kwh(daily_kwh: Floats, starts: NDArray[np.intp], stops: NDArray[np.intp]) -> Floats:
    """Sum the days from each start to the day before its stop, scaling up for missing days."""
    is_known = ~np.isnan(daily_kwh)
    so_far_days, so_far_kwh = np.zeros((2, len(daily_kwh) + 1))
    so_far_days[1:], so_far_kwh[1:] = is_known.cumsum(), np.where(is_known, daily_kwh, 0).cumsum()
    share = so_far_days.take(stops, mode="clip") - so_far_days.take(starts, mode="clip")
    share /= stops - starts
    kwh = so_far_kwh.take(stops, mode="clip") - so_far_kwh.take(starts, mode="clip")
    return np.where(
        (share >= MIN_COVERAGE) & (kwh > 0), kwh / np.maximum(share, MIN_COVERAGE), np.nan
    )
