"""What a roof usually makes against each of its references, and how it has lately departed from it.

A reference is a neighbour, or the weather. The day's value of a pair is the log of the roof's
actual over expected output, less the reference's own. A Kalman filter predicts it from the terms
below, and the departures of the last weeks are kept for `peers` to test.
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
        0.04,  # the sun's height, for shade and a wrong tilt
        0.01,  # spring against autumn
        0.01,  # solstice against equinox
        0.1,  # dullness
        0.1,  # dullness by the sun's height: shade and tilt matter only in direct light
        0.3,  # the log ratio of the two expectations, which errs if their stations differ
    ]
)
_TERMS = len(_PRIOR_STD)
_SOLSTICE = 738_692  # 21 June 2023
_DRIFT_PER_DAY = 0.001  # of the constant's random walk: the two roofs soil differently
_FIRST_SCATTER, _LEAST_SCATTER, _SCATTER_DAYS = 0.03, 0.01, 60  # of a clear day
_MOST_SIGMAS = 2.0
_LEARNT_DAYS = 15
KEPT_DAYS = 28
_MOST_DEPARTURE = 0.2  # so that a day or two of snow or repairs cannot carry a week
_LASTING_SHARE = 0.3  # of a day's scatter, which no averaging removes
_APART, _APART_OVER_DAYS, _APART_FOR_DAYS = 0.05, 10, 40

PAIR = np.dtype(
    [
        ("key", "<u8"),
        ("mean", "<f8", _TERMS),
        ("covariance", "<f8", (_TERMS, _TERMS)),
        ("variance", "<f4"),  # of a clear day
        ("days", "<i4"),  # learnt from
        ("apart_days", "<i4"),
        ("seen_on", "<i4"),
        ("departure", "<f4", KEPT_DAYS),  # the latest first
        ("weight", "<f4", KEPT_DAYS),  # 1 for a clear day
    ]
)
Pairs = NDArray[np.void]


class Spans(NamedTuple):
    """The mean departure and its error: a row per pair, and a column for the last 1, 2, … days."""

    change: Floats
    error: Floats
    precision: Floats  # if the days were independent
    days: Floats  # with a value


def new(key: int) -> Pairs:
    pair = np.zeros(1, PAIR)
    pair["key"], pair["variance"] = key, _FIRST_SCATTER**2
    pair["covariance"] = np.diag(_PRIOR_STD**2)
    return pair


def is_learnt(pairs: Pairs) -> Flags:
    return np.asarray(pairs["days"] >= _LEARNT_DAYS)


def restart(pairs: Pairs) -> None:
    """Learn each constant anew, keeping the seasons and the scatter."""
    pairs["covariance"][:, 0, 0] += _PRIOR_STD[0] ** 2
    pairs["days"] = pairs["weight"] = pairs["apart_days"] = 0


def update(
    pairs: Pairs, day: int, value: Floats, expected: Floats, brightness: Floats, lost: float
) -> Spans:
    """Take in a day. `value` is NaN for a reference without one.

    `expected` is the log ratio of the two expectations. While the roof has `lost` output, as a log
    ratio, only new pairs learn, and they allow for it: so a loss does not become normal.
    """
    seen = ~np.isnan(value)
    angle = 2 * math.pi * (day - _SOLSTICE) / DAYS_PER_YEAR
    z = np.empty((len(pairs), _TERMS))
    z[:, :4] = 1, math.cos(angle), math.sin(angle), math.cos(2 * angle)
    z[:, 4] = 1 - brightness
    z[:, 5], z[:, 6] = z[:, 4] * z[:, 1], expected
    mean, covariance, learnt = pairs["mean"], pairs["covariance"], is_learnt(pairs)
    departure = np.where(seen, value - (mean * z).sum(1), 0)
    weight = seen * brightness**2
    for name, today in ("departure", departure), ("weight", weight * learnt):
        pairs[name][:, 1:] = pairs[name][:, :-1]
        pairs[name][:, 0] = today
    pairs["seen_on"][seen] = day
    spans = _spans(pairs)

    # A pair that has moved apart is not learnt from, as one of the two may have a fault.
    is_apart = np.abs(spans.change[:, _APART_OVER_DAYS - 1]) > np.maximum(
        _APART, 2 * spans.error[:, _APART_OVER_DAYS - 1]
    )
    pairs["apart_days"] = (pairs["apart_days"] + seen) * is_apart * (lost == 0)
    learns = seen & ~is_apart & ~(learnt & (lost > 0))
    covariance[:, 0, 0] += _DRIFT_PER_DAY**2
    cross = (covariance @ z[:, :, np.newaxis])[:, :, 0]
    noise = pairs["variance"] / brightness**2
    variance = (cross * z).sum(1) + noise
    innovation = departure + lost
    sigmas = np.abs(innovation) / np.sqrt(variance)
    gain = cross * (learns / variance / np.maximum(sigmas / _MOST_SIGMAS, 1) ** 2)[:, np.newaxis]
    mean += gain * innovation[:, np.newaxis]
    covariance -= gain[:, :, np.newaxis] * cross[:, np.newaxis, :]
    pairs["days"] += learns
    rate = learns * noise / variance / np.minimum(pairs["days"] + 5, _SCATTER_DAYS)
    grown = 1 + rate * (np.minimum(sigmas, _MOST_SIGMAS + 0.5) ** 2 - 1)
    pairs["variance"] = np.maximum(pairs["variance"] * grown, _LEAST_SCATTER**2)

    # It has stayed apart and the roof has no loss, so the reference has changed for good.
    for row in np.flatnonzero(pairs["apart_days"] >= _APART_FOR_DAYS).tolist():
        shift = spans.change[row, -1]
        mean[row, 0] += shift
        pairs["departure"][row] -= shift
        pairs["apart_days"][row] = 0
    return spans


def _spans(pairs: Pairs) -> Spans:
    weight, departure = pairs["weight"], pairs["departure"]
    total = weight.cumsum(1, dtype=float) + 1e-9
    change = (weight * departure.clip(-_MOST_DEPARTURE, _MOST_DEPARTURE)).cumsum(1) / total
    variance = pairs["variance"][:, np.newaxis]
    error = np.sqrt(variance * (1 / total + _LASTING_SHARE**2))
    return Spans(change, error, total / variance, (weight > 0).cumsum(1))
