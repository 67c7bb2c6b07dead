"""Average a day's samples into slots: half hours of solar time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._sun_path import DAY_S, HOUR_S
from diagnostics.daily.samples import FineSky

SLOTS = 48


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
    peak: Floats  # the highest sample


def gather(sky: FineSky, actual: Floats, expected: Floats, curtailed: Flags) -> Slots:
    """Average the samples of each slot. Its power is unknown if most of them are."""
    step_s = sky.step.total_seconds()
    solar_day = ((sky.end_s - step_s / 2) / DAY_S + sky.longitude / 360) % 1
    slot = (solar_day * SLOTS).astype(np.intp) % SLOTS
    starts = np.flatnonzero(np.diff(slot, prepend=-1))
    counts = np.diff(starts, append=len(slot))

    def mean(values: Floats) -> Floats:
        return np.add.reduceat(values, starts, axis=-1) / counts

    def known_mean(values: Floats) -> Floats:
        return np.add.reduceat(np.where(is_known, values, 0), starts, axis=-1) / known

    is_known = ~np.isnan(actual + expected)
    known = np.add.reduceat(is_known, starts, axis=-1, dtype=float)
    known[known < counts / 2] = np.nan
    peak = np.fmax.reduceat(actual, starts, axis=-1)
    actual, expected, hours = known_mean(actual), known_mean(expected), counts * step_s / HOUR_S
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
        np.logical_or.reduceat(curtailed, starts, axis=-1),
        peak,
    )


def weighted_quantile(values: Floats, weights: Floats, share: float) -> Floats:
    """The weighted quantile of each row."""
    rows, order = np.arange(len(values)), values.argsort(axis=1)
    so_far = weights[rows[:, np.newaxis], order].cumsum(axis=1)
    return np.asarray(values[rows, order[rows, (so_far >= share * so_far[:, -1:]).argmax(1)]])
