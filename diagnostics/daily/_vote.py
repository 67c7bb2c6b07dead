"""Weigh what the references say of a step, to tell whether it is the roof's own.

Each pair gives the log odds of "the roof fell by a tenth or more" against "it did not". Under
both, the reference may have a step of its own, so no one of them can prove or refute much.
"""

from typing import NamedTuple

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics.daily._pairs import LEAST_DAYS, Steps

WEATHER = 0  # its row

# All figures are our choices. benchmarks/fleets.py scores them.
_TYPICAL_STEP = 0.1
_UNDERSTATED = 1.4  # a step's standard error, since one day's error is like the next one's
_FALL_ODDS, _RISE_ODDS = 0.02, 0.004  # that a reference has a step of its own
_DEEPER_ODDS = 0.1  # that the roof's step is larger than the typical one
_LEAST_SIZED_DAYS = 5
_MOST_AGAINST = 2.0  # of one neighbour, which may have the same fault
_LATEST_DAYS, _OVER_ABOVE = 3, 0.03
_CORE = 0.03  # sizes are averaged as if none were further than this from their median


class Step(NamedTuple):
    """The likeliest step of the roof's own. `size` is a log ratio, positive in the sense sought."""

    days_ago: int
    evidence: float
    size: float
    error: float


def likeliest(steps: Steps, votes: Flags, sign: int, prior: Floats) -> Step | None:
    """The roof's likeliest fall (`sign` -1) or rise (1), if it has lasted and is not over.

    `prior` is other evidence, for each onset.
    """
    size, variance = sign * steps.change, steps.variance * _UNDERSTATED**2
    counts = (steps.days > 0) & votes[:, np.newaxis]
    if not (counts & (size > np.sqrt(variance)))[1:].any():
        return None
    stepped = _likelihood(steps.change - sign * _TYPICAL_STEP, variance)
    stepped += _DEEPER_ODDS * _any_size(size - _TYPICAL_STEP) * (size > _TYPICAL_STEP)
    each = np.log(stepped / _likelihood(steps.change, variance)) * counts
    # Neighbours' pairs all hold the roof's own noise, so their evidence does not simply add up.
    evidence = each[1:].clip(0).sum(0) / np.sqrt(np.maximum((each[1:] > 0).sum(0), 1))
    evidence += each[1:].clip(-_MOST_AGAINST, 0).sum(0) / np.sqrt(np.maximum(counts[1:].sum(0), 1))
    evidence += each[WEATHER] + prior
    onset = int(evidence.argmax())
    latest = size[1:, _LATEST_DAYS - 1][counts[1:, _LATEST_DAYS - 1]]
    is_over = len(latest) and latest.mean() < -_OVER_ABOVE
    agrees = (each[:, onset] > 0) & counts[:, onset]
    if steps.days[WEATHER, onset] < LEAST_DAYS or is_over or not agrees[1:].any():
        return None
    # Evidence has a ceiling, so the plain sizes tell the day better.
    sigmas = (size / np.sqrt(variance) * counts)[agrees].sum(0)
    onset, best = int(sigmas.argmax()), float(evidence[onset])
    if steps.days[WEATHER, onset] < _LEAST_SIZED_DAYS:
        return None
    sizes, variances = size[agrees, onset], variance[agrees, onset]
    order = sizes.argsort()
    reached = (1 / variances[order]).cumsum()
    middle = sizes[order[reached.searchsorted(reached[-1] / 2)]]
    mean = np.average(sizes.clip(middle - _CORE, middle + _CORE), weights=1 / variances)
    return Step(onset, best, float(mean), float(np.sqrt(variances.min())))


def _likelihood(change: Floats, variance: Floats) -> Floats:
    """Of a pair's step if the roof has none: noise, or a step of the reference's own."""
    normal = np.exp(-(change**2) / variance / 2) / np.sqrt(2 * np.pi * variance)
    odds = np.where(change > 0, _FALL_ODDS, _RISE_ODDS)
    return np.asarray(normal + odds * _any_size(change))


def _any_size(change: Floats) -> Floats:
    """The half Cauchy density of a step's size."""
    return 2 * _TYPICAL_STEP / np.pi / (_TYPICAL_STEP**2 + change**2)
