"""Detect a wrong logger clock, by comparing the hours of output with the hours of light.

Those hours, unlike the peak, stay where they are under shade or on a wrongly registered roof.
"""

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._sun_path import HOUR_S
from diagnostics.daily.samples import FineSky

FIELDS = [
    ("usual_late_h", "<f4"),  # a hill in the west makes every day early
    ("usual_longer_h", "<f4"),
    ("timed_days", "<i4"),
    ("offset_h", "<f4"),
    ("offset_days", "<i4"),  # timed days in a row that agree on the offset
    ("on_time_days", "<i4"),
]

STANDBY = 0.006  # of the rating: meters read up to this with the inverter off

# Our choices.
SURE_DAYS = 3
_RUNNING = 0.08  # of the day's peak, which the sky alone gives through any shade
_LEAST_PEAK = 0.1  # of the rating
_LENGTH_TOLERANCE_H, _MOST_LONGER_H = 1.5, 4.0
_LEAST_OFFSET_H, _LEAST_EDGE_H = 0.6, 0.4  # an hour is found; half an hour is lost in the noise
_FIRST_DAYS, _FIRST_EXTRA_H = 5, 0.1
_MOST_USUAL_H, _RATE = 0.45, 0.1
_AGREEMENT_H, _WHOLE_HOUR_H = 0.75, 0.3
_HIGH_DEG, _MOST_UNLIT_H = 12, 1.0
_DARK_DEG, _MOST_DARK_SHARE = -6, 0.1


def update(sky: FineSky, actual: Floats, expected: Floats, memory: NDArray[np.void]) -> None:
    """Update the estimate of the clock's offset. A day too dull or broken to time is skipped."""
    late_h, longer_h = _against_light(sky, actual, expected)
    late_h, longer_h = late_h - memory["usual_late_h"], longer_h - memory["usual_longer_h"]
    is_timed = np.abs(longer_h) < _LENGTH_TOLERANCE_H
    least_h = _LEAST_OFFSET_H + _FIRST_EXTRA_H * (memory["timed_days"] < _FIRST_DAYS)
    # A late start alone moves the middle too, so both ends of the day must have moved.
    is_off = is_timed & (np.abs(late_h) > np.fmax(least_h, _LEAST_EDGE_H + np.abs(longer_h) / 2))
    is_on_time = is_timed & (np.abs(late_h) < least_h * 2 / 3)

    apart_h = (late_h - memory["offset_h"] + 12) % 24 - 12
    days = np.where(np.abs(apart_h) < _AGREEMENT_H, memory["offset_days"] + 1, 1)
    memory["offset_h"] += np.where(is_off, apart_h * np.maximum(1 / days, _RATE), 0)
    memory["on_time_days"] = (memory["on_time_days"] + is_on_time) * ~is_off
    # An offset is dropped after as many days on time as supported it, or after SURE_DAYS.
    is_over = memory["on_time_days"] >= np.minimum(memory["offset_days"], SURE_DAYS)
    memory["offset_days"] = np.where(is_off, days, memory["offset_days"] * ~is_over)

    learns = is_timed & (memory["offset_days"] == 0) & (np.abs(late_h) < _LEAST_OFFSET_H)
    memory["timed_days"] += learns
    rate = np.maximum(1 / (1 + memory["timed_days"]), _RATE)
    usual_h = memory["usual_late_h"] + np.where(learns, rate * late_h, 0)
    memory["usual_late_h"] = usual_h.clip(-_MOST_USUAL_H, _MOST_USUAL_H)
    is_a_day = np.abs(longer_h) < _MOST_LONGER_H
    memory["usual_longer_h"] += np.where(is_a_day, rate * longer_h.clip(-1, 1), 0)


def forget(which: Flags, memory: NDArray[np.void]) -> None:
    """Take these systems' clocks to be right: totals show none."""
    memory["offset_h"][which] = memory["offset_days"][which] = 0
    memory["on_time_days"][which] = SURE_DAYS


def in_true_time(
    sky: FineSky, actual: Floats, curtailed: Flags, is_known: Flags, memory: NDArray[np.void]
) -> tuple[Floats, Flags, Flags]:
    """Shift output and curtailment by a known offset of whole hours; flag the usable systems."""
    is_right = memory["offset_days"] == 0
    hours = np.rint(memory["offset_h"])
    is_corrected = is_known & ~is_right & (memory["on_time_days"] == 0)
    is_corrected &= np.abs(memory["offset_h"] - hours) < _WHOLE_HOUR_H
    if is_corrected.any():
        steps = np.rint(hours * is_corrected * HOUR_S / sky.step.total_seconds()).astype(np.intp)
        source = np.arange(actual.shape[1]) + steps[:, np.newaxis]
        inside = source.clip(0, actual.shape[1] - 1)
        actual = np.where(source == inside, np.take_along_axis(actual, inside, 1), np.nan)
        curtailed = np.take_along_axis(curtailed, inside, 1)
    power = np.fmax(actual - 2 * STANDBY, 0)
    runs_at_night = power @ (sky.elevation_deg < _DARK_DEG) > _MOST_DARK_SHARE * power.sum(1)
    return actual, curtailed, (is_right | is_corrected) & ~runs_at_night


def _against_light(sky: FineSky, actual: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """By how many hours the output is later and longer than the light; the latter may be NaN."""
    power = np.fmax(np.stack([actual, expected]) - STANDBY, 0)
    peak = power.max(2, keepdims=True)
    running = np.minimum(power / (_RUNNING * peak + 1e-9), 1)
    turn = 2 * np.pi * np.arange(power.shape[2]) / power.shape[2]
    angle = np.arctan2((running * np.sin(turn)).sum(2), (running * np.cos(turn)).sum(2))
    step_h = sky.step.total_seconds() / HOUR_S
    hours = running.sum(2) * step_h
    has_weather = ~np.isnan(expected[:, sky.elevation_deg > 3]).any(1)
    # Weather that has the light end early, or start late, may well be wrong about this roof.
    is_lit = sky.ghi_w_m2 > _RUNNING * np.fmax.reduce(sky.ghi_w_m2)
    has_weather &= (~is_lit & (sky.elevation_deg > _HIGH_DEG)).sum() * step_h <= _MOST_UNLIT_H
    can_tell = has_weather & (peak[..., 0] > _LEAST_PEAK).all(0)
    late_h = ((angle[0] - angle[1]) * 12 / np.pi + 12) % 24 - 12
    return late_h, np.where(can_tell, hours[0] - hours[1], np.nan)
