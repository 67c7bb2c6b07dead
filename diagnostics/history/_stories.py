"""Rival stories of each system, each a Kalman filter of its log index, weighed by Bayes' rule.

Each period the likeliest stories branch: a loss begins, it is repaired, one reading is odd. A loss
is a state of its own, apart from the level and the season, so it never becomes the new normal.
Many systems go through their periods side by side: arrays have a row for each.
"""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from diagnostics.history._beliefs import (
    AGEING,
    AT,
    LEVEL,
    LOSS,
    RATE,
    SEASON,
    SIZE,
    UPPER,
    WANDER,
    WHOLE,
    Beliefs,
    Floats,
    Ints,
    Row,
)  # fmt: skip
from diagnostics.history._events import (
    BEGINS,
    BLIP,
    FADING,
    FELT,
    MEAN,
    PER_YEAR,
    SPREAD,
    STATE,
    Kind,
)  # fmt: skip
from diagnostics.history._seasons import LOW_SUN, SHAPE_COVARIANCES, SHAPE_MEANS, SHAPE_ODDS

_Number = TypeVar("_Number", np.float64, np.intp)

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

# Each place in a row holds a story of a fixed kind and shape, or nothing if its weight is 0.
_GROUPS = len(Kind) * len(SHAPE_ODDS)
_GROUP = np.arange(_GROUPS).repeat(_KEPT)
KIND, _SHAPE = np.divmod(_GROUP, len(SHAPE_ODDS))
_PLACES = len(_GROUP)
# By place and event: whether it can happen, and the group that the story then belongs to.
_MAY_HAPPEN = np.where(
    KIND[:, np.newaxis] == Kind.SOUND, BEGINS != Kind.SOUND, BEGINS != Kind.GRADUAL
)
_GROUP_AFTER = (
    np.where(BEGINS < 0, KIND[:, np.newaxis], BEGINS) * len(SHAPE_ODDS) + _SHAPE[:, np.newaxis]
)


class Observations(NamedTuple):
    """A row for each, in one column but for `months`."""

    log_index: Floats  # with what is known of snow, curtailment and neighbours taken out
    doubt: Floats  # the variance that taking those out adds
    months: Floats  # its share of each
    years: Floats  # from the middle of the period before
    shortness: Floats  # its variance over that of a whole month

    def at(self, rows: Ints) -> "Observations":
        return Observations(*(column[rows] for column in self))


class Step(NamedTuple):
    """The stories kept after one period."""

    weight: Floats
    state: Floats  # its first axis is the state's
    blip: Floats
    onset: Ints  # the number of the observation at which the loss began
    parent: Ints  # its place in the step before

    def of(self, row: int) -> "Step":
        """One system's, with the stories on the first axis."""
        state = self.state[:, row].T.copy()
        return Step(self.weight[row], state, self.blip[row], self.onset[row], self.parent[row])


