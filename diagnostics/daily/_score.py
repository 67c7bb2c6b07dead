"""The daily score: a robust weighted mean of log(actual / expected) over the day's slots.

A slot weighs more when it is bright and its ratio is steady. Each is first corrected by the
system's profile: the recent log ratio at that time of day against the unshaded part of the day.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics.daily._slots import SLOTS, Slots, weighted_quantile

FIELDS = [("profile", "<f4", SLOTS), ("profile_weight", "<f4", SLOTS)]

# Our choices, from the scatter of half-hour ratios on the systems of docs/figures.md.
_LEAST_EXPECTED = 0.08  # of the rating; inverters are far from linear below it
_LEAST_SUN_HEIGHT = 0.2  # 12°
_STEADY = 0.015  # the scatter between the neighbouring slots of a clear day
_DULL_SCATTER = 0.1  # added as the sky goes from clear to black
_LONE_SCATTER = 0.2  # of a slot with no neighbour to compare with
_CORE = 0.04  # slots are averaged as if none were further than this from the median
_UNSHADED_QUANTILE = 0.7
_SHADE_DEPTH = 0.12  # a slot this far under the unshaded level counts half
_PROFILE_MEMORY = 0.85  # kept per clear day: the sun's path moves 2° in a week
_PROFILE_PRIOR_WEIGHT = 0.01  # keeps one cloudy slot from setting a profile by itself


@dataclass(frozen=True, eq=False)
class Score:
    """Each system's score. `weight` is about the hours of steady full sun; 0 means no score."""

    value: Floats
    weight: Floats
    brightness: Floats
    temp_air_c: Floats
    log_ratio: Floats  # by slot too
    slot_weight: Floats


def score(slots: Slots, usable: Flags, memory: NDArray[np.void]) -> Score:
    """Score the day of each system from its `usable` slots."""
    usable = usable & (slots.expected > _LEAST_EXPECTED) & (slots.sun_height > _LEAST_SUN_HEIGHT)
    log_ratio = np.log(np.where(usable, slots.actual / slots.expected, np.nan))
    profile = memory["profile"][:, slots.number]
    corrected = log_ratio - profile

    # A steady ratio shows that the station's weather is also the roof's, however far away it is.
    jumps = np.full((len(corrected), len(slots.number) + 1), np.nan)
    jumps[:, 1:-1] = np.diff(corrected) ** 2
    before, after = jumps[:, :-1], jumps[:, 1:]
    scatter = np.where(np.isnan(before + after), 2 * np.fmax(before, after), (before + after) / 2)
    scatter[np.isnan(scatter)] = _LONE_SCATTER**2
    scatter += (_DULL_SCATTER * np.maximum(1 - slots.brightness, 0)) ** 2
    slot_weight = np.where(usable, slots.expected**2 * slots.hours / (1 + scatter / _STEADY**2), 0)

    weights = slot_weight / (1 + (np.minimum(profile, 0) / _SHADE_DEPTH) ** 4)
    weight = weights.sum(1)
    shares = weights / np.maximum(weight, 1e-12)[:, np.newaxis]
    corrected[~usable] = log_ratio[~usable] = 0
    median = weighted_quantile(corrected, weights, 0.5)
    value = median + (shares * (corrected - median[:, np.newaxis]).clip(-_CORE, _CORE)).sum(1)
    brightness, temp_air_c = ((shares * x).sum(1) for x in (slots.brightness, slots.temp_air_c))
    return Score(value, weight, brightness, temp_air_c, log_ratio, slot_weight)


def learn_profile(slots: Slots, today: Score, trusted: Flags, memory: NDArray[np.void]) -> None:
    """Update the profile from the day's shape alone, so that a loss does not enter it."""
    weights = today.slot_weight * trusted[:, np.newaxis]
    profile, known = memory["profile"][:, slots.number], memory["profile_weight"][:, slots.number]
    unshaded = weighted_quantile(today.log_ratio, weights, _UNSHADED_QUANTILE)
    known = known * _PROFILE_MEMORY ** np.minimum(weights.sum(1, keepdims=True), 1) + weights
    gain = weights / (known + _PROFILE_PRIOR_WEIGHT)
    profile = profile + gain * (today.log_ratio - unshaded[:, np.newaxis] - profile)
    memory["profile"][:, slots.number], memory["profile_weight"][:, slots.number] = profile, known
