"""Branch, weigh and prune the hypotheses of many systems at once.

Arrays have a row for each system and a column (a slot) for each hypothesis.
"""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Floats, Ints
from diagnostics.history._events import (
    BEGINS,
    DECLINE,
    EARLIEST,
    FIRST_SHARE,
    LATEST,
    MAY_HAPPEN,
    MEAN,
    OUTLIER,
    PER_YEAR,
    STATE,
    STD,
    Kind,
)
from diagnostics.history._kalman import (
    AGEING,
    LEVEL,
    LOSS,
    ONE,
    PACKED,
    RATE,
    SEASON,
    STATE_SIZE,
    UPPER,
    WEATHER_ERROR,
    Combination,
    StateEstimates,
)
from diagnostics.history._seasons import LOW_SUN, SHAPE_COVARIANCES, SHAPE_MEANS, SHAPE_PRIORS

_Number = TypeVar("_Number", np.float64, np.intp)

_DECLINING_FROM_START = 0.15  # our choice: the share of systems already in decline when first seen
_DECLINE_EVERY = 4  # periods; onsets closer than this cannot be told apart, and crowd out others

_LEVEL_STD = 0.3  # our choice: wide enough for a wrong registration
_AGEING = -0.005, 0.005  # our choice: sound panels lose up to about 1% a year
_LEVEL_DRIFT = 0.02  # our choice, per root year: dirt, and the station's sensor
# The rest are our choices too.
_WEATHER_ERROR_YEARS = 0.15  # τ
_WEATHER_ERROR_SHARE = 0.4  # of the variance of the noise
_NOISE = 0.025  # a month's scatter, until the system has shown its own
_NOISE_PRIOR_PERIODS = 6.0  # how many periods that first guess counts as
_WINTER_NOISE = 0.3  # more variance under a low sun, where the plane's light is least sure
_SHADE_NOISE = 0.12  # of its depth: shade takes more of a sunny month than of a dull one
_T_DEGREES = 4.0  # degrees of freedom of Student's t
_BRANCHING = 6  # the likeliest hypotheses, which branch in each period
_KEPT = 6  # hypotheses of each kind and shape

# Each slot holds a hypothesis of a fixed kind and shape, or nothing if its weight is 0.
_GROUPS = len(Kind) * len(SHAPE_PRIORS)
_GROUP = np.arange(_GROUPS).repeat(_KEPT)
KIND, _SHAPE = np.divmod(_GROUP, len(SHAPE_PRIORS))
_SLOTS = len(_GROUP)
# By slot and event: whether it can happen, and the group that the hypothesis then belongs to.
_MAY_HAPPEN = MAY_HAPPEN[KIND]
_GROUP_AFTER = (
    np.where(BEGINS < 0, KIND[:, np.newaxis], BEGINS) * len(SHAPE_PRIORS) + _SHAPE[:, np.newaxis]
)


class Observations(NamedTuple):
    """One period of each system: a row each, with twelve columns for `months` and else one."""

    log_index: Floats  # with what is known of snow and curtailment taken out
    added_variance: Floats  # the variance that taking those out adds
    months: Floats  # its share of days in each calendar month
    years: Floats  # from the middle of the period before
    noise_factor: Floats  # its variance over that of a whole month

    def at(self, rows: Ints) -> "Observations":
        return Observations(*(column[rows] for column in self))


class Posterior(NamedTuple):
    """The hypotheses kept after one period."""

    weight: Floats
    state: Floats  # its first axis is the state's
    outlier: Floats  # the estimated size of this period's, or 0
    onset: Ints  # the number of the observation at which the loss began
    parent: Ints  # its slot in the posterior before

    def of(self, row: int) -> "Posterior":
        """Select one system, with the hypotheses on the first axis."""
        state = self.state[:, row].T.copy()
        return Posterior(
            self.weight[row], state, self.outlier[row], self.onset[row], self.parent[row]
        )


