"""Kalman filter of a system's daily score, with a test for a step (a change point).

The score y (`_score`) is the log of actual over expected output, less the neighbours' residual:

    y = z·x + ε        x: the state, whose terms are named below; z: today's `regressors`

The constant is a slow random walk, the two transients decay as exp(-days/τ), and the other terms
are fixed. With covariance P and noise variance R, the innovation e = y - z·x has the variance
S = z·P·z + R and, if a share p of the days are outliers, the likelihood

    L = (1 - p)·SplitNormal(e; S) + p·Cauchy(e)

The update is the usual one with its gain scaled by the probability q that the day is no outlier:

    K = q·P·z / S        x += K·e        P -= K·(P·z)ᵀ

Row 0 of the arrays is the filter in force. Each other row is a candidate: a copy that assumes a
step on one past day. Its evidence is the sum since then of log(L / L₀), capped each day. A step is
accepted when Σ exp(evidence - h) > 1 over the candidates of one sign; the best then replaces row 0.
Accepted steps stay apart from the constant, so that a fault does not become normal.

References
----------
Kalman (1960), "A new approach to linear filtering and prediction problems", Journal of Basic
Engineering 82(1).
Willsky and Jones (1976), "A generalized likelihood ratio approach to the detection and estimation
of jumps in linear systems", IEEE Transactions on Automatic Control 21(1): a test for each recent
onset. The caps and the outlier model are ours.
"""

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._sun import DAYS_PER_YEAR

# Positions in the state vector. It is stored, so their order is part of the state's format.
_CONSTANT, _SLOW, _QUICK = range(3)  # the last two are transients, such as dust
_COS_YEAR, _SIN_YEAR, _COS_HALF_YEAR, _SIN_HALF_YEAR = range(3, 7)  # from the June solstice
_PER_10_C, _BRIGHTNESS, _UNSTEADINESS, _GROUND_SNOW = range(7, 11)
_BRIGHTNESS_BY_SEASON, _BRIGHTNESS_BY_UNSTEADINESS = range(11, 13)
_CHANGE, _STEP = range(13, 15)  # the sum of the accepted steps, and a candidate's own step
_TRANSIENTS, _HARMONICS = slice(_SLOW, _QUICK + 1), slice(_COS_YEAR, _SIN_HALF_YEAR + 1)
_TERMS = _STEP + 1

# All figures below are our choices. benchmarks/daily.py scores them.
_PRIOR_STD = {
    _CONSTANT: 1.0,
    _SLOW: 0.013,
    _QUICK: 0.012,
    _COS_YEAR: 0.055,  # the sun's height
    _SIN_YEAR: 0.01,  # spring against autumn
    _COS_HALF_YEAR: 0.01,  # solstice against equinox
    _SIN_HALF_YEAR: 0.003,
    _PER_10_C: 0.015,
    _BRIGHTNESS: 0.1,
    _UNSTEADINESS: 0.03,
    _GROUND_SNOW: 0.03,
    _BRIGHTNESS_BY_SEASON: 0.25,
    _BRIGHTNESS_BY_UNSTEADINESS: 0.1,
}
_VARIANCE = np.array([_PRIOR_STD.get(term, 0.0) for term in range(_TERMS)]) ** 2
_TRANSIENT_DAYS = np.array([80.0, 2.5])  # τ of the slow and the quick one
_AGEING_PER_YEAR = 0.01  # the standard deviation of the constant's random walk
_WIDER_FOR_TOTALS = 2  # the transients and the yearly shape
_MILD_C = 15
_HALF_STEADY_WEIGHT = 0.2  # the score's weight at which unsteadiness is a half
_SOLSTICE = 738_692  # 21 June 2023
_RESTART_VARIANCE = 1 / 4  # of the prior's, added after a repair

_CANDIDATES, _YOUNG_DAYS = 12, 6  # the weakest candidate is replaced, unless it is this young
# Until a year is known, what takes over a month to show is more likely the season than a fault.
_OLDEST_DAYS, _OLDEST_IN_FIRST_YEAR_DAYS = 90, 35
_TYPICAL_STEP = 0.1

