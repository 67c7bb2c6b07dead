"""What a roof usually makes against each of its references, and the steps in that.

A reference is a neighbour, or the weather. A pair's daily value is the log of the roof's actual
over expected output, less the reference's own. A Kalman filter follows it through drift and the
seasons. For a step on each recent day, it keeps the part u of a unit step that the filter has yet
to absorb. With regressors z, and innovations e of variance S, that step's size is

    Σ (z·u)·e / S  /  Σ (z·u)² / S

and the divisor is its precision. A step that is plain is taken into the filter, whoever's it is.

References
----------
Willsky and Jones (1976), "A generalized likelihood ratio approach to the detection and estimation
of jumps in linear systems", IEEE Transactions on Automatic Control 21(1).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._sun import DAYS_PER_YEAR

# All figures are our choices. benchmarks/fleets.py scores them.
_PRIOR_STD = np.array(
    [
        10.0,  # a constant
        0.001,  # its slope per day: shade and dirt come on over weeks
        0.08,  # the sun's height, for shade and a wrong tilt
        0.02,  # spring against autumn
        0.02,  # solstice against equinox
        0.1,  # dullness
        0.1,  # dullness by the sun's height: shade and tilt matter only in direct light
        0.3,  # the log ratio of the two expectations, which errs if their stations differ
    ]
)
_TERMS = len(_PRIOR_STD)
_SOLSTICE = 738_692  # 21 June 2023
_DRIFT_PER_DAY, _SLOPE_KEPT = 0.002, math.exp(-1 / 30)
_TRANSITION = np.eye(_TERMS)
_TRANSITION[:2, 1] = 1, _SLOPE_KEPT
_ADDED = np.zeros((_TERMS, _TERMS))
_ADDED[0, 0], _ADDED[1, 1] = _DRIFT_PER_DAY**2, _PRIOR_STD[1] ** 2 * (1 - _SLOPE_KEPT**2)
_FIRST_SCATTER, _LEAST_SCATTER, _SCATTER_DAYS = 0.03, 0.005, 60  # of a clear day
_MOST_SQUARE = 5.0  # in variances, of one day towards the scatter
_PEAK_KEPT = 0.99  # per day: a clear day's output falls no faster in autumn
_LEAST_BRIGHTNESS = 0.1
_BRIGHTNESS_POWER = 4  # the scatter grows as the square of the dullness
_OUTLIER_SIGMAS = 2.0
_LEARNT_DAYS = 15
_STEP_PRIOR_STD, _PLAIN_SIGMAS = 0.5, 4.0
ONSET_DAYS, LEAST_DAYS = 21, 7  # a step is sought this far back, and must have lasted this long

PAIR = np.dtype(
    [
        ("key", "<u8"),
        ("mean", "<f8", _TERMS),
        ("covariance", "<f8", (_TERMS, _TERMS)),
        ("before_loss", "<f8", _TERMS),  # the mean as if the open loss had not come, or NaN
        ("variance", "<f4"),  # of a clear day
        ("last_innovation", "<f4"),
        ("peak_kwh", "<f4", 2),  # of a clear day: the roof's expected, and the reference's actual
        ("days", "<i4"),
        ("seen_on", "<i4"),
        # By onset, the latest first.
        ("unabsorbed", "<f4", (ONSET_DAYS, _TERMS)),
        ("sums", "<f4", (ONSET_DAYS, 3)),  # the dividend, the divisor, and the days
    ]
)
Pairs = NDArray[np.void]


class Steps(NamedTuple):
    """A step's size as a log ratio: a row per pair, and a column per onset from today backwards."""

    change: Floats
    variance: Floats
    days: Floats  # with a value, since the onset


def new(key: int) -> Pairs:
    pair = np.zeros(1, PAIR)
    pair["key"], pair["variance"], pair["before_loss"] = key, _FIRST_SCATTER**2, np.nan
    pair["covariance"] = np.diag(_PRIOR_STD**2)
    return pair


def is_learnt(pairs: Pairs) -> Flags:
    return np.asarray(pairs["days"] >= _LEARNT_DAYS)


def restart(pairs: Pairs) -> None:
    """Learn each constant anew, keeping the seasons and the scatter."""
    pairs["covariance"][:, 0, 0] += _STEP_PRIOR_STD**2
    pairs["unabsorbed"] = pairs["sums"] = 0