class Hypotheses:
    """A bank of weighted Kalman filters for each system."""

    def __init__(self, systems: int) -> None:
        kind_priors = np.array([1 - _DECLINING_FROM_START, 0, _DECLINING_FROM_START])
        weight = kind_priors[KIND] * SHAPE_PRIORS[_SHAPE] * (np.arange(_SLOTS) % _KEPT == 0)
        self._weight = np.tile(weight, (systems, 1))
        self._onset = np.zeros((systems, _SLOTS), np.intp)
        self._noise = np.full((systems, _SLOTS), _NOISE**2)
        self._noise_periods = np.full((systems, _SLOTS), _NOISE_PRIOR_PERIODS)
        self._estimates = _PRIOR.of(np.tile(np.arange(_SLOTS), (systems, 1)))
        self._updates = 0

    def baseline(self, systems: Ints, period: Observations) -> tuple[Floats, Floats]:
        """Predict the mean and standard deviation of these systems' log index without a loss."""
        estimates, weight, noise = self._estimates, self._weight[systems], self._noise[systems]
        if not np.array_equal(systems, np.arange(len(self._weight))):
            estimates = estimates.of(_flat_index(np.arange(_SLOTS), systems))
        design = {LEVEL: ONE, AGEING: period.years, **_season_design(period)}
        means = estimates.mean_of(design)
        mean = (weight * means).sum(axis=1, keepdims=True)
        own = _noise_variance(period, estimates, noise) + _WEATHER_ERROR_SHARE * noise
        own += _LEVEL_DRIFT**2 * period.years
        variance = weight * (estimates.covariance_of(design, design) + own + (means - mean) ** 2)
        return mean[:, 0], np.sqrt(variance.sum(axis=1))

    def keep_first(self, systems: int) -> None:
        """Drop all but the first systems: the others have no more periods."""
        if systems < len(self._weight):
            self._estimates = self._estimates.of(_flat_index(np.arange(_SLOTS), np.arange(systems)))
            self._weight, self._onset, self._noise, self._noise_periods = (
                own[:systems]
                for own in (self._weight, self._onset, self._noise, self._noise_periods)
            )

    def update(self, period: Observations) -> Posterior:
        """Take in one period of each system: predict, branch, prune and update."""
        self._predict(period.years)
        design = {LEVEL: ONE, WEATHER_ERROR: ONE, LOSS: ONE, **_season_design(period)}
        best = np.argsort(-self._weight)[:, :_BRANCHING]
        weight, innovation, variance = self._candidates(period, design, best)
        kept = _prune(weight, _joined(np.tile(_GROUP, (len(best), 1)), _GROUP_AFTER[best]))
        weight, innovation, variance = (_pick(own, kept) for own in (weight, innovation, variance))

        branched = np.nonzero(kept >= _SLOTS)
        branch, event = np.divmod(kept[branched] - _SLOTS, len(PER_YEAR))
        parent = kept.copy()
        parent[branched] = best[branched[0], branch]
        estimates = self._estimates = self._estimates.of(_flat_index(parent, np.arange(len(best))))
        _apply_events(estimates, branched, event)
        cross_covariance = estimates.covariance_with(design)
        cross_covariance[LOSS][branched] -= ((STATE == LOSS) * (1 - FIRST_SHARE) * STD**2)[event]
        estimates.update(cross_covariance, variance, innovation)
        outlier = np.zeros_like(innovation)
        outlier_size = MEAN[event] + STD[event] ** 2 / variance[branched] * innovation[branched]
        outlier[branched] = np.where(STATE[event] == OUTLIER, outlier_size, 0)

        # A "loss" that adds output would let the level sink unseen beneath it.
        weight[(KIND == Kind.SUDDEN) & (estimates.mean[LOSS] > 0)] = 0
        self._weight = weight / weight.sum(axis=1, keepdims=True)
        self._onset = _pick(self._onset, parent)
        self._onset[branched] = np.where(BEGINS[event] < 0, self._onset[branched], self._updates)
        # An innovation updates the noise in proportion to the noise's share of its variance.
        noise = _pick(self._noise, parent)
        squared = np.minimum(innovation**2 / variance, _T_DEGREES)
        noise_share = np.minimum(noise * (period.noise_factor + _WEATHER_ERROR_SHARE) / variance, 1)
        self._noise_periods = _pick(self._noise_periods, parent) + noise_share
        self._noise = noise * (1 + noise_share * (squared - 1) / self._noise_periods)
        self._updates += 1
        return Posterior(self._weight, estimates.mean.copy(), outlier, self._onset, parent)

    def _predict(self, years: Floats) -> None:
        """The Kalman time update."""
        estimates, kept = self._estimates, np.exp(-years / _WEATHER_ERROR_YEARS)
        estimates.add_to(LEVEL, AGEING, years)
        estimates.add_to(LOSS, RATE, years)
        estimates.scale(WEATHER_ERROR, kept)
        estimates.cov[PACKED[LEVEL, LEVEL]] += _LEVEL_DRIFT**2 * years
        estimates.cov[PACKED[WEATHER_ERROR, WEATHER_ERROR]] += (
            _WEATHER_ERROR_SHARE * self._noise * (1 - kept**2)
        )

    def _candidates(
        self, period: Observations, design: Combination, best: Ints
    ) -> tuple[Floats, ...]:
        """Weight, innovation and its variance: of each hypothesis, then of each new branch."""
        estimates = self._estimates
        innovation = period.log_index - estimates.mean_of(design)
        noise = _noise_variance(period, estimates, self._noise)
        variance = estimates.covariance_of(design, design) + noise
        loss_variance = (
            2 * estimates.covariance_of({LOSS: ONE}, design) - estimates.cov[PACKED[LOSS, LOSS]]
        )
        own_weight, own_innovation, own_variance, loss, loss_variance = (
            _pick(own, best)[:, :, np.newaxis]
            for own in (self._weight, innovation, variance, estimates.mean[LOSS], loss_variance)
        )
        is_repair = BEGINS == Kind.SOUND
        innovation = _joined(innovation, own_innovation - FIRST_SHARE * MEAN + is_repair * loss)
        variance = _joined(
            variance, own_variance + (FIRST_SHARE * STD) ** 2 - is_repair * loss_variance
        )
        odds = own_weight * self._event_probabilities(period)[:, np.newaxis] * _MAY_HAPPEN[best]
        student_t = (1 + innovation**2 / variance / _T_DEGREES) ** (-(_T_DEGREES + 1) / 2)
        likelihood = student_t / np.sqrt(variance)
        return _joined(self._weight, odds) * likelihood, innovation, variance

    def _event_probabilities(self, period: Observations) -> Floats:
        chance: Floats = PER_YEAR * np.where(STATE == OUTLIER, 1 / 12, np.minimum(period.years, 1))
        chance[:, STATE == RATE] *= _DECLINE_EVERY * (self._updates % _DECLINE_EVERY == 0)
        chance[:, (self._updates < EARLIEST) | (self._updates > LATEST)] = 0
        return chance


