"""Totals that start again each day, month or year, though their titles call them counters."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pvdog.formats.monitors._periods import Periods
from pvdog.formats.monitors._stamps import Stamps
from pvdog.formats.monitors._words import words
from pvdog.formats.monitors._zones import DAY_S, to_local, to_utc

_BEST_DAY_KWH = 400  # of the largest low-voltage plant, 50 kW
_FEW_DAYS = 3
_JITTER = 0.02
_LEAST_FALLING_DAYS = 0.25  # totals of whole days fall on about half of the days


def restarts_daily(kwh: NDArray[np.float64], stamps: Stamps) -> bool:
    """Whether a counter falls for good on so many days that it cannot be a lifetime's."""
    series = pd.Series(kwh, stamps.local_s).dropna().sort_index(kind="stable")
    lit = series.where(series > 0)
    series = series[(series > 0) | ~(lit.bfill() >= lit.ffill())]  # without drop-outs
    level, days = series.to_numpy(), series.index.to_numpy() // DAY_S
    if len(level) < 2:
        return False
    falls = level[1:] < level[:-1] * (1 - _JITTER)
    falls[:-1] &= (level[2:] < level[:-2]) | (days[2:] > days[1:-1])
    falls[1:] &= (level[2:] < level[:-2]) | (days[2:] > days[:-2])  # the end of a spike
    tops = series.groupby(days).max().to_numpy()
    if len(tops) > _FEW_DAYS and (np.diff(tops) > 0).all():
        return False
    falling_days = len(np.unique(days[1:][falls]))
    if falling_days < max(1, _LEAST_FALLING_DAYS * (days[-1] - days[0])):
        return False
    return falling_days >= _FEW_DAYS or bool(tops.max() <= _BEST_DAY_KWH)


def so_far_as_energy(
    title: str, values: NDArray[np.float64], rows: Periods, timezone: str
) -> tuple[NDArray[np.float64], Periods]:
    """A month's or a year's total so far, as the energy since the row before or since its start."""
    months = to_local(rows.start_s, timezone).astype("datetime64[s]").astype("datetime64[M]")
    if not re.search(r"月|month", words(title)):
        # A year that first shows in April, or falls then, is Japan's business year.
        in_order = pd.Series(values, months.astype(int)).dropna().sort_index(kind="stable")
        restarts = in_order.index[~(in_order.diff() >= 0)] % 12
        from_april = 3 * ("年度" in title or restarts[-1] == 3)
        months = months - (months.astype(int) - from_april) % 12
    zero_s = to_utc(months.astype("datetime64[s]").astype(np.int64), timezone)
    frame = pd.DataFrame({"zero_s": zero_s, "end_s": rows.end_s, "value": values})
    before = (
        frame.dropna().sort_values("end_s", kind="stable").drop_duplicates("end_s", keep="last")
    )
    kept = before.index
    before = before.groupby("zero_s").shift().reindex(frame.index)
    energy = (frame["value"] - before["value"].fillna(0)).round(9).where(frame.index.isin(kept))
    start_s = before["end_s"].fillna(frame["zero_s"]).to_numpy(np.int64)
    return energy.to_numpy(), Periods(start_s, rows.end_s, rows.as_readings)
