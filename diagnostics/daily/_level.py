"""What a system's daily score should be, and whether it has taken a step.

A Kalman filter learns the score as a constant, a yearly wave, the effects of the day's weather,
and passing swings such as dust. Beside it run rivals, each sure that the constant stepped on one
past day. A rival that foretells the scores far better than the filter replaces it.
"""

import numpy as np
from numpy.typing import NDArray

from diagnostics.daily._slots import Flags, Floats

# Each term's prior standard deviation. These and the rest are ours: see docs/methods/daily.md.
_PRIOR = {
    "constant": 1.0,
    "slow swing": 0.013,
    "quick swing": 0.012,
    "sun's height": 0.055,
    "spring against autumn": 0.01,
    "solstice against equinox": 0.01,
    "half-year skew": 0.003,
    "per 10 °C": 0.015,
    "brightness": 0.1,
    "unsteadiness": 0.03,
    "snow on the ground": 0.03,
    "brightness by season": 0.25,
    "brightness when unsteady": 0.1,
    "change": 0.0,  # the steps taken so far, which stay apart from the constant
    "step": 0.0,
}
_VARIANCE = np.array(list(_PRIOR.values())) ** 2
_TERMS, _CHANGE, _STEP, _SWINGS = len(_PRIOR), -2, -1, slice(1, 3)
_SWING_DAYS = np.array([80.0, 2.5])
_AGEING_PER_YEAR, _MILD_C = 0.01, 15
_YEAR_DAYS, _SOLSTICE = 365.2425, 738_692  # 21 June 2023

_RIVALS, _YOUNG_DAYS = 12, 6  # the weakest rival makes way, but a young one is given time
# Until a year is known, what takes over a month to show is more likely the season than a fault.
_OLDEST_DAYS, _OLDEST_IN_FIRST_YEAR_DAYS = 90, 35
_TYPICAL_STEP = 0.1
# The noise of a score is learnt at these weights, starting from these values.
_WEIGHTS, _NOISE = np.log([0.003, 0.025, 0.15, 0.6]), np.log([0.3, 0.1, 0.04, 0.02])
_OUTLIER_SHARE, _OUTLIER_SCALE = np.array([0.25, 0.15, 0.05, 0.025]), 0.2
_MOST_SUPPORT = np.array([1.0, 2.0, 3.0, 3.0])  # so that no one day can win for a rival
_MOST_SIGMAS, _SWING_RATE = 2.5, 0.12
_SWING_RANGE = -0.5, 1.5
_SKEW_RATE, _MOST_SKEW = 0.02, 0.5
_LEAST_NOISE, _FIRST_DAYS, _NOISE_DAYS = 0.005, 10, 80

# The evidence that a rival needs. Dips of a few days are common, so a young one needs more.
_EVIDENCE, _EXTRA_WHEN_YOUNG, _YOUTH_DAYS = 4.2, 1.5, 4.0
_EXTRA_WITHOUT_HISTORY, _HISTORY_DAYS = 2.5, 100.0
_EXTRA_IN_FROST = 2.5  # where no gauge rules out a little snow
_EXTRA_FOR_A_RISE = 3.0  # closing an alert wrongly would make the fault the new normal
_LEAST_DAYS = 3
LEAST_STEP = 0.035  # irradiance is known no better, however long one waits

FIELDS = [
    ("mean", "<f4", (1 + _RIVALS, _TERMS)),  # row 0 is the filter in force
    ("covariance", "<f4", (1 + _RIVALS, _TERMS, _TERMS)),
    ("evidence", "<f4", 1 + _RIVALS),  # log likelihood over row 0's
    ("began", "<i4", 1 + _RIVALS),  # 0 for no rival
    ("days_since", "<i4", 1 + _RIVALS),  # with a score
    ("noise", "<f4", (2, len(_NOISE))),  # log standard deviation: alone, and among neighbours
    ("noise_days", "<f4", (2, len(_NOISE))),
    ("swing", "<f4"),  # log of the quick swing's size over its prior
    ("skew", "<f4"),
    ("last_surprise", "<f4"),
    ("scored_days", "<i4"),
    ("first_scored_on", "<i4"),
    ("scored_on", "<i4"),
]


def start(memory: NDArray[np.void]) -> None:
    memory["covariance"][:, 0] = np.diag(_VARIANCE)
    memory["noise"] = _NOISE


def restart(memory: NDArray[np.void], row: int) -> None:
    """Forget the level, and be less sure of the rest."""
    settle(memory, row)
    memory["covariance"][row, 0] += np.diag(_VARIANCE / 4)
    memory["scored_days"][row] = 0


def terms(day: int, temp_air_c: Floats, brightness: Floats, weight: Floats, snow: bool) -> Floats:
    """What each term is multiplied by today."""
    angle = 2 * np.pi * (day - _SOLSTICE) / _YEAR_DAYS
    result = np.ones((len(weight), _TERMS))
    result[:, 3:7] = np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)
    result[:, 7], result[:, 8] = (temp_air_c - _MILD_C) / 10, brightness - 1
    result[:, 9], result[:, 10] = 1 / (1 + weight / 0.2), snow
    result[:, 11] = result[:, 8] * result[:, 3]
    result[:, 12] = result[:, 8] * result[:, 9]
    return result


