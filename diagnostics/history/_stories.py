"""Rival stories of one system, each a Kalman filter of its log index, weighed by Bayes' rule.

Each period the likeliest stories branch: a loss begins, it is repaired, one reading is odd. A loss
is a state of its own, apart from the level and the season, so it never becomes the new normal.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from diagnostics.history._seasons import LOW_SUN, SHAPE_COVARIANCES, SHAPE_MEANS, SHAPE_ODDS

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

# The state. WANDER is weather error that lasts a few months, JUMP a loss that begins in this
# period, and BLIP what is wrong with this reading alone. Rates are per year.
LEVEL, AGEING, WANDER, LOSS, RATE, JUMP, BLIP = range(7)
SEASON = slice(7, 19)
_SIZE = 19


class Kind(IntEnum):
    SOUND = 0
    SUDDEN = 1
    GRADUAL = 2


class _Event(NamedTuple):
    per_year: float
    state: int
    mean: float
    spread: float
    begins: int = -1  # a Kind
    felt: float = 1.0  # the share of the period that a jump has touched


# All our choices. A lost cluster or short string takes 8-25%, a long string or an inverter more.
_EVENTS = (
    _Event(0.05, JUMP, -0.14, 0.05, Kind.SUDDEN),
    _Event(0.02, JUMP, -0.14, 0.05, Kind.SUDDEN, 0.5),
    _Event(0.035, JUMP, -0.5, 0.35, Kind.SUDDEN),
    _Event(0.02, JUMP, -0.5, 0.35, Kind.SUDDEN, 0.5),
    _Event(0.08, RATE, -0.06, 0.025, Kind.GRADUAL),
    _Event(0.03, BLIP, -0.5, 0.4),
    _Event(0.1, BLIP, 0.03, 0.15),
    _Event(0.03, LEVEL, 0.1, 0.1),
    _Event(0.003, LEVEL, 0.5, 0.3),  # the repair of a fault older than the history
    _Event(0.5, LOSS, 0, 0, Kind.SOUND),  # a repair
)
_PER_YEAR, _STATE, _MEAN, _SPREAD, _BEGINS, _FELT = map(np.array, zip(*_EVENTS, strict=True))
_FADING_FROM_START = 0.15  # our choice: the share of systems already in decline when first seen
_FADING_EVERY = 4  # periods; onsets closer than this cannot be told apart, and crowd out others

_LEVEL_SPREAD = 0.3  # our choice: wide enough for a wrong registration
_AGEING = -0.005, 0.005  # our choice: sound panels lose up to about 1% a year
_LEVEL_DRIFT = 0.018  # our choice, per root year: dirt, and the station's sensor
_WANDER_YEARS = 0.15
_WANDER_SHARE = 0.4  # of the variance of the noise
_NOISE = 0.02  # our choice of a month's scatter, until the system has shown its own
_NOISE_WORTH = 3.0  # periods
_WINTER_NOISE = 0.6  # more variance under a low sun, where the plane's light is least sure
_SHADE_NOISE = 0.12  # of its depth: shade takes more of a sunny month than of a dull one
_TAIL = 8.0  # degrees of freedom of Student's t
_BRANCHING = 6  # stories
_KEPT = 6  # stories of each kind and shape


class Observation(NamedTuple):
    log_index: float  # with what is known of snow, curtailment and neighbours taken out
    doubt: float  # the variance that taking those out adds
    months: Floats  # its share of each
    years: float  # from the middle of the period before
    shortness: float  # its variance over that of a whole month


@dataclass(frozen=True, slots=True)
class Step:
    """The stories kept after one period."""

    weight: Floats
    state: Floats
    kind: Ints
    onset: Ints  # the number of the observation at which the loss began
    parent: Ints  # in the step before


class Stories:
    def __init__(self) -> None:
        shapes = len(SHAPE_ODDS)
        self._shape = np.tile(np.arange(shapes), 2)
        self._kind = np.repeat([Kind.SOUND, Kind.GRADUAL], shapes)
        self._onset = np.zeros(2 * shapes, np.intp)
        self._weight = np.outer([1 - _FADING_FROM_START, _FADING_FROM_START], SHAPE_ODDS).ravel()
        self._noise = np.full(2 * shapes, _NOISE**2)
        self._worth = np.full(2 * shapes, _NOISE_WORTH)
        self._state = np.zeros((2 * shapes, _SIZE))
        self._cov = np.zeros((2 * shapes, _SIZE, _SIZE))
        self._state[:, SEASON] = SHAPE_MEANS[self._shape]
        self._cov[:, SEASON, SEASON] = SHAPE_COVARIANCES[self._shape]
        self._cov[:, LEVEL, LEVEL] = _LEVEL_SPREAD**2
        self._state[:, AGEING], self._cov[:, AGEING, AGEING] = _AGEING[0], _AGEING[1] ** 2
        [fading] = (event for event in _EVENTS if event.state == RATE)
        self._state[shapes:, RATE], self._cov[shapes:, RATE, RATE] = fading.mean, fading.spread**2
        self.steps: list[Step] = []

    def usual(self, seen: Observation) -> tuple[float, float]:
        """The mean and spread of the log index that the system would give if sound."""
        row = _sound_row(seen)
        row[AGEING] = seen.years
        means = self._state @ row
        mean = self._weight @ means
        noise = self._noise_of(seen) + _WANDER_SHARE * self._noise + _LEVEL_DRIFT**2 * seen.years
        variance = self._weight @ (self._cov @ row @ row + noise + (means - mean) ** 2)
        return float(mean), float(variance**0.5)

    def learn(self, seen: Observation) -> Step:
        self._advance(seen.years)
        count = len(self._weight)
        source, event, odds = self._branches(seen)
        parent = np.concatenate([np.arange(count), source])
        born = np.arange(count, len(parent))
        state, cov, kind, onset = (
            own[parent] for own in (self._state, self._cov, self._kind, self._onset)
        )
        changed, begins = _STATE[event], _BEGINS[event]
        state[born, changed] += _MEAN[event]
        cov[born, changed, changed] += _SPREAD[event] ** 2
        kind[born[begins >= 0]], onset[born[begins >= 0]] = begins[begins >= 0], len(self.steps)
        mended, faults = born[begins == Kind.SOUND], slice(LOSS, RATE + 1)
        state[mended, faults] = cov[mended, faults] = cov[mended, :, faults] = 0

        row = _sound_row(seen)
        row[[WANDER, LOSS, JUMP, BLIP]] = 1
        rows = np.tile(row, (len(parent), 1))
        rows[born, JUMP] = _FELT[event]
        gain = (cov @ rows[:, :, np.newaxis])[:, :, 0]
        variance = (gain * rows).sum(axis=1) + self._noise_of(seen)[parent]
        error = seen.log_index - (state * rows).sum(axis=1)
        squared = error**2 / variance
        likelihood = (1 + squared / _TAIL) ** (-(_TAIL + 1) / 2) / np.sqrt(variance)
        weight = np.concatenate([self._weight, odds]) * likelihood

        kept = _best_of_each(weight, kind * len(SHAPE_ODDS) + self._shape[parent])
        parent, gain, variance = parent[kept], gain[kept], variance[kept]
        scaled = gain / variance[:, np.newaxis]
        self._state = state[kept] + scaled * error[kept, np.newaxis]
        self._cov = cov[kept] - scaled[:, :, np.newaxis] * gain[:, np.newaxis]
        self._weight = weight[kept] / weight[kept].sum()
        self._kind, self._onset, self._shape = kind[kept], onset[kept], self._shape[parent]
        # An error tells of the noise as far as the noise, and not ignorance, was to blame for it.
        noise = self._noise[parent]
        telling = np.minimum(noise * (seen.shortness + _WANDER_SHARE) / variance, 1)
        self._worth = self._worth[parent] + telling
        self._noise = noise * (1 + telling * (np.minimum(squared[kept], _TAIL) - 1) / self._worth)
        self.steps.append(Step(self._weight, self._state, self._kind, self._onset, parent))
        return self.steps[-1]

    def hindsight(self) -> list[Floats]:
        """The weights of each step's stories, given all that came after."""
        weights = [self._weight]
        for later, earlier in zip(self.steps[:0:-1], self.steps[-2::-1], strict=True):
            weights.append(
                np.bincount(later.parent, weights[-1], len(earlier.weight)).astype(float)
            )
        return weights[::-1]

    def _advance(self, years: float) -> None:
        move = np.eye(_SIZE)
        move[LEVEL, AGEING] = move[LOSS, RATE] = years
        move[LOSS, JUMP], move[JUMP, JUMP], move[BLIP, BLIP] = 1, 0, 0
        move[WANDER, WANDER] = kept = np.exp(-years / _WANDER_YEARS)
        self._state = self._state @ move.T
        self._cov = move @ self._cov @ move.T
        self._cov[:, LEVEL, LEVEL] += _LEVEL_DRIFT**2 * years
        self._cov[:, WANDER, WANDER] += _WANDER_SHARE * self._noise * (1 - kept**2)

    def _branches(self, seen: Observation) -> tuple[Ints, Ints, Floats]:
        """Which story meets which event, and the odds of that."""
        best = np.argsort(-self._weight)[:_BRANCHING]
        chance = _PER_YEAR * np.where(_STATE == BLIP, 1 / 12, min(seen.years, 1))
        chance[_STATE == RATE] *= _FADING_EVERY * (len(self.steps) % _FADING_EVERY == 0)
        if not self.steps:  # nothing can have changed yet
            chance[_STATE != BLIP] = 0
        odds = np.outer(self._weight[best], chance)
        is_sound = self._kind[best, np.newaxis] == Kind.SOUND
        odds[np.where(is_sound, _BEGINS == Kind.SOUND, _BEGINS == Kind.GRADUAL)] = 0
        story, event = odds.nonzero()
        return best[story], event, odds[story, event]

    def _noise_of(self, seen: Observation) -> Floats:
        shade = np.minimum(self._state[:, SEASON] @ seen.months, 0)
        scale = seen.shortness * (1 + _WINTER_NOISE * float(LOW_SUN @ seen.months - 0.5))
        return self._noise * scale + (_SHADE_NOISE * shade) ** 2 + seen.doubt


def _sound_row(seen: Observation) -> Floats:
    row = np.zeros(_SIZE)
    row[LEVEL], row[SEASON] = 1, seen.months
    return row


def _best_of_each(weight: Floats, group: Ints) -> Ints:
    """Keeping some of each group lets a slow loss or a first winter make its case."""
    order = np.lexsort((-weight, group))
    rank = np.arange(len(order)) - group[order].searchsorted(group[order])
    return order[rank < _KEPT]
