"""The Kalman filters behind the stories: a mean and a covariance for each story of each system.

The last two axes are the system and the story, so that every operation runs along memory. Sums
are written out term by term: a system's figures must not depend on those it is run with.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Row = Mapping[int, Floats | float]  # a weighted sum of states
WHOLE = 1.0  # the weight that needs no multiplying

# The state. WANDER is weather error that lasts a few months. Rates are per year.
LEVEL, AGEING, WANDER, LOSS, RATE = range(5)
SEASON = slice(5, 17)
SIZE = 17

# Only the upper triangle of a covariance is kept, row after row. AT[i, j] is where each pair lies.
UPPER = np.triu_indices(SIZE)
AT = np.zeros((SIZE, SIZE), np.intp)
AT[UPPER] = AT.T[UPPER] = np.arange(len(UPPER[0]))


class Beliefs:
    def __init__(self, mean: Floats, cov: Floats) -> None:
        self.mean, self.cov = mean, cov

    def of(self, stories: Ints) -> "Beliefs":
        """Copies of these stories, which are numbered through all the systems."""
        mean, cov = (
            own.reshape(len(own), -1).take(stories, axis=1, mode="clip")
            for own in (self.mean, self.cov)
        )
        return Beliefs(mean, cov)

    def mean_of(self, row: Row) -> Floats:
        return _weighted(self.mean, row)

    def covariance_of(self, one: Row, other: Row) -> Floats:
        with_other = {
            state: _weighted(self.cov, {AT[state, n]: weight for n, weight in other.items()})
            for state in one
        }
        return _weighted(with_other, one)

    def covariance_with(self, row: Row) -> Floats:
        """Of every state."""
        return _weighted({state: self.cov[AT[state]] for state in row}, row)

    def add_to(self, state: int, source: int, factor: Floats) -> None:
        self.mean[state] += factor * self.mean[source]
        self.cov[AT[state]] += factor * self.cov[AT[source]]
        self.cov[AT[state, state]] += factor * self.cov[AT[state, source]]

    def scale(self, state: int, factor: Floats) -> None:
        self.mean[state] *= factor
        self.cov[AT[state]] *= factor
        self.cov[AT[state, state]] *= factor

    def update(self, gain: Floats, variance: Floats, error: Floats) -> None:
        """`gain` is each state's covariance with what was observed."""
        scaled = gain / variance
        self.mean += scaled * error
        for state in range(SIZE):
            self.cov[AT[state, state] : AT[state, -1] + 1] -= scaled[state] * gain[state:]


def _weighted(values: Floats | Mapping[int, Floats], row: Row) -> Floats:
    first, *others = (
        values[n] if weight is WHOLE else values[n] * weight for n, weight in row.items()
    )
    return sum(others, first)