# Noise depends on the score's weight. Each array has a value for each of these four weights.
_WEIGHTS = np.log([0.003, 0.025, 0.15, 0.6])
_NOISE = np.log([0.3, 0.1, 0.04, 0.02])  # the standard deviation that learning starts from
_OUTLIER_SHARE, _OUTLIER_SCALE = np.array([0.25, 0.15, 0.05, 0.025]), 0.2  # p, and the Cauchy's
_MOST_SUPPORT = np.array([1.0, 2.0, 3.0, 3.0])  # the cap, so that no one day proves a step
_COUNTED_WEIGHT, _STEADY_WEIGHTS = np.exp(_WEIGHTS[1]), slice(2, None)
# With no level yet to tell an outlier by, the first days count as noisier, but none is rejected.
_FIRST_DAYS, _FIRST_EXTRA_NOISE, _FIRST_LEAST_INLIER = 10, 3, 0.3
# Learning the noise, its skew, and the size of the quick transient.
_LEAST_NOISE, _NOISE_DAYS, _MOST_SIGMAS = 0.005, 80, 2.5
_SKEW_RATE, _MOST_SKEW = 0.02, 0.5
_QUICK_SCALE_RATE, _QUICK_SCALE_RANGE = 0.12, (-0.5, 1.5)

# The threshold h. Dips of a few days are common, so a young candidate needs more.
_EVIDENCE, _EXTRA_WHEN_YOUNG, _YOUTH_DAYS = 4.2, 1.5, 4.0
_EXTRA_WITHOUT_HISTORY, _HISTORY_DAYS = 2.5, 100.0
_EXTRA_IN_FROST = 2.5  # where no gauge rules out a little snow
_EXTRA_FOR_A_RISE = 3.0  # closing an alert wrongly would make the fault the new normal
_LEAST_DAYS = 3
LEAST_STEP = 0.035  # irradiance is known no better, however long one waits

FIELDS = [
    ("mean", "<f4", (1 + _CANDIDATES, _TERMS)),  # row 0 is the filter in force
    ("covariance", "<f4", (1 + _CANDIDATES, _TERMS, _TERMS)),
    ("evidence", "<f4", 1 + _CANDIDATES),  # log likelihood ratio against row 0
    ("began", "<i4", 1 + _CANDIDATES),  # the day of the candidate's step; 0 for an empty row
    ("days_since", "<i4", 1 + _CANDIDATES),  # with a score
    ("noise", "<f4", (2, len(_NOISE))),  # log standard deviation: alone, and among neighbours
    ("noise_days", "<f4", (2, len(_NOISE))),
    ("quick_scale", "<f4"),  # log of the quick transient's size over its prior
    ("skew", "<f4"),
    ("last_innovation", "<f4"),
    ("scored_days", "<i4"),
    ("first_scored_on", "<i4"),
    ("scored_on", "<i4"),
]


def start(memory: NDArray[np.void]) -> None:
    """Set the priors of new records."""
    memory["covariance"][:, 0] = np.diag(_VARIANCE)
    memory["noise"] = _NOISE


def restart(memory: NDArray[np.void], row: int) -> None:
    """After a repair, clear the accepted steps and widen the covariance to learn the level anew."""
    rebaseline(memory, row)
    memory["covariance"][row, 0] += np.diag(_VARIANCE * _RESTART_VARIANCE)
    memory["scored_days"][row] = 0


def relearn(memory: NDArray[np.void], row: int) -> None:
    """Forget all but the accepted steps, as when the score has become another quantity."""
    own = memory[row : row + 1]
    steps, error = change(own)
    for name, *_ in FIELDS:
        own[str(name)] = 0
    start(own)
    own["covariance"][:, 0] = np.diag(_prior_variance(own)[0])
    own["mean"][:, 0, _CHANGE], own["covariance"][:, 0, _CHANGE, _CHANGE] = steps, error**2