class Stories:
    def __init__(self, systems: int) -> None:
        kind_odds = np.array([1 - _FADING_FROM_START, 0, _FADING_FROM_START])
        weight = kind_odds[KIND] * SHAPE_ODDS[_SHAPE] * (np.arange(_PLACES) % _KEPT == 0)
        self._weight = np.tile(weight, (systems, 1))
        self._onset = np.zeros((systems, _PLACES), np.intp)
        self._noise = np.full((systems, _PLACES), _NOISE**2)
        self._worth = np.full((systems, _PLACES), _NOISE_WORTH)
        self._beliefs = _PRIOR.of(np.tile(np.arange(_PLACES), (systems, 1)))
        self._learnt = 0

    def usual(self, systems: Ints, seen: Observations) -> tuple[Floats, Floats]:
        """The mean and spread of the log index that each of these would give if sound."""
        beliefs, weight, noise = self._beliefs, self._weight[systems], self._noise[systems]
        if not np.array_equal(systems, np.arange(len(self._weight))):
            beliefs = beliefs.of(_numbered(np.arange(_PLACES), systems))
        row = {LEVEL: WHOLE, AGEING: seen.years, **_season_row(seen)}
        means = beliefs.mean_of(row)
        mean = (weight * means).sum(axis=1, keepdims=True)
        own = _noise_of(seen, beliefs, noise) + _WANDER_SHARE * noise + _LEVEL_DRIFT**2 * seen.years
        variance = weight * (beliefs.covariance_of(row, row) + own + (means - mean) ** 2)
        return mean[:, 0], np.sqrt(variance.sum(axis=1))

    def keep_first(self, systems: int) -> None:
        """The others have no more periods."""
        if systems < len(self._weight):
            self._beliefs = self._beliefs.of(_numbered(np.arange(_PLACES), np.arange(systems)))
            self._weight, self._onset, self._noise, self._worth = (
                own[:systems] for own in (self._weight, self._onset, self._noise, self._worth)
            )

    def learn(self, seen: Observations) -> Step:
        self._advance(seen.years)
        row = {LEVEL: WHOLE, WANDER: WHOLE, LOSS: WHOLE, **_season_row(seen)}
        best = np.argsort(-self._weight)[:, :_BRANCHING]
        weight, error, variance = self._candidates(seen, row, best)
        kept = _best_of_each(weight, _beside(np.tile(_GROUP, (len(best), 1)), _GROUP_AFTER[best]))
        weight, error, variance = (_pick(own, kept) for own in (weight, error, variance))

        born = np.nonzero(kept >= _PLACES)
        branch, event = np.divmod(kept[born] - _PLACES, len(PER_YEAR))
        parent = kept.copy()
        parent[born] = best[born[0], branch]
        beliefs = self._beliefs = self._beliefs.of(_numbered(parent, np.arange(len(best))))
        _befall(beliefs, born, event)
        gain = beliefs.covariance_with(row)
        gain[LOSS][born] -= ((STATE == LOSS) * (1 - FELT) * SPREAD**2)[event]
        beliefs.update(gain, variance, error)
        blip = np.zeros_like(error)
        if_blip = MEAN[event] + SPREAD[event] ** 2 / variance[born] * error[born]
        blip[born] = np.where(STATE[event] == BLIP, if_blip, 0)

        self._weight = weight / weight.sum(axis=1, keepdims=True)
        self._onset = _pick(self._onset, parent)
        self._onset[born] = np.where(BEGINS[event] < 0, self._onset[born], self._learnt)
        # An error tells of the noise as far as the noise, and not ignorance, was to blame for it.
        noise, squared = _pick(self._noise, parent), np.minimum(error**2 / variance, _TAIL)
        telling = np.minimum(noise * (seen.shortness + _WANDER_SHARE) / variance, 1)
        self._worth = _pick(self._worth, parent) + telling
        self._noise = noise * (1 + telling * (squared - 1) / self._worth)
        self._learnt += 1
        return Step(self._weight, beliefs.mean.copy(), blip, self._onset, parent)

    def _advance(self, years: Floats) -> None:
        beliefs, kept = self._beliefs, np.exp(-years / _WANDER_YEARS)
        beliefs.add_to(LEVEL, AGEING, years)
        beliefs.add_to(LOSS, RATE, years)
        beliefs.scale(WANDER, kept)
        beliefs.cov[AT[LEVEL, LEVEL]] += _LEVEL_DRIFT**2 * years
        beliefs.cov[AT[WANDER, WANDER]] += _WANDER_SHARE * self._noise * (1 - kept**2)

    def _candidates(self, seen: Observations, row: Row, best: Ints) -> tuple[Floats, ...]:
        """Weight, error and its variance: of each story, then of the best after each event."""
        beliefs = self._beliefs
        error = seen.log_index - beliefs.mean_of(row)
        variance = beliefs.covariance_of(row, row) + _noise_of(seen, beliefs, self._noise)
        of_loss = 2 * beliefs.covariance_of({LOSS: WHOLE}, row) - beliefs.cov[AT[LOSS, LOSS]]
        own_weight, own_error, own_variance, loss, of_loss = (
            _pick(own, best)[:, :, np.newaxis]
            for own in (self._weight, error, variance, beliefs.mean[LOSS], of_loss)
        )
        is_repair = BEGINS == Kind.SOUND
        error = _beside(error, own_error - FELT * MEAN + is_repair * loss)
        variance = _beside(variance, own_variance + (FELT * SPREAD) ** 2 - is_repair * of_loss)
        odds = own_weight * self._chances(seen)[:, np.newaxis] * _MAY_HAPPEN[best]
        likelihood = (1 + error**2 / variance / _TAIL) ** (-(_TAIL + 1) / 2) / np.sqrt(variance)
        return _beside(self._weight, odds) * likelihood, error, variance

    def _chances(self, seen: Observations) -> Floats:
        chance: Floats = PER_YEAR * np.where(STATE == BLIP, 1 / 12, np.minimum(seen.years, 1))
        chance[:, STATE == RATE] *= _FADING_EVERY * (self._learnt % _FADING_EVERY == 0)
        if not self._learnt:  # nothing can have changed yet
            chance[:, STATE != BLIP] = 0
        return chance


