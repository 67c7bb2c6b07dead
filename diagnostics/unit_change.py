"""A series that goes on in another unit, as after an update of the logger."""

import numpy as np
from numpy.typing import NDArray

from diagnostics.registers import is_code

__all__ = ["in_one_unit"]

_HOUSE_KW = 5.0  # Japan's usual roof, where the size is not known
# Our choices.
_LEAST_VALUES = 2  # on each side of the change
_NEAR_ROWS = 12  # dawn and dusk blur the place of the change by so many rows
_WEATHER_DIGITS = 0.7  # weather and season move the usual value up to five times
_COUNTER_RISES = 0.7  # of its changes, at least
_COUNTER_STEP = 0.1  # of its value, at most, is what a lifetime counter gains across the change
_RISE_TO_CAPACITY = 0.1  # the usual rise per hour of any kind of series, within a factor of 20
_MANY_VALUES = 30  # a stopped roof's meter flickers among fewer
_LEAST_SMOOTHNESS = 0.5  # the correlation of successive values: the sun gives 0.8, and noise 0


def in_one_unit(
    time_s: NDArray[np.int64], values: NDArray[np.float64], capacity_kw: float | None
) -> tuple[NDArray[np.float64], int | None]:
    """The values, of any kind and in order of time, in one unit; and the row where it changed.

    The unit has changed where the values and their steps both move by the same power of ten. Of
    two units a thousand apart, the one that suits the roof as kW or kWh is kept; else the first.
    """
    no_value = is_code(values)
    rows = np.flatnonzero((values > 0) & ~no_value)
    rows = rows[np.diff(values[rows], prepend=-1) != 0]
    if len(rows) < 2 * _LEAST_VALUES:
        return values, None
    shown = values[rows]
    # A wrap or a new meter moves the values too, and a sleeping inverter the steps.
    for sizes in (shown, np.abs(np.diff(shown, prepend=shown[1]))):
        at = _shift(np.log10(np.where(sizes > 0, sizes, shown)), shown)
        if at and (digits := _digits_moved(shown[:at], shown[at:])):
            break
    else:
        return values, None

    scales = np.array([1, 10.0**-digits])
    if abs(digits) == 3:
        hours = np.maximum(np.diff(time_s[rows[:at]]), 1) / 3600
        size_kw = np.median(np.abs(np.diff(shown[:at])) / hours) / _RISE_TO_CAPACITY
        too_large = np.log10(size_kw / (capacity_kw or _HOUSE_KW))
        if abs(too_large + digits) < abs(too_large):
            scales *= 10.0**digits
    scaled = (values * np.repeat(scales, [rows[at], len(values) - rows[at]])).round(9)
    return np.where(no_value, values, scaled), int(rows[at])


def _shift(level: NDArray[np.float64], values: NDArray[np.float64]) -> int | None:
    """The values' jump near where `level` parts best in two (least squares), if by a wide gap."""
    count = np.arange(1, len(level))
    excess = np.cumsum(level - level.mean())[:-1]
    shift = -excess * len(level) / (count * (len(level) - count))
    best = int(np.abs(shift * excess).argmax())
    if abs(shift[best]) < _WEATHER_DIGITS:
        return None
    first = max(best - _NEAR_ROWS, 0)
    jumps = np.diff(np.log10(values[first : best + _NEAR_ROWS + 2])) * np.sign(shift[best])
    at = first + int(jumps.argmax()) + 1
    return at if _LEAST_VALUES <= at <= len(level) - _LEAST_VALUES else None


def _digits_moved(before: NDArray[np.float64], after: NDArray[np.float64]) -> int:
    """By how many places the decimal point has moved, or 0 if something else has happened."""
    step_before, step_after = (np.median(np.abs(np.diff(part))) for part in (before, after))
    by_step, by_jump = np.log10([step_after / step_before, after[0] / before[-1]])
    digits = round(by_jump)
    gain = 10 ** (by_jump - digits) - 1
    if np.mean(np.diff(before) > 0) > _COUNTER_RISES and -1e-3 < gain < _COUNTER_STEP and digits:
        return digits if abs(by_step - digits) < abs(by_step) else 0

    by_level = np.log10(np.quantile(after, 0.75) / np.quantile(before, 0.75))
    digits = 3 if by_level > 0 else -3
    if max(abs(by_step - digits), abs(by_level - digits)) > 2 * _WEATHER_DIGITS:
        return 0
    # A roof that stops, or lies under snow, shows a thousandth too: in its last digit, as noise.
    small, large = (before, after) if digits > 0 else (after, before)
    is_curve = len(np.unique(small)) >= _MANY_VALUES
    is_curve = is_curve and np.corrcoef(small[:-1], small[1:])[0, 1] > _LEAST_SMOOTHNESS
    return digits if is_curve or _decimals(small) > _decimals(large) else 0


def _decimals(values: NDArray[np.float64]) -> int:
    return next((n for n in range(-3, 9) if np.allclose(values, values.round(n), 1e-12, 0)), 9)