def foretold(memory: NDArray[np.void], today: Floats) -> Floats:
    return np.asarray((memory["mean"][:, 0] * today).sum(1))


def in_clear_weather(memory: NDArray[np.void], day: int) -> Floats:
    """The ratio foretold for a clear and mild day; 1 until the level is learnt."""
    one = np.ones(1)
    return np.exp(foretold(memory, terms(day, _MILD_C * one, one, one, False)) * is_learnt(memory))


def usual_ratio(memory: NDArray[np.void]) -> Floats:
    """Output over expected output before any step; NaN until the level is learnt."""
    return np.where(is_learnt(memory), np.exp(memory["mean"][:, 0, 0].astype(float)), np.nan)


def observe(
    memory: NDArray[np.void],
    day: int,
    value: Floats,
    weight: Floats,
    today: Floats,
    *,
    shared: bool,
    is_frosty: bool,
) -> NDArray[np.int32]:
    """Take in a score. Gives the day on which a step began, if today proves one; else 0."""
    rows = np.arange(len(value))
    mean, covariance = _aged(memory, day)
    memory["first_scored_on"][memory["first_scored_on"] == 0] = day
    knows_year = day - memory["first_scored_on"] > _YEAR_DAYS
    oldest = day - np.where(knows_year, _OLDEST_DAYS, _OLDEST_IN_FIRST_YEAR_DAYS)
    memory["began"][memory["began"] < oldest[:, np.newaxis]] = 0
    # Each score's noise is a blend of that at the two nearest weights.
    place = np.interp(np.log(weight), _WEIGHTS, np.arange(len(_WEIGHTS)))
    blend = np.maximum(1 - np.abs(place[:, np.newaxis] - np.arange(len(_WEIGHTS))), 0)
    noise = np.exp(2 * (blend * memory["noise"][:, int(shared)]).sum(1, keepdims=True))
    # With no level yet to tell an outlier by, the first days are all believed a little.
    is_new = (memory["scored_days"] < _FIRST_DAYS)[:, np.newaxis]
    noise *= 1 + 3 * is_new

    spread = np.einsum("skij,sj->ski", covariance, today)
    doubt = np.einsum("ski,si->sk", spread, today)
    surprise = value[:, np.newaxis] - np.einsum("ski,si->sk", mean, today)
    # Noise is lopsided: wind that no gauge saw only raises a score, and haze only lowers it.
    lean = np.exp(2 * memory["skew"][:, np.newaxis])
    above, below = doubt + noise * lean, doubt + noise / lean
    variance = np.where(surprise > 0, above, below)
    outlier_share = (blend @ _OUTLIER_SHARE)[:, np.newaxis]
    usual = (1 - outlier_share) * np.exp(-(surprise**2) / variance / 2)
    usual /= np.sqrt(np.pi / 2) * (np.sqrt(above) + np.sqrt(below))
    likelihood = usual + outlier_share * _cauchy(surprise, _OUTLIER_SCALE + np.sqrt(noise))
    belief = np.maximum(usual / likelihood, 0.3 * is_new)
    most = (blend @ _MOST_SUPPORT)[:, np.newaxis]
    support = np.minimum(np.log(likelihood / likelihood[:, :1]), most)
    memory["evidence"] += support
    memory["days_since"] += 1

    # The rival born today explains all of today's surprise by its step.
    born = _weakest(memory)
    born_mean, born_covariance = mean[:, 0].copy(), covariance[:, 0].copy()
    born_mean[:, _STEP] = surprise[:, 0]
    born_covariance[:, _STEP] = born_covariance[:, :, _STEP] = -spread[:, 0]
    born_covariance[:, _STEP, _STEP] = variance[:, 0]
    step_scale = _TYPICAL_STEP + np.sqrt(variance[:, 0])
    born_evidence = np.log(_cauchy(surprise[:, 0], step_scale) / likelihood[:, 0])
    born_evidence = np.minimum(born_evidence, most[:, 0] / 2) - _EXTRA_IN_FROST * is_frosty

    gain = spread * (belief / variance)[..., np.newaxis]
    mean += gain * surprise[..., np.newaxis]
    covariance -= gain[..., np.newaxis] * spread[..., np.newaxis, :]
    mean[rows, born], covariance[rows, born] = born_mean, born_covariance
    memory["mean"], memory["covariance"] = mean, covariance
    memory["evidence"][rows, born], memory["days_since"][rows, born] = born_evidence, 1
    memory["began"][rows, born] = np.where(memory["scored_days"] >= _FIRST_DAYS, day, 0)
    memory["scored_days"] += weight >= np.exp(_WEIGHTS[1])
    memory["scored_on"] = day

    # Noise is judged by whichever explains the days better, so that a loss is not learnt as noise.
    judge = np.where((memory["began"] > 0) & (memory["began"] < day), memory["evidence"], 0).argmax(
        1
    )
    sigmas, noise_share = surprise / np.sqrt(variance), 1 - doubt / variance
    _learn(memory, int(shared), blend * ~is_new, sigmas[rows, judge], noise_share[rows, judge])
    return _contest(memory, day, support > 0)