def regressors(
    day: int, temp_air_c: Floats, brightness: Floats, weight: Floats, snow: bool
) -> Floats:
    """The day's z: what multiplies each term of the state. A row per system."""
    angle = 2 * np.pi * (day - _SOLSTICE) / DAYS_PER_YEAR
    result = np.ones((len(weight), _TERMS))
    result[:, _HARMONICS] = np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)
    result[:, _PER_10_C] = (temp_air_c - _MILD_C) / 10
    result[:, _BRIGHTNESS] = brightness - 1
    result[:, _UNSTEADINESS] = 1 / (1 + weight / _HALF_STEADY_WEIGHT)
    result[:, _GROUND_SNOW] = snow
    result[:, _BRIGHTNESS_BY_SEASON] = result[:, _BRIGHTNESS] * result[:, _COS_YEAR]
    result[:, _BRIGHTNESS_BY_UNSTEADINESS] = result[:, _BRIGHTNESS] * result[:, _UNSTEADINESS]
    return result


def predict(memory: NDArray[np.void], z: Floats) -> Floats:
    """The score z·x that the filter in force predicts."""
    return np.asarray((memory["mean"][:, 0] * z).sum(1))


def in_clear_weather(memory: NDArray[np.void], day: int) -> Floats:
    """The predicted ratio of output for a clear and mild day; 1 until the level is learnt."""
    one = np.ones(1)
    z = regressors(day, _MILD_C * one, one, one, False)
    return np.exp(predict(memory, z) * is_learnt(memory))


def usual_ratio(memory: NDArray[np.void]) -> Floats:
    """Output over expected output before any step; NaN until the level is learnt."""
    constant = memory["mean"][:, 0, _CONSTANT].astype(float)
    return np.where(is_learnt(memory), np.exp(constant), np.nan)


def update(
    memory: NDArray[np.void],
    day: int,
    value: Floats,
    weight: Floats,
    z: Floats,
    *,
    shared: bool,
    is_frosty: bool,
) -> NDArray[np.int32]:
    """Update all filters with the day's score. Return the onset of any step accepted, else 0.

    `shared` says that the neighbours' residual was subtracted, which leaves less noise.
    """
    rows = np.arange(len(value))
    mean, covariance = _time_update(memory, day)
    memory["first_scored_on"][memory["first_scored_on"] == 0] = day
    knows_year = day - memory["first_scored_on"] > DAYS_PER_YEAR
    oldest = day - np.where(knows_year, _OLDEST_DAYS, _OLDEST_IN_FIRST_YEAR_DAYS)
    memory["began"][memory["began"] < oldest[:, np.newaxis]] = 0
    # Each score's noise is a blend of that at the two nearest weights.
    place = np.interp(np.log(weight), _WEIGHTS, np.arange(len(_WEIGHTS)))
    blend = np.maximum(1 - np.abs(place[:, np.newaxis] - np.arange(len(_WEIGHTS))), 0)
    noise = np.exp(2 * (blend * memory["noise"][:, int(shared)]).sum(1, keepdims=True))
    is_new = (memory["scored_days"] < _FIRST_DAYS)[:, np.newaxis]
    noise *= 1 + _FIRST_EXTRA_NOISE * is_new

    cross = np.einsum("skij,sj->ski", covariance, z)
    state_variance = np.einsum("ski,si->sk", cross, z)
    innovation = value[:, np.newaxis] - np.einsum("ski,si->sk", mean, z)
    # Noise is skewed: wind that no gauge saw only raises a score, and haze only lowers it.
    skew = np.exp(2 * memory["skew"][:, np.newaxis])
    above, below = state_variance + noise * skew, state_variance + noise / skew
    variance = np.where(innovation > 0, above, below)
    outlier_share = (blend @ _OUTLIER_SHARE)[:, np.newaxis]
    normal = (1 - outlier_share) * np.exp(-(innovation**2) / variance / 2)
    normal /= np.sqrt(np.pi / 2) * (np.sqrt(above) + np.sqrt(below))
    likelihood = normal + outlier_share * _cauchy(innovation, _OUTLIER_SCALE + np.sqrt(noise))
    inlier = np.maximum(normal / likelihood, _FIRST_LEAST_INLIER * is_new)
    most = (blend @ _MOST_SUPPORT)[:, np.newaxis]
    support = np.minimum(np.log(likelihood / likelihood[:, :1]), most)
    memory["evidence"] += support
    memory["days_since"] += 1

    # Today's new candidate explains all of today's innovation by its step.
    new = _weakest(memory)
    new_mean, new_covariance = mean[:, 0].copy(), covariance[:, 0].copy()
    new_mean[:, _STEP] = innovation[:, 0]
    new_covariance[:, _STEP] = new_covariance[:, :, _STEP] = -cross[:, 0]
    new_covariance[:, _STEP, _STEP] = variance[:, 0]
    step_scale = _TYPICAL_STEP + np.sqrt(variance[:, 0])
    new_evidence = np.log(_cauchy(innovation[:, 0], step_scale) / likelihood[:, 0])
    new_evidence = np.minimum(new_evidence, most[:, 0] / 2) - _EXTRA_IN_FROST * is_frosty

    gain = cross * (inlier / variance)[..., np.newaxis]
    mean += gain * innovation[..., np.newaxis]
    covariance -= gain[..., np.newaxis] * cross[..., np.newaxis, :]
    mean[rows, new], covariance[rows, new] = new_mean, new_covariance
    memory["mean"], memory["covariance"] = mean, covariance
    memory["evidence"][rows, new], memory["days_since"][rows, new] = new_evidence, 1
    memory["began"][rows, new] = np.where(memory["scored_days"] >= _FIRST_DAYS, day, 0)
    memory["scored_days"] += weight >= _COUNTED_WEIGHT
    memory["scored_on"] = day

    # Noise is learnt from the likeliest filter, so that a loss is not taken for noise.
    is_earlier = (memory["began"] > 0) & (memory["began"] < day)
    best = np.where(is_earlier, memory["evidence"], 0).argmax(1)
    sigmas, noise_share = innovation / np.sqrt(variance), 1 - state_variance / variance
    _learn_noise(memory, int(shared), blend * ~is_new, sigmas[rows, best], noise_share[rows, best])
    return _accept_step(memory, day, support > 0)


