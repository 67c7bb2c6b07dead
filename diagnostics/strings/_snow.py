"""Detect the days on which snow, and not a fault, takes the strings' power."""

from typing import NamedTuple

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import largest, mean, median, only, quantile
from diagnostics.strings._conditions import Conditions
from diagnostics.strings._faces import Faces
from diagnostics.strings._grid import Grid

# Our choices.
_COLD_C = 3.0  # the day's lowest, as measured
_COLD_SEASON_C = 12.0  # a usual day's warmth, in a season that can still bring snow
_LIT = 0.05  # in suns: covered strings make little more
_SENSOR_LIT = 0.1
_FAINT = 0.02
_DEEP_SAG = 0.45
_LOWEST_IN_COLD = 0.9  # of the rated voltage, however faint the light
_IDLE = 1.09  # times the best voltage
_VOLTAGE_PER_C = -0.004
_OVERCAST = 0.25  # of a clear sky's light
_LOSS = 0.15
_COVERED = 0.35  # of the light that a sensor sees, lost by even the best string
_SHIFTING = 0.15  # between a day's low and high losses: snow slides and melts, a fault stays
_MELTING_C = 2.0
_LINGERING_DAYS = 10


class Snow(NamedTuple):
    days: Flags
    loss: Floats  # per string, on the judged ones of those days
    is_certain: bool  # the cold was measured, and not only the season's


def find_snow(grid: Grid, faces: Faces, ambient: Conditions) -> Snow:
    by_day = (len(grid.days), -1, grid.current.shape[-1])
    light = faces.light[..., faces.of_string]
    power = only(grid.voltage * grid.current / np.fmax(light, _LIT), light >= _LIT)
    loss = (1 - power / np.fmax(largest(power, -1), 1e-3)[..., None]).reshape(by_day)
    typical = median(loss, 1)
    is_shifting = (typical > _LOSS) & (quantile(loss, 0.9, 1) - quantile(loss, 0.1, 1) > _SHIFTING)
    # Between faces, the error of the sky model would pass for shifting snow.
    is_shifting &= np.bincount(faces.of_string)[faces.of_string] > 1

    is_cold = ambient.coldest_c <= (_COLD_C if ambient.is_temp_measured else _COLD_SEASON_C)
    sag = _sag_without_sun(grid, faces)
    is_ragged = ((is_shifting | (sag > _LOSS)).sum(axis=1) > 1) | (sag > _DEEP_SAG).any(axis=1)
    begins = is_cold & is_ragged
    common = np.zeros(len(grid.days))
    if ambient.light is not None:
        expected = ambient.light[..., faces.of_string]
        got = largest(only(grid.current / np.fmax(expected, _LIT), expected >= _SENSOR_LIT), -1)
        common = np.nan_to_num(1 - median(got.reshape(by_day[:2]), 1)).clip(0)
        # An inverter that stops or throttles also draws little, but leaves the voltage high.
        best = 1 + _VOLTAGE_PER_C * (ambient.temp_module_c[..., faces.of_string] - 25)
        high = only(median(grid.voltage / best, -1), np.isfinite(got))
        is_idle = median(high.reshape(by_day[:2]), 1) > _IDLE
        begins |= is_cold & (common > _COVERED) & ~is_idle & (grid.poa is not None)
    if grid.temp_module_c is not None:
        lossy_c = only(grid.temp_module_c.reshape(by_day[:2])[..., None], loss > _LOSS)
        is_melting = is_shifting & (typical > _COVERED) & (median(lossy_c, 1) <= _MELTING_C)
        begins |= is_melting.any(axis=1)
    total = 1 - (1 - np.nan_to_num(typical)) * (1 - common[:, None])
    if ambient.snow_lies is not None:
        begins &= np.convolve(ambient.snow_lies, np.ones(_LINGERING_DAYS))[: len(begins)] > 0
        begins |= ambient.snow_lies

    days = _lingering(begins, is_cold, total, np.isnan(largest(typical, 1)))
    lost = np.nan_to_num(mean(total[days & grid.is_judged], 0))
    return Snow(days, lost, ambient.is_temp_measured)


def _sag_without_sun(grid: Grid, faces: Faces) -> Floats:
    """By day and string: a voltage that shifts below the others', when nothing can cast shade."""
    light, clear = (values[..., faces.of_string] for values in (faces.light, faces.clear_light))
    voltage = only(grid.voltage, grid.current >= _FAINT)
    sag = 1 - voltage / np.fmax(largest(voltage, -1), _LOWEST_IN_COLD)[..., None]
    by_day = (len(sag), -1, sag.shape[-1])
    high = quantile(only(sag, light < _OVERCAST * clear).reshape(by_day), 0.75, 1)
    low = quantile(sag.reshape(by_day), 0.1, 1)
    return np.where(high - low > _SHIFTING / 2, high, 0)


def _lingering(begins: Flags, is_cold: Flags, loss: Floats, is_dark: Flags) -> Flags:
    """Extend snow through later cold days, while some string loses more than it did before."""
    days, before, age = begins.copy(), np.zeros(loss.shape[1]), _LINGERING_DAYS
    for day in range(len(days)):
        age = 0 if begins[day] else age + 1
        is_worse = is_dark[day] or (loss[day] - before > _LOSS / 2).any()
        days[day] |= age < _LINGERING_DAYS and is_cold[day] and is_worse
        if not days[day]:
            age = _LINGERING_DAYS
            before = before if is_dark[day] else loss[day]
    return days
