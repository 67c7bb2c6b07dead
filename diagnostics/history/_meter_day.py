"""Readings typed as calendar months but taken on a meter day, as on the paper's system 33."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.history._types import Period
from diagnostics.monthly import Reading, Status, check_fleet
from diagnostics.sky import Sky
from diagnostics.system import System

_LAST_METER_DAY = 28  # every month has it
_LEAST_STEPS = 8  # our choice: with fewer, one of the 55 shifts fits by chance
_JUMPY = 0.04  # our choice: sound systems move about 3% from one month to the next
_CALMER = 0.6  # our choice: the shift must leave no more than this of the jumps


def daily_expected_kwh(sky: Sky, system: System, start: date, end: date) -> "pd.Series[float]":
    """The JIS figure of each day, NaN without weather. Start a month before the first reading."""
    days = pd.date_range(start, end)
    [verdicts] = check_fleet(sky, [system], [[Reading(day, day, None) for day in days.date]])
    return pd.Series([verdict.expected_kwh for verdict in verdicts], days, float)


def suggest_meter_day(
    periods: Sequence[Period], daily_expected_kwh: "pd.Series[float]"
) -> int | None:
    """The day of the month on which the readings seem to end, if that calms a jumpy index.

    A reading may be named after the month in which it ends or the one in which it starts.
    """
    months = sorted(filter(_is_plain_month, periods), key=lambda period: period.start)
    if len(months) <= _LEAST_STEPS or daily_expected_kwh.empty:
        return None
    first = pd.PeriodIndex([month.start for month in months], freq="M")
    # Row 0 is the calendar month. The others end on each meter day, of this month or the next.
    shifts = [(0, 0)] + [(late, day) for late in (-1, 0) for day in range(1, _LAST_METER_DAY + 1)]
    firsts = {late: (first + late).to_timestamp().to_numpy("datetime64[D]") for late in (-1, 0, 1)}
    starts = np.array([firsts[late] + day for late, day in shifts])
    stops = np.array([firsts[late + 1] + day for late, day in shifts])
    actual_kwh = np.array([month.actual_kwh for month in months], float)
    steps = np.diff(np.log(actual_kwh / _sums_kwh(daily_expected_kwh, starts, stops)))
    steps = steps[:, np.isfinite(steps).all(axis=0)]
    if steps.shape[1] < _LEAST_STEPS:
        return None
    jumps = np.abs(steps).mean(axis=1)
    best = int(jumps.argmin())
    return shifts[best][1] if jumps[0] > _JUMPY and jumps[best] < _CALMER * jumps[0] else None


def _is_plain_month(period: Period) -> bool:
    is_month = period.start.day == 1 == (period.end + timedelta(days=1)).day
    is_odd = period.status == Status.UNKNOWN or bool(period.causes) or not period.actual_kwh
    return is_month and period.start.month == period.end.month and not is_odd


def _sums_kwh(
    daily_kwh: "pd.Series[float]", starts: NDArray[np.datetime64], stops: NDArray[np.datetime64]
) -> NDArray[np.float64]:
    """From each start to the day before its stop. A tenth of the days may be missing."""
    known = daily_kwh.dropna().sort_index()
    days = pd.DatetimeIndex(known.index).tz_localize(None).to_numpy("datetime64[D]")
    so_far_kwh = np.concatenate([[0], known.to_numpy(float).cumsum()])
    first, last = days.searchsorted(starts), days.searchsorted(stops)
    share = (last - first) / (stops - starts).astype(float)
    kwh = so_far_kwh[last] - so_far_kwh[first]
    return np.where((share >= 0.9) & (kwh > 0), kwh / np.maximum(share, 0.9), np.nan)