def change(memory: NDArray[np.void]) -> tuple[Floats, Floats]:
    """The sum of the steps accepted since the last `rebaseline`, and its standard error."""
    variance = np.abs(memory["covariance"][:, 0, _CHANGE, _CHANGE], dtype=float)
    return memory["mean"][:, 0, _CHANGE].astype(float), np.sqrt(variance)


def recent_level(memory: NDArray[np.void]) -> Floats:
    """Recent output over the baseline, by the likeliest filter; NaN until the level is learnt."""
    likeliest = np.where(memory["began"] > 0, memory["evidence"], 0)
    likeliest = (likeliest * (memory["days_since"] >= _LEAST_DAYS)).argmax(1)
    mean = memory["mean"][np.arange(len(memory)), likeliest].astype(float)
    level = np.exp(mean[:, _TRANSIENTS].sum(1) + mean[:, _CHANGE:].sum(1))
    return np.where(is_learnt(memory), level, np.nan)


def is_learnt(memory: NDArray[np.void]) -> Flags:
    return np.asarray(memory["scored_days"] >= _FIRST_DAYS)


def rebaseline(memory: NDArray[np.void], row: int) -> None:
    """Move the accepted steps into the constant, so that the present level is the normal one."""
    _fold(memory, row, 0, _CHANGE, _CONSTANT)


def _fold(memory: NDArray[np.void], row: int, candidate: int, term: int, into: int) -> None:
    """Put a filter in force, with one of its terms moved into another."""
    fold = np.eye(_TERMS)
    fold[into, term], fold[term, term] = 1, 0
    memory["mean"][row, 0] = fold @ memory["mean"][row, candidate]
    memory["covariance"][row, 0] = fold @ memory["covariance"][row, candidate] @ fold.T
    memory["began"][row] = 0