def change(memory: NDArray[np.void]) -> tuple[Floats, Floats]:
    """The steps taken since the last `settle`, and the standard error of their sum."""
    variance = np.abs(memory["covariance"][:, 0, _CHANGE, _CHANGE], dtype=float)
    return memory["mean"][:, 0, _CHANGE].astype(float), np.sqrt(variance)


def against_past(memory: NDArray[np.void]) -> Floats:
    """Recent output over what the past foretells, by the likeliest filter; NaN at first."""
    likeliest = np.where(memory["began"] > 0, memory["evidence"], 0)
    likeliest = (likeliest * (memory["days_since"] >= _LEAST_DAYS)).argmax(1)
    mean = memory["mean"][np.arange(len(memory)), likeliest].astype(float)
    level = np.exp(mean[:, _SWINGS].sum(1) + mean[:, _CHANGE:].sum(1))
    return np.where(is_learnt(memory), level, np.nan)


def is_learnt(memory: NDArray[np.void]) -> Flags:
    return np.asarray(memory["scored_days"] >= _FIRST_DAYS)


def settle(memory: NDArray[np.void], row: int) -> None:
    """Accept the present level as the normal one."""
    _fold(memory, row, 0, _CHANGE, 0)


def _fold(memory: NDArray[np.void], row: int, rival: int, term: int, into: int) -> None:
    """Put a filter in force, with one of its terms moved into another."""
    fold = np.eye(_TERMS)
    fold[into, term], fold[term, term] = 1, 0
    memory["mean"][row, 0] = fold @ memory["mean"][row, rival]
    memory["covariance"][row, 0] = fold @ memory["covariance"][row, rival] @ fold.T
    memory["began"][row] = 0


def _contest(memory: NDArray[np.void], day: int, is_supported: Flags) -> NDArray[np.int32]:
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
    # Rivals that differ only about the day add up their odds.
    alike = np.sign(size) == np.sign(size[best])[:, np.newaxis]
    began = np.zeros(len(memory), np.int32)
    for row in np.flatnonzero(((odds * alike).sum(1) > 1) & is_supported[best]).tolist():
        rival = int(best[1][row])
        began[row] = memory["began"][row, rival]
        _fold(memory, row, rival, _STEP, _CHANGE)
    return began


def _aged(memory: NDArray[np.void], day: int) -> tuple[Floats, Floats]:
    days = (day - memory["scored_on"]).clip(0, _YEAR_DAYS)[:, np.newaxis]
    kept = np.ones((len(days), _TERMS))
    kept[:, _SWINGS] = np.exp(-days / _SWING_DAYS)
    added = _VARIANCE * (1 - kept**2)
    added[:, 2] *= np.exp(2 * memory["swing"])
    added[:, :1] = _AGEING_PER_YEAR**2 * days / _YEAR_DAYS
    covariance = memory["covariance"] * (kept[:, :, None] * kept[:, None, :])[:, np.newaxis]
    diagonal = np.arange(_TERMS)
    covariance[..., diagonal, diagonal] += added[:, np.newaxis]
    return memory["mean"] * kept[:, np.newaxis], covariance


def _cauchy(value: Floats, scale: Floats) -> Floats:
    return scale / np.pi / (scale**2 + value**2)


def _weakest(memory: NDArray[np.void]) -> NDArray[np.intp]:
    strength = np.where(memory["days_since"] <= _YOUNG_DAYS, np.inf, memory["evidence"])
    return np.asarray(1 + np.where(memory["began"] > 0, strength, -np.inf)[:, 1:].argmin(1))


def _learn(
    memory: NDArray[np.void], which: int, blend: Floats, sigmas: Floats, noise_share: Floats
) -> None:
    """Nudge the system's noise towards what its surprises show."""
    sigmas = sigmas.clip(-_MOST_SIGMAS, _MOST_SIGMAS)
    days = np.minimum(memory["noise_days"][:, which] + blend, _NOISE_DAYS)
    excess = ((sigmas**2 - 1) * noise_share)[:, np.newaxis]
    noise = memory["noise"][:, which] + blend * excess / (days + _FIRST_DAYS)
    memory["noise_days"][:, which] = days
    memory["noise"][:, which] = np.maximum(noise, np.log(_LEAST_NOISE))

    lean = blend[:, 2:].sum(1) * noise_share * (sigmas**3 - 2 * sigmas)
    memory["skew"] = (memory["skew"] + _SKEW_RATE * lean).clip(-_MOST_SKEW, _MOST_SKEW)

    # Surprises that keep their sign from day to day mean that this system swings more.
    lasting = sigmas * np.sqrt(1 - noise_share) * blend.sum(1)
    swing = memory["swing"] + _SWING_RATE * lasting * memory["last_surprise"]
    memory["swing"], memory["last_surprise"] = swing.clip(*_SWING_RANGE), lasting