def _prior() -> StateEstimates:
    mean, cov = np.zeros((_SLOTS, STATE_SIZE)), np.zeros((_SLOTS, STATE_SIZE, STATE_SIZE))
    mean[:, SEASON], cov[:, SEASON, SEASON] = SHAPE_MEANS[_SHAPE], SHAPE_COVARIANCES[_SHAPE]
    cov[:, LEVEL, LEVEL] = _LEVEL_STD**2
    mean[:, AGEING], cov[:, AGEING, AGEING] = _AGEING[0], _AGEING[1] ** 2
    is_declining = KIND == Kind.GRADUAL
    mean[is_declining, RATE], cov[is_declining, RATE, RATE] = DECLINE.mean, DECLINE.std**2
    return StateEstimates(mean.T.copy(), cov[:, *UPPER].T.copy())


_PRIOR = _prior()


def _apply_events(estimates: StateEstimates, hypotheses: tuple[Ints, ...], event: Ints) -> None:
    """Add each event's jump to the state of its hypothesis. A repair clears loss and rate."""
    lasts = STATE[event] != OUTLIER
    system, slot, event = hypotheses[0][lasts], hypotheses[1][lasts], event[lasts]
    state, is_repair = STATE[event], BEGINS[event] == Kind.SOUND
    estimates.mean[state, system, slot] += MEAN[event]
    estimates.cov[PACKED[state, state], system, slot] += STD[event] ** 2
    repaired = system[is_repair], slot[is_repair]
    estimates.mean[LOSS : RATE + 1, *repaired] = 0
    estimates.cov[PACKED[LOSS : RATE + 1].reshape(-1, 1), *repaired] = 0


def _season_design(period: Observations) -> Combination:
    months = np.flatnonzero(period.months.any(axis=0)).tolist()
    return {SEASON.start + month: period.months[:, month : month + 1] for month in months}


def _noise_variance(period: Observations, estimates: StateEstimates, noise: Floats) -> Floats:
    """The variance of ε: larger for a short period, under a low sun and in shade."""
    shade = np.minimum(estimates.mean_of(_season_design(period)), 0)
    low_sun = (LOW_SUN * period.months).sum(axis=1, keepdims=True)
    scale = period.noise_factor * (1 + _WINTER_NOISE * (low_sun - 0.5))
    return noise * scale + (_SHADE_NOISE * shade) ** 2 + period.added_variance


def _prune(weight: Floats, group: Ints) -> Ints:
    """Select the likeliest of each group, so that a slow loss or first winter is not cut early."""
    order = np.argsort(1000 * group - np.log(weight + 1e-300))  # by group, then likeliest first
    systems = np.arange(len(group))[:, np.newaxis]
    sizes = np.bincount((systems * _GROUPS + group).ravel()).reshape(-1, _GROUPS)
    firsts = sizes.cumsum(axis=1) - sizes
    return _pick(order, firsts[:, _GROUP] + np.arange(_SLOTS) % _KEPT)


def _joined(own: NDArray[_Number], branches: NDArray[_Number]) -> NDArray[_Number]:
    return np.concatenate([own, branches.reshape(len(own), -1)], axis=1)


def _pick(rows: NDArray[_Number], slots: Ints) -> NDArray[_Number]:
    return rows.take(slots + rows.shape[1] * np.arange(len(rows))[:, np.newaxis])


def _flat_index(slots: Ints, systems: Ints) -> Ints:
    return slots + _SLOTS * systems[:, np.newaxis]