def _prior() -> Beliefs:
    mean, cov = np.zeros((_PLACES, SIZE)), np.zeros((_PLACES, SIZE, SIZE))
    mean[:, SEASON], cov[:, SEASON, SEASON] = SHAPE_MEANS[_SHAPE], SHAPE_COVARIANCES[_SHAPE]
    cov[:, LEVEL, LEVEL] = _LEVEL_SPREAD**2
    mean[:, AGEING], cov[:, AGEING, AGEING] = _AGEING[0], _AGEING[1] ** 2
    is_fading = KIND == Kind.GRADUAL
    mean[is_fading, RATE], cov[is_fading, RATE, RATE] = FADING.mean, FADING.spread**2
    return Beliefs(mean.T.copy(), cov[:, *UPPER].T.copy())


_PRIOR = _prior()


def _befall(beliefs: Beliefs, stories: tuple[Ints, ...], event: Ints) -> None:
    lasts = STATE[event] != BLIP
    system, place, event = stories[0][lasts], stories[1][lasts], event[lasts]
    state, is_repair = STATE[event], BEGINS[event] == Kind.SOUND
    beliefs.mean[state, system, place] += MEAN[event]
    beliefs.cov[AT[state, state], system, place] += SPREAD[event] ** 2
    mended = system[is_repair], place[is_repair]
    beliefs.mean[LOSS : RATE + 1, *mended] = 0
    beliefs.cov[AT[LOSS : RATE + 1].reshape(-1, 1), *mended] = 0


def _season_row(seen: Observations) -> Row:
    months = np.flatnonzero(seen.months.any(axis=0)).tolist()
    return {SEASON.start + month: seen.months[:, month : month + 1] for month in months}


def _noise_of(seen: Observations, beliefs: Beliefs, noise: Floats) -> Floats:
    shade = np.minimum(beliefs.mean_of(_season_row(seen)), 0)
    low_sun = (LOW_SUN * seen.months).sum(axis=1, keepdims=True)
    scale = seen.shortness * (1 + _WINTER_NOISE * (low_sun - 0.5))
    return noise * scale + (_SHADE_NOISE * shade) ** 2 + seen.doubt


def _best_of_each(weight: Floats, group: Ints) -> Ints:
    """Keeping some of each group lets a slow loss or a first winter make its case."""
    order = np.argsort(1000 * group - np.log(weight + 1e-300))  # by group, then likeliest first
    systems = np.arange(len(group))[:, np.newaxis]
    sizes = np.bincount((systems * _GROUPS + group).ravel()).reshape(-1, _GROUPS)
    firsts = sizes.cumsum(axis=1) - sizes
    return _pick(order, firsts[:, _GROUP] + np.arange(_PLACES) % _KEPT)


def _beside(own: NDArray[_Number], branches: NDArray[_Number]) -> NDArray[_Number]:
    return np.concatenate([own, branches.reshape(len(own), -1)], axis=1)


def _pick(rows: NDArray[_Number], places: Ints) -> NDArray[_Number]:
    return rows.take(places + rows.shape[1] * np.arange(len(rows))[:, np.newaxis])


def _numbered(places: Ints, systems: Ints) -> Ints:
    return places + _PLACES * systems[:, np.newaxis]
