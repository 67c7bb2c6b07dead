"""Detect inverter clipping, at the registered limit or at one learnt from flat tops."""

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics.daily._slots import Slots

FIELDS = [("seen_limit", "<f4")]  # per rated kW; 0 if none

# Our choices.
_NEAR_LIMIT, _PAST_LIMIT = 0.98, 1.03
_FAR_PAST_LIMIT = 1.5  # then the limit or the data's unit is wrong, and the output is not clipped
_FLAT_SHARE = 0.985  # of the day's peak: an inverter holds its limit to about 1%
_FLAT_SPAN = 0.95  # the light varied by more than this while the output did not
_LEAST_FLAT_H, _SURELY_FLAT_H = 1.5, 3.0  # a clear noon stays within 1% for about an hour


def update(slots: Slots, limit: Floats, usual_ratio: Floats, memory: NDArray[np.void]) -> Flags:
    """Flag the clipped slots, and learn the limit. `limit` is the registered one per rated kW."""
    most = np.fmax.reduce(slots.actual, axis=1)
    top = (slots.actual >= _FLAT_SHARE * most[:, np.newaxis]) & ~slots.curtailed
    dimmest = np.where(top, slots.expected, np.inf).min(1)
    light_varied = dimmest < _FLAT_SPAN * np.where(top, slots.expected, 0).max(1)
    flat_h = (top @ slots.hours) * light_varied
    seen = np.where(most > _PAST_LIMIT * memory["seen_limit"], 0, memory["seen_limit"])
    memory["seen_limit"] = seen = np.where((flat_h >= _SURELY_FLAT_H) & (seen == 0), most, seen)

    # Slots expected to reach the limit are flagged too. Otherwise only the clouded ones would be
    # kept, and the score would be biased low.
    reach = np.fmax(slots.peak, slots.expected * usual_ratio[:, np.newaxis])
    held_to = np.where(most > _FAR_PAST_LIMIT * limit, np.inf, limit)
    lowest = np.where(seen > 0, np.fmin(seen, held_to), held_to)
    at_limit = reach >= _NEAR_LIMIT * lowest[:, np.newaxis]
    at_limit |= slots.expected >= _NEAR_LIMIT * limit[:, np.newaxis]
    return np.asarray(at_limit | (top & (flat_h >= _LEAST_FLAT_H)[:, np.newaxis]))
