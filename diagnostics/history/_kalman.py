"""Kalman filter arithmetic on a mean and a covariance for each hypothesis of each system.

The last two axes are the system and the hypothesis, so that every operation runs along memory. Sums
are written out term by term: a system's figures must not depend on those it is run with.
"""

from collections.abc import Mapping

import numpy as np

from diagnostics._arrays import Floats, Ints

Combination = Mapping[int, Floats | float]  # a linear combination of states: their coefficients
ONE = 1.0  # a coefficient whose multiplication is skipped

# Positions in the state vector, as the package's docstring defines it. Rates are per year.
LEVEL, AGEING, WEATHER_ERROR, LOSS, RATE = range(5)
SEASON = slice(RATE + 1, RATE + 1 + 12)
STATE_SIZE = SEASON.stop

# Only the upper triangle of a covariance is kept, row after row. PACKED[i, j] is a pair's index.
UPPER = np.triu_indices(STATE_SIZE)
PACKED = np.zeros((STATE_SIZE, STATE_SIZE), np.intp)
PACKED[UPPER] = PACKED.T[UPPER] = np.arange(len(UPPER[0]))


class StateEstimates:
    """The mean and the packed covariance of the state, for each system and hypothesis."""

    def __init__(self, mean: Floats, cov: Floats) -> None:
        self.mean, self.cov = mean, cov

    def of(self, hypotheses: Ints) -> "StateEstimates":
        """Copy these hypotheses, which are numbered consecutively through all the systems."""
        mean, cov = (
            own.reshape(len(own), -1).take(hypotheses, axis=1, mode="clip")
            for own in (self.mean, self.cov)
        )
        return StateEstimates(mean, cov)

    def mean_of(self, combination: Combination) -> Floats:
        return _combine(self.mean, combination)

    def covariance_of(self, one: Combination, other: Combination) -> Floats:
        with_other = {
            state: _combine(self.cov, {PACKED[state, n]: weight for n, weight in other.items()})
            for state in one
        }
        return _combine(with_other, one)

    def covariance_with(self, combination: Combination) -> Floats:
        """The covariance of every state with the combination."""
        return _combine({state: self.cov[PACKED[state]] for state in combination}, combination)

    def add_to(self, state: int, source: int, factor: Floats) -> None:
        """Apply the transition: state += factor · source."""
        self.mean[state] += factor * self.mean[source]
        self.cov[PACKED[state]] += factor * self.cov[PACKED[source]]
        self.cov[PACKED[state, state]] += factor * self.cov[PACKED[state, source]]

    def scale(self, state: int, factor: Floats) -> None:
        self.mean[state] *= factor
        self.cov[PACKED[state]] *= factor
        self.cov[PACKED[state, state]] *= factor

    def update(self, cross_covariance: Floats, variance: Floats, innovation: Floats) -> None:
        """The measurement update, from each state's covariance with the observation."""
        gain = cross_covariance / variance
        self.mean += gain * innovation
        for state in range(STATE_SIZE):
            self.cov[PACKED[state, state] : PACKED[state, -1] + 1] -= (
                gain[state] * cross_covariance[state:]
            )


def _combine(values: Floats | Mapping[int, Floats], combination: Combination) -> Floats:
    first, *others = (
        values[n] if weight is ONE else values[n] * weight for n, weight in combination.items()
    )
    return sum(others, first)