def _accept_step(memory: NDArray[np.void], day: int, is_supported: Flags) -> NDArray[np.int32]:
    """Put the best candidate in force where the evidence suffices, and return its onset."""
    size = memory["mean"][..., _STEP]
    needed = (
        _EVIDENCE
        + _EXTRA_WHEN_YOUNG * np.exp((memory["began"] - day) / _YOUTH_DAYS)
        + _EXTRA_WITHOUT_HISTORY * np.exp(-memory["scored_days"][:, np.newaxis] / _HISTORY_DAYS)
        + _EXTRA_FOR_A_RISE * (size > 0)
    )
    counts = (memory["began"] > 0) & (memory["days_since"] >= _LEAST_DAYS)
    odds = (
        np.exp(np.minimum(memory["evidence"] - needed, 50)) * counts * (np.abs(size) >= LEAST_STEP)
    )
    best = np.arange(len(memory)), odds.argmax(1)
    # Candidates that differ only about the day add up their odds.
    alike = np.sign(size) == np.sign(size[best])[:, np.newaxis]
    began = np.zeros(len(memory), np.int32)
    for row in np.flatnonzero(((odds * alike).sum(1) > 1) & is_supported[best]).tolist():
        candidate = int(best[1][row])
        began[row] = memory["began"][row, candidate]
        _fold(memory, row, candidate, _STEP, _CHANGE)
    return began


def _time_update(memory: NDArray[np.void], day: int) -> tuple[Floats, Floats]:
    """The means and covariances, predicted from the last scored day to `day`."""
    days = (day - memory["scored_on"]).clip(0, DAYS_PER_YEAR)[:, np.newaxis]
    kept = np.ones((len(days), _TERMS))
    kept[:, _TRANSIENTS] = np.exp(-days / _TRANSIENT_DAYS)
    added = _prior_variance(memory) * (1 - kept**2)
    added[:, _QUICK] *= np.exp(2 * memory["quick_scale"])
    added[:, [_CONSTANT]] = _AGEING_PER_YEAR**2 * days / DAYS_PER_YEAR
    covariance = memory["covariance"] * (kept[:, :, None] * kept[:, None, :])[:, np.newaxis]
    diagonal = np.arange(_TERMS)
    covariance[..., diagonal, diagonal] += added[:, np.newaxis]
    return memory["mean"] * kept[:, np.newaxis], covariance


def _prior_variance(memory: NDArray[np.void]) -> Floats:
    """A row per system. Totals hold the shade and the station's errors that a curve shows up."""
    variance = np.tile(_VARIANCE, (len(memory), 1))
    variance[memory["by_totals"], _SLOW:_PER_10_C] *= _WIDER_FOR_TOTALS**2
    return variance


def _cauchy(value: Floats, scale: Floats) -> Floats:
    return scale / np.pi / (scale**2 + value**2)


def _weakest(memory: NDArray[np.void]) -> NDArray[np.intp]:
    """The row for a new candidate: an empty one, or else the one with the least evidence."""
    strength = np.where(memory["days_since"] <= _YOUNG_DAYS, np.inf, memory["evidence"])
    return np.asarray(1 + np.where(memory["began"] > 0, strength, -np.inf)[:, 1:].argmin(1))


def _learn_noise(
    memory: NDArray[np.void], which: int, blend: Floats, sigmas: Floats, noise_share: Floats
) -> None:
    """Adapt the noise, its skew and the quick transient to the standardised innovation."""
    sigmas = sigmas.clip(-_MOST_SIGMAS, _MOST_SIGMAS)
    days = np.minimum(memory["noise_days"][:, which] + blend, _NOISE_DAYS)
    excess = ((sigmas**2 - 1) * noise_share)[:, np.newaxis]
    noise = memory["noise"][:, which] + blend * excess / (days + _FIRST_DAYS)
    memory["noise_days"][:, which] = days
    memory["noise"][:, which] = np.maximum(noise, np.log(_LEAST_NOISE))

    skew = blend[:, _STEADY_WEIGHTS].sum(1) * noise_share * (sigmas**3 - 2 * sigmas)
    memory["skew"] = (memory["skew"] + _SKEW_RATE * skew).clip(-_MOST_SKEW, _MOST_SKEW)

    # Innovations that keep their sign from day to day show a larger quick transient.
    lasting = sigmas * np.sqrt(1 - noise_share) * blend.sum(1)
    scale = memory["quick_scale"] + _QUICK_SCALE_RATE * lasting * memory["last_innovation"]
    memory["quick_scale"], memory["last_innovation"] = scale.clip(*_QUICK_SCALE_RANGE), lasting
