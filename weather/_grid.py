"""A regular series of intervals (cells) to which observations of any step are resampled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weather._sun import Floats
from weather.observations import DAY, HOUR, Observations

Positions = NDArray[np.int64]

_TOTALS = ("sunshine_h", "precip_mm")  # the other elements are means or states
_SHORTEST_STEP_S = 30  # half of the finest data, whose stamps may mark the middle


@dataclass(frozen=True)
class Grid:
    """The cells of a regular series that lie near data; empty stretches between are left out."""

    ends: pd.DatetimeIndex
    step: pd.Timedelta

    @cached_property
    def dates(self) -> NDArray[np.datetime64]:
        """Each cell's local date."""
        return (self.ends - self.step / 2).tz_localize(None).to_numpy().astype("datetime64[D]")

    @cached_property
    def months(self) -> Positions:
        """Each cell's calendar month, counted from the first."""
        months = self.dates.astype("datetime64[M]").astype(np.int64)
        return np.maximum.accumulate(months - months[:1])

    def rows_of(self, ends: pd.DatetimeIndex, step: pd.Timedelta) -> Positions:
        """For each cell, which of the given intervals holds its middle, or -1."""
        middles = _seconds(self.ends) - self.step.total_seconds() / 2
        finish = _seconds(ends)
        begin = _seconds(_starts(ends, step))
        rows = np.minimum(np.searchsorted(finish, middles, side="right"), len(ends) - 1)
        return np.where((begin[rows] <= middles) & (middles < finish[rows]), rows, -1)

    def resample(self, items: Sequence[Observations], element: str) -> Floats:
        """The element in each cell, from the first item that has it there."""
        values = np.full(len(self.ends), np.nan)
        for item in items:
            if item.has(element):
                rows = self.rows_of(pd.DatetimeIndex(item.frame.index), item.step)
                share = self.step / item.step if element in _TOTALS else 1.0
                values = first_known(values, taken(item.frame[element].to_numpy(), rows) * share)
        return values


def finest_first(observations: Sequence[Observations]) -> list[Observations]:
    """The items that have rows, in order of precedence: the finest step first."""
    items = sorted((item for item in observations if item.rows), key=lambda item: item.step)
    if items and items[-1].step > DAY:
        raise ValueError("rows longer than a day cannot be prepared")
    return items


def grid_for(items: Sequence[Observations], timezone: str) -> tuple[Grid, pd.DatetimeIndex]:
    """The cells worth computing, and the unbroken index from the first row to the last."""
    step_s, anchor_s = _step_and_anchor_s(items)
    spans = []
    for item in items:
        ends = pd.DatetimeIndex(item.frame.index)
        spans.append(np.stack([_seconds(_starts(ends, item.step)), _seconds(ends)]))
    # Cell k ends at anchor + k * step, and belongs to the interval that holds its middle.
    first, after = np.ceil((np.hstack(spans) - anchor_s) / step_s + 0.5).astype(np.int64)
    low, count = first.min(), max(after.max() - first.min(), 1)
    reach = int(DAY.total_seconds() // step_s)  # far enough to take in nights without rows
    opened = np.bincount(np.clip(first - reach - low, 0, count), minlength=count + 1)
    closed = np.bincount(np.clip(after + reach - low, 0, count), minlength=count + 1)
    near_data = np.cumsum(opened - closed)[:count] > 0
    seconds = anchor_s + (low + np.arange(count)) * step_s
    index = pd.DatetimeIndex(seconds.astype("datetime64[s]"), name="time_end").as_unit("us")
    index = index.tz_localize("UTC").tz_convert(timezone)
    return Grid(index[near_data], pd.Timedelta(seconds=step_s)), index


def taken(values: Floats, rows: Positions) -> Floats:
    """The value of each cell's row, NaN for cells without one."""
    return np.where(rows >= 0, values[rows], np.nan)


def first_known(preferred: Floats, other: Floats) -> Floats:
    return np.where(np.isnan(preferred), other, preferred)


def ratio(part: Floats, whole: Floats) -> Floats:
    """The quotient, or 0 where `whole` is not above zero."""
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)


def row_sums(values: Floats, rows: Positions) -> Floats:
    """For each cell, the sum over all cells of its row; NaN counts as nothing."""
    return np.bincount(rows + 1, weights=np.nan_to_num(values))[rows + 1].astype(float)


def spread(means: Floats, rows: Positions, weights: Floats) -> Floats:
    """Share each row out over its cells by weight, keeping the row's mean."""
    mean_weight = row_sums(weights, rows) / row_sums(np.ones(len(rows)), rows)
    shape = np.divide(weights, mean_weight, out=np.ones(len(rows)), where=mean_weight > 0)
    return taken(means, rows) * shape


def _step_and_anchor_s(items: Sequence[Observations]) -> tuple[int, int]:
    """The longest step, up to an hour, whose cells fit every item that is finer than a day."""
    fine = [item for item in items if item.step < DAY]
    lit = [item for item in fine if item.has("ghi_w_m2") or item.has("sunshine_h")]
    # Light must keep its timing exactly; temperature and the like may shift by half a cell.
    phases = [int(item.frame.index[0].timestamp()) for item in lit or fine[:1] or items[:1]]
    steps = [int(item.step.total_seconds()) for item in fine or items]
    step = math.gcd(*steps, *(phase - phases[0] for phase in phases))
    if step < _SHORTEST_STEP_S:
        step = min(steps)
    hour = int(HOUR.total_seconds())
    return (step if hour % step == 0 else max(math.gcd(step, hour), _SHORTEST_STEP_S)), phases[0]


def _starts(ends: pd.DatetimeIndex, step: pd.Timedelta) -> pd.DatetimeIndex:
    if step != DAY:
        return ends - step
    clock = ends.tz_localize(None) - DAY  # a day has 23 or 25 hours when clocks change
    return clock.tz_localize(ends.tz, ambiguous=False, nonexistent="shift_forward")


def _seconds(times: pd.DatetimeIndex) -> Positions:
    return times.tz_convert(None).to_numpy().astype("datetime64[s]").astype(np.int64)