def update(pairs: Pairs, day: int, own_kwh: Floats, their_kwh: Floats) -> tuple[Steps, Floats]:
    """Take in a day's actual and expected kWh, the references' a row each, and NaN if unknown.

    Return the steps, and how far each pair now is from `before_loss`.
    """
    value = np.log(own_kwh[0] / own_kwh[1] * their_kwh[:, 1] / their_kwh[:, 0])
    seen = ~np.isnan(value)
    light_kwh = np.stack([np.full(len(pairs), own_kwh[1]), their_kwh[:, 0]], 1)
    pairs["peak_kwh"] = np.fmax(pairs["peak_kwh"] * _PEAK_KEPT, light_kwh)
    brightness = np.where(seen, (light_kwh / pairs["peak_kwh"]).min(1), 1).clip(_LEAST_BRIGHTNESS)
    z = _regressors(day, brightness, np.where(seen, np.log(own_kwh[1] / their_kwh[:, 1]), 0))

    mean = pairs["mean"] @ _TRANSITION.T
    covariance = _TRANSITION @ pairs["covariance"] @ _TRANSITION.T + _ADDED
    unabsorbed, sums = pairs["unabsorbed"], pairs["sums"]
    unabsorbed[:, 1:], sums[:, 1:] = unabsorbed[:, :-1] @ _TRANSITION.T, sums[:, :-1]
    unabsorbed[:, 0] = sums[:, 0] = 0
    unabsorbed[:, 0, 0] = 1

    innovation = np.where(seen, value - (mean * z).sum(1), 0)
    cross = np.einsum("pij,pj->pi", covariance, z)
    noise = pairs["variance"] / brightness**_BRIGHTNESS_POWER
    variance = (cross * z).sum(1) + noise
    # A day that is far from both the filter and the day before is an outlier, and not a step.
    square = innovation**2 / variance
    strangeness = np.minimum(square, (innovation - pairs["last_innovation"]) ** 2 / noise / 2)
    weight = seen / variance / np.maximum(strangeness / _OUTLIER_SIGMAS**2, 1) ** 2

    shown, counts = np.einsum("pki,pi->pk", unabsorbed, z), seen & is_learnt(pairs)
    weighted = shown * (weight * counts)[:, np.newaxis]
    sums[..., 0] += weighted * innovation[:, np.newaxis]
    sums[..., 1] += weighted * shown
    sums[..., 2] += counts[:, np.newaxis]
    gain = cross * weight[:, np.newaxis]
    unabsorbed -= shown[..., np.newaxis] * gain[:, np.newaxis]
    pairs["mean"] = mean + gain * innovation[:, np.newaxis]
    pairs["covariance"] = covariance - gain[..., np.newaxis] * cross[:, np.newaxis]

    pairs["days"] += seen
    pairs["seen_on"][seen], pairs["last_innovation"][seen] = day, innovation[seen]
    rate = seen * noise / variance / np.minimum(pairs["days"] + 5, _SCATTER_DAYS)
    grown = 1 + rate * (np.minimum(square, _MOST_SQUARE) - 1)
    pairs["variance"] = np.maximum(pairs["variance"] * grown, _LEAST_SCATTER**2)

    step_variance = 1 / (sums[..., 1] + _STEP_PRIOR_STD**-2).astype(float)
    steps = Steps(sums[..., 0] * step_variance, step_variance, sums[..., 2].astype(float))
    _take_plain_steps(pairs, steps)
    return steps, np.where(seen, ((pairs["mean"] - pairs["before_loss"]) * z).sum(1), np.nan)


def take_step(pairs: Pairs, steps: Steps, onset: int) -> None:
    """Take the roof's own step into every filter, and seek only later ones from now on."""
    for row in range(len(pairs)):
        _take(pairs, steps, row, onset)
    pairs["sums"] = 0


def mark_loss(pairs: Pairs, lost: Floats) -> None:
    """Keep, for the pairs that have none, the mean as it would be without a loss just taken."""
    mean = pairs["mean"].copy()
    mean[:, 0] += lost
    is_new = np.isnan(pairs["before_loss"][:, 0]) & is_learnt(pairs)
    pairs["before_loss"][is_new] = mean[is_new]


def _regressors(day: int, brightness: Floats, expected: Floats) -> Floats:
    angle = 2 * math.pi * (day - _SOLSTICE) / DAYS_PER_YEAR
    z = np.empty((len(brightness), _TERMS))
    z[:, :5] = 1, 0, math.cos(angle), math.sin(angle), math.cos(2 * angle)
    z[:, 5], z[:, 6], z[:, 7] = 1 - brightness, (1 - brightness) * math.cos(angle), expected
    return z


def _take_plain_steps(pairs: Pairs, steps: Steps) -> None:
    """So a neighbour's fault or repair neither bends the seasons nor hides a later step."""
    squares = steps.change**2 / steps.variance * (pairs["unabsorbed"][..., 0] != 0)
    for row in np.flatnonzero(squares.max(1) > _PLAIN_SIGMAS**2).tolist():
        onset = int(squares[row].argmax())
        if steps.days[row, onset] >= LEAST_DAYS:
            _take(pairs, steps, row, onset)
            pairs["sums"][row, :onset] = 0  # the step itself is still there to be seen


def _take(pairs: Pairs, steps: Steps, row: int, onset: int) -> None:
    left = pairs["unabsorbed"][row, onset].astype(float)
    pairs["mean"][row] += left * steps.change[row, onset]
    pairs["covariance"][row] += np.outer(left, left) * steps.variance[row, onset]
    pairs["unabsorbed"][row] = pairs["last_innovation"][row] = 0
