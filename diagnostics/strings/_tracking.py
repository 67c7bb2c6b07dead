"""Detect a tracker that wanders or is stuck. A steady offset has a signature in `_curves`."""

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import mean, median, only, quantile, scatter

# Our choices, as logarithms of the voltage.
_STRAY = 0.025  # a sound tracker's steps are 1% or less
_STRAY_SIGMAS = 3.5
_STRAY_SHARE = 0.2
_STEADY_RANGE = 0.014  # five days' weather moves the best voltage by more
_STEADY_RATIO = 0.35
_FAR_OFF = 0.085  # as 20 °C would make it
_LEAST_LIGHT = 0.2
_FEWEST_SAMPLES = 10
_FEWEST_DAYS = 2
_PARTS_OF_DAY = 4


def wanders(voltage: Floats, light: Floats, days: tuple[Flags, Flags], drift: float) -> bool:
    """Whether the voltage, against its reference, strays in every part of the day, on several days.

    Shade does that too, but only at its own hours.
    """
    past, now = (_detrended(voltage[part], light[part]) for part in days)
    limit = max(_STRAY + 2 * drift, _STRAY_SIGMAS * float(scatter(past)))
    strays = only((np.abs(now) > limit).astype(float), np.isfinite(now))
    by_hour = np.moveaxis(strays, 1, 0)[np.moveaxis(np.isfinite(strays), 1, 0)]
    if len(by_hour) < _FEWEST_SAMPLES:
        return False
    by_day = mean(strays.reshape(len(strays), -1), 1)
    return (
        by_hour.mean() >= _STRAY_SHARE
        and all(part.mean() >= _STRAY_SHARE / 2 for part in np.array_split(by_hour, _PARTS_OF_DAY))
        and int((by_day >= _STRAY_SHARE / 2).sum()) >= _FEWEST_DAYS
    )


def is_far_off(voltage: Floats, light: Floats, days: tuple[Flags, Flags]) -> bool:
    """Whether the voltage has left what the season leads to expect, by more than any weather."""
    past, now = (float(median(only(voltage, light >= _LEAST_LIGHT)[part])) for part in days)
    return abs(now) > 2 * _FAR_OFF if np.isnan(past) else abs(now - past) > _FAR_OFF


def is_stuck(own: Floats, reference: Floats) -> bool:
    """Whether the voltage stands still while the weather moves the reference's."""
    both = np.isfinite(own + reference)
    if both.sum() < _FEWEST_SAMPLES:
        return False
    own_range, expected_range = (
        float(quantile(values[both], 0.9) - quantile(values[both], 0.1))
        for values in (own, reference)
    )
    return own_range < min(_STEADY_RANGE, _STEADY_RATIO * expected_range)


def _detrended(voltage: Floats, light: Floats) -> Floats:
    """The residual of a robust line of voltage against light, which removes a resistance."""
    light = only(light, np.isfinite(voltage))
    is_bright = light > median(light)
    (v_dim, g_dim), (v_bright, g_bright) = (
        (median(voltage[half]), median(light[half])) for half in (~is_bright, is_bright)
    )
    slope = (v_bright - v_dim) / (g_bright - g_dim) if g_bright > g_dim else 0.0
    rest = voltage - slope * light
    return rest - median(rest)
