"""A day's samples, gathered into half hours of solar time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diagnostics._sun_path import DAY_S, HOUR_S
from diagnostics.daily.samples import FineSky

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

SLOTS = 48

# Our choices.
_NEAR_LIMIT = 0.98  # of the inverter's rating
_FLAT_SHARE = 0.985  # of the day's peak: an inverter holds its limit to about 1%
_FLAT_SPAN = 0.95  # the light varied by more than this while the output did not
_LEAST_FLAT_H = 1.5  # a clear noon stays within 1% for about an hour


@dataclass(frozen=True, eq=False)
class Slots:
    """A column per slot that has samples. Power is per rated kW, and NaN where unknown."""

    number: NDArray[np.intp]
    hours: Floats
    cell: NDArray[np.int64]
    sun_height: Floats  # the sine of its elevation
    brightness: Floats  # irradiance over a clear sky's
    temp_air_c: Floats
    actual: Floats  # from here on, a row per system
    expected: Floats
    curtailed: Flags
    clipped: Flags


def gather(
    sky: FineSky, actual: Floats, expected: Floats, curtailed: Flags, limit: Floats
) -> Slots:
    """`limit` is each inverter's, per rated kW."""
    step_s = sky.step.total_seconds()
    solar_day = ((sky.end_s - step_s / 2) / DAY_S + sky.longitude / 360) % 1
    slot = (solar_day * SLOTS).astype(np.intp) % SLOTS
    starts = np.flatnonzero(np.diff(slot, prepend=-1))
    counts = np.diff(starts, append=len(slot))

    def mean(values: Floats) -> Floats:
        return np.add.reduceat(values, starts, axis=-1) / counts

    def in_any(flags: Flags) -> Flags:
        return np.asarray(np.logical_or.reduceat(flags, starts, axis=-1))

    def known_share(values: Floats) -> Floats:
        return np.add.reduceat(np.where(is_known, values, 0), starts, axis=-1) / known

    is_known = ~np.isnan(actual + expected)
    known = np.add.reduceat(is_known, starts, axis=-1, dtype=float)
    known[known < counts / 2] = np.nan
    at_limit = in_any(np.fmax(actual, expected) >= _NEAR_LIMIT * limit[:, np.newaxis])
    actual, expected, hours = known_share(actual), known_share(expected), counts * step_s / HOUR_S
    height = np.maximum(np.sin(np.radians(sky.elevation_deg)), 0.01)
    clear_w_m2 = 1098 * height * np.exp(-0.059 / height)  # Haurwitz, as in pvlib
    return Slots(
        slot[starts],
        hours,
        sky.cell[starts + counts // 2],
        mean(height),
        np.nan_to_num(mean(sky.ghi_w_m2) / mean(clear_w_m2)),
        np.nan_to_num(mean(sky.temp_air_c)),
        actual,
        expected,
        in_any(curtailed),
        at_limit | _flat_tops(actual, expected, hours),
    )


def _flat_tops(actual: Floats, expected: Floats, hours: Floats) -> Flags:
    """Clipping at a limit that was not registered."""
    top = actual >= _FLAT_SHARE * np.fmax.reduce(actual, axis=1, keepdims=True)
    least, most = np.where(top, expected, np.inf).min(1), np.where(top, expected, 0).max(1)
    is_flat = (top @ hours >= _LEAST_FLAT_H) & (least < _FLAT_SPAN * most)
    return np.asarray(top & is_flat[:, np.newaxis])


def weighted_quantile(values: Floats, weights: Floats, share: float) -> Floats:
    """Of each row."""
    rows, order = np.arange(len(values)), values.argsort(axis=1)
    so_far = weights[rows[:, np.newaxis], order].cumsum(axis=1)
    return np.asarray(values[rows, order[rows, (so_far >= share * so_far[:, -1:]).argmax(1)]])
