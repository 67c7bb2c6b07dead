"""Sums over what was known when each day's forecast was issued."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Floats
from diagnostics.forecast._actuals import epoch_s, issue_time
from diagnostics.forecast.plants import Terms


@dataclass(frozen=True, eq=False)
class Timeline:
    """The day of each half hour of some `Terms`, and the day on which its actual is known."""

    day: NDArray[np.int64]  # of each half hour, from 0
    known_on: NDArray[np.int64]  # the first day whose forecast may use its actual
    slot: NDArray[np.int64]  # its place in the day

    @classmethod
    def of(cls, terms: Terms) -> Self:
        zone, first, last = terms.ends.tz, int(terms.day[0]), int(terms.day[-1])
        assert zone is not None
        issues_s = [
            issue_time(date.fromordinal(n), zone).timestamp() for n in range(first, last + 2)
        ]
        day = terms.day - first
        known_on = np.searchsorted(issues_s, epoch_s(terms.ends))
        return cls(day, known_on, np.arange(len(day)) - day.searchsorted(day))

    def recent(self, values: Floats, weights: Floats) -> Floats:
        """For each day, the sum of the values known by its issue; `weights` go back day by day."""
        days = self.day[-1] + 1
        arrived = np.bincount(self.known_on, np.nan_to_num(values), days)
        return np.convolve(arrived, weights)[:days]

    def recent_by_slot(self, values: Floats, weights: Floats) -> Floats:
        """As `recent`, but for each half hour, and of the same time of day only."""
        days = self.day[-1] + 1
        arrived = np.zeros((self.slot.max() + 1, days + 2))
        np.add.at(arrived, (self.slot, self.known_on), np.nan_to_num(values))
        return np.array([np.convolve(own, weights) for own in arrived])[self.slot, self.day]

    def day_sum(self, values: Floats) -> Floats:
        """For each day, the sum over its own half hours. For weather, never for actuals."""
        return np.bincount(self.day, np.nan_to_num(values)).astype(float)


def decay_weights(half_life_days: float, days: int) -> Floats:
    return 0.5 ** (np.arange(days) / half_life_days)


def ratio(part: Floats, whole: Floats, otherwise: float | Floats) -> Floats:
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1), otherwise)
