"""Resample values from one regular series of intervals to another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics._arrays import Floats
from diagnostics._sun import EPOCH_DAY

_LEAST_KNOWN_SHARE = 0.9  # of an interval, for its mean to be known: as for output


@dataclass(frozen=True, eq=False)
class Intervals:
    end_s: NDArray[np.int64]
    step_s: int
    day: NDArray[np.int64]  # the local day of the middle, as a date ordinal

    @classmethod
    def ending_at(cls, ends: pd.DatetimeIndex, step: pd.Timedelta) -> "Intervals":
        local = (ends.as_unit("us") - step / 2).tz_localize(None).to_numpy()
        day = local.astype("datetime64[D]").astype(np.int64) + EPOCH_DAY
        end_s = ends.to_numpy("datetime64[s]").astype(np.int64)
        # Some zones set the clock back across midnight.
        return cls(end_s, int(step.total_seconds()), np.maximum.accumulate(day))

    @property
    def start_s(self) -> NDArray[np.int64]:
        return self.end_s - self.step_s

    @property
    def middle_s(self) -> Floats:
        return self.end_s.astype(float) - self.step_s / 2


@dataclass(frozen=True, eq=False)
class Regrid:
    """Resamples from `source` to `target`. NaN is unknown on both."""

    source: Intervals
    target: Intervals

    @property
    def refines(self) -> bool:
        return self.source.step_s > self.target.step_s

    def smooth(self, values: Floats) -> Floats:
        """Interpolate onto shorter intervals, or average onto longer ones."""
        if not self.refines:
            return self._mean(values)
        own, other, share = self._rows
        padded = np.append(values, np.nan)
        return np.asarray(padded[own] + np.nan_to_num(share * (padded[other] - padded[own])))

    def stepped(self, values: Floats) -> Floats:
        """Repeat onto shorter intervals, or average onto longer ones."""
        return np.append(values, np.nan)[self._rows[0]] if self.refines else self._mean(values)

    @cached_property
    def _rows(self) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
        """The row that holds each target's middle, the next nearest, and the latter's weight.

        Row -1 is none. No value is drawn from another day, so a day never depends on later ones.
        """
        source, count = self.source, len(self.source.end_s)
        place = (self.target.middle_s - source.middle_s[0]) / source.step_s
        own = np.floor(place + 0.5).astype(np.int64)
        other = own + np.where(place < own, -1, 1)
        is_same_day = source.day.take(other, mode="clip") == self.target.day
        return (
            np.where((own >= 0) & (own < count), own, -1),
            np.where((other >= 0) & (other < count) & is_same_day, other, -1),
            np.abs(place - own),
        )

    def _mean(self, values: Floats) -> Floats:
        source, target = self.source, self.target
        first_row = (target.start_s - source.start_s[0]) // source.step_s
        total, known_s = np.zeros((2, len(first_row)))
        # Summed interval by interval: a running sum's rounding would depend on the days before.
        for row in (first_row + n for n in range(target.step_s // source.step_s + 2)):
            end_s = source.end_s[0] + row * source.step_s
            start_s = np.maximum(end_s - source.step_s, target.start_s)
            overlap_s = np.minimum(end_s, target.end_s) - start_s
            value = values.take(row, mode="clip")
            counts = (overlap_s > 0) & (row >= 0) & (row < len(values)) & ~np.isnan(value)
            total += np.where(counts, value * overlap_s, 0)
            known_s += overlap_s * counts
        return total / np.where(known_s >= _LEAST_KNOWN_SHARE * target.step_s, known_s, np.nan)
