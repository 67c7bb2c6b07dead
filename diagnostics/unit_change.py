"""A series that goes on in another unit, as after an update of the logger."""

import numpy as np
from numpy.typing import NDArray

from diagnostics.registers import is_code

__all__ = ["in_one_unit"]

_HOUR_S, _DAY_S = 3600, 86_400
_HOUSE_KW = 5.0  # Japan's usual roof, where the size is not known
# Our choices.
_MOST_CHANGES, _MOST_LEAPS = 3, 10  # bound the work
_LEAST_VALUES = 3
_LONGEST_DAY_H = 16
_NEAR_ROWS = 12  # dawn and dusk blur the place of the change by so many rows
_COMPARED_S, _COMPARED_ROWS = 7 * _DAY_S, 5  # on each side, whichever is more
_WEATHER_DIGITS = 0.6  # weather moves the usual value up to four times
_DAWN_DIGITS = 1.5  # and the hour of the day moves a step further
_LONE_STEP_TO_OTHERS = 3
_MOST_GROWTH = 100  # of a counter, in the rows that are compared
_CLEAR_JUMP_DIGITS = 2.2  # more than a row's rise at dawn
_COUNTER_RISES = 0.6  # of its changes, at least
_COUNTER_STEP = 0.1  # of its value, at most, is what a lifetime counter gains across the change
_RISE_TO_CAPACITY = 0.1  # a counter's usual rise per hour
_FEW_VALUES, _SOME_VALUES, _MANY_VALUES = 5, 10, 30  # a stopped roof's meter flickers among fewer
_LEAST_SMOOTHNESS = 0.3  # the correlation of successive values: the sun gives 0.8, and noise 0


def in_one_unit(
    time_s: NDArray[np.int64], values: NDArray[np.float64], capacity_kw: float | None
) -> tuple[NDArray[np.float64], int | None]:
    """The values, of any kind and in order of time, in one unit; and a row where it changed.

    The unit has changed where the values and their steps both move by the same power of ten. Of
    two units a thousand apart, the one that suits the roof as kW or kWh is kept; else the first.
    """
    no_value = is_code(values)
    rows = np.flatnonzero((values > 0) & ~no_value)
    rows = rows[np.diff(values[rows], prepend=-1) != 0]
    shown, changes = values[rows], dict[int, int]()
    while len(changes) < _MOST_CHANGES and (change := _change(time_s[rows], shown)):
        at, digits = change
        if at in changes:
            break
        changes[at], shown[at:] = digits, shown[at:] / 10.0**digits
    if not changes:
        return values, None

    moved = np.zeros(len(values))
    moved[rows[list(changes)]] = list(changes.values())
    moved = moved.cumsum()
    too_large = np.log10(_size_kw(time_s[rows], shown) / (capacity_kw or _HOUSE_KW))
    kept = min((own for own in np.unique(moved) if own % 3 == 0), key=lambda n: abs(too_large + n))
    converted = (values * 10.0 ** (kept - moved)).round(9)
    return np.where(no_value | (moved == kept), values, converted), int(rows[min(changes)])


def _size_kw(time_s: NDArray[np.int64], values: NDArray[np.float64]) -> float:
    """The capacity that gives these values, if they are kW or kWh, within a factor of 20."""
    hours = np.maximum(np.diff(time_s), 1) / _HOUR_S
    if _is_counter(values):
        return float(np.median(np.abs(np.diff(values)) / hours) / _RISE_TO_CAPACITY)
    # Power and energy per row differ by the row's length, so this lies between the two.
    return float(np.quantile(values, 0.75) / np.sqrt(np.median(hours)))


def _is_counter(values: NDArray[np.float64]) -> bool:
    return bool(np.count_nonzero(np.diff(values) > 0) + 1 >= _COUNTER_RISES * len(values))


def _change(time_s: NDArray[np.int64], values: NDArray[np.float64]) -> tuple[int, int] | None:
    """The first value in another unit, and by how many places its decimal point has moved."""
    if len(values) < _LEAST_VALUES or values.max() < 9 * values.min():
        return None
    is_counter = _is_counter(values)
    for at, digits in _exact_leaps(np.log10(values)) if is_counter else ():
        if _counts_on(time_s, values, at, digits):
            return at, digits
    if shift := _shift(time_s, values):
        at, sign = shift
        small, large = _around(time_s, at)[::sign]
        if _is_a_thousandth(time_s[small], values[small], values[large]):
            return at, 3 * sign
    return _change_of_meter(time_s, values) if is_counter else None


def _counts_on(
    time_s: NDArray[np.int64], values: NDArray[np.float64], at: int, digits: int
) -> bool:
    """Whether a lifetime counter goes on at row `at` with its decimal point moved by `digits`."""
    before, after = (values[rows] for rows in _around(time_s, at))
    converted = np.append(before, after / 10.0**digits)
    if before[-1] < _usual_step(converted) / _COUNTER_STEP:
        return False
    if np.quantile(converted, 0.99, method="lower") > _MOST_GROWTH * before.max():
        return False  # a day counter's restart, some days before the unit changes
    # A glitch or a new meter may land there by chance, so the steps must move with the values.
    misfit, steps = abs(_step_digits(before, after) - digits), np.diff(converted)
    if np.isnan(misfit):  # the first or last row, whose one step must be like the others
        others = np.delete(steps, len(before) - 1)
        is_like = steps.max() <= _LONE_STEP_TO_OTHERS * others.max(initial=0)
        return bool(abs(digits) == 3 and steps.min() >= 0 and is_like)
    is_sound = abs(digits) == 3 and steps.min() >= 0
    return misfit < (_DAWN_DIGITS if is_sound else min(0.4 * abs(digits), _WEATHER_DIGITS))


def _change_of_meter(
    time_s: NDArray[np.int64], values: NDArray[np.float64]
) -> tuple[int, int] | None:
    """A wrap or a new meter after which a counter rises 1,000 times faster or slower."""
    jumps = np.abs(np.diff(np.log10(values)))
    for at in (np.argsort(-jumps)[:_MOST_CHANGES] + 1).tolist():
        before, after = (values[rows] for rows in _around(time_s, at))
        digits = _step_digits(before, after)
        small, large = (before, after) if digits > 0 else (after, before)
        if abs(abs(digits) - 3) < _WEATHER_DIGITS and _decimals(small) > _decimals(large):
            rises = [np.mean(np.diff(side) > 0) for side in (small, large)]
            if min(rises) >= _COUNTER_RISES and len(np.unique(np.diff(small).round(9))) > 1:
                return at, 3 if digits > 0 else -3
    return None


def _around(time_s: NDArray[np.int64], at: int) -> tuple[slice, slice]:
    """The rows to compare, before a change and from it on."""
    first, stop = time_s.searchsorted([time_s[at] - _COMPARED_S, time_s[at] + _COMPARED_S])
    first, stop = max(min(first, at - _COMPARED_ROWS), 0), max(stop, at + _COMPARED_ROWS)
    return slice(first, at), slice(at, stop)


def _exact_leaps(level: NDArray[np.float64]) -> list[tuple[int, int]]:
    """The rows at which a counter is multiplied by a power of ten, each with that power."""
    jumps, found = np.diff(level), []
    for rows in (1, 2):  # a dropout may be between
        leaps = level[rows:] - level[:-rows]
        digits = np.rint(leaps).astype(int)
        is_exact = (leaps - digits > -1e-4) & (leaps - digits < np.log10(1 + _COUNTER_STEP))
        for first in np.flatnonzero(is_exact & (digits != 0)).tolist():
            at = first + 1 + int(np.abs(jumps[first : first + rows]).argmax())
            found.append((at, int(digits[first])))
    return sorted(found, key=lambda leap: -abs(leap[1]))[:_MOST_LEAPS]


def _shift(time_s: NDArray[np.int64], values: NDArray[np.float64]) -> tuple[int, int] | None:
    """The row at which the size of the values changes most (least squares), and which way."""
    level = np.log10(values)
    count = np.arange(1, len(level))
    excess = np.cumsum(level - level.mean())[:-1]
    shift = -excess * len(level) / (count * (len(level) - count))
    best = int(np.abs(shift * excess).argmax())
    if abs(shift[best]) < _WEATHER_DIGITS:
        return None
    first, sign = max(best - _NEAR_ROWS, 0), int(np.sign(shift[best]))
    near = slice(first, best + _NEAR_ROWS + 2)
    jumps, is_night = sign * np.diff(level[near]), np.diff(time_s[near]) > _DAY_S / 4
    # Across a night any jump is natural, so the nearest night is taken unless a day has a leap.
    by_night = _CLEAR_JUMP_DIGITS - np.abs(first + np.arange(len(jumps)) - best) / 100
    misplaced = _misplaced(values, near, best + 1, sign)
    at = first + int(np.lexsort((-np.where(is_night, by_night, jumps), misplaced))[0]) + 1
    return (at, sign) if at < len(level) - 1 else None


def _misplaced(values: NDArray[np.float64], near: slice, at: int, sign: int) -> NDArray[np.intp]:
    """For each place of the change among the `near` rows, how many of them get the wrong unit.

    `at` is roughly the place. A small value has more decimals, and is not above the large ones
    once it is converted.
    """
    large = values[at:] if sign > 0 else values[:at]
    large, own = large[large >= np.median(large)], values[near]
    is_small = ~np.isclose(own, own.round(max(_decimals(large), 0) + 2), 1e-12, 0)
    is_large = ~is_small & (own * 1000 > 2 * large.max())
    goes_before, goes_after = (is_small, is_large)[::sign]
    return np.asarray(np.cumsum(goes_after)[:-1] + np.cumsum(goes_before[::-1])[::-1][1:])


def _is_a_thousandth(
    time_s: NDArray[np.int64], small: NDArray[np.float64], large: NDArray[np.float64]
) -> bool:
    """Whether `small`, shown at these times, is output like `large` in a unit 1,000 times larger.

    A roof that stops, or lies under snow, shows a thousandth too: in its last digit, as noise.
    """
    more_decimals = _decimals(small) - max(_decimals(large), 0)
    # One logger writes all its values to the same place, so 8123 and 8.123 are not in one unit.
    has_moved_point = more_decimals >= 2 and _decimals(large) <= 0
    most_digits = _WEATHER_DIGITS * (2 if has_moved_point else 1)
    by_level = np.log10(np.quantile(large, 0.75) / np.quantile(small, 0.75))
    if abs(by_level - 3) > most_digits or abs(_step_digits(small, large) - 3) > 2 * most_digits:
        return False
    if len(small) == 1:
        return has_moved_point and more_decimals == 3
    if len(large) == 1 and (np.diff(small) > 0).all():  # a new meter
        return False
    variety, has_finer_digits = len(np.unique(small)), _decimals(small) > _decimals(large)
    if np.median(np.diff(time_s)) > _DAY_S / 2:
        return has_finer_digits and variety > len(small) / 2
    if has_moved_point and variety >= _FEW_VALUES:
        return True
    if variety < (_SOME_VALUES if has_finer_digits else _MANY_VALUES):
        return False
    rests_at_night = len(np.unique(time_s % _DAY_S // _HOUR_S)) <= _LONGEST_DAY_H  # noise does not
    if has_finer_digits and rests_at_night and np.ptp(time_s) > _DAY_S:
        return True
    is_smooth = np.corrcoef(small[:-1], small[1:])[0, 1] > _LEAST_SMOOTHNESS
    return bool(is_smooth and np.ptp(time_s) >= _DAY_S / 4)


def _step_digits(before: NDArray[np.float64], after: NDArray[np.float64]) -> float:
    """The power of ten by which the usual step grows; NaN if a side has only one value."""
    if min(len(before), len(after)) < 2:
        return np.nan
    return float(np.log10(_usual_step(after) / _usual_step(before)))


def _usual_step(values: NDArray[np.float64]) -> float:
    return max(float(np.median(np.abs(np.diff(values)))), np.finfo(float).eps)


def _decimals(values: NDArray[np.float64]) -> int:
    return next((n for n in range(-3, 9) if np.allclose(values, values.round(n), 1e-12, 0)), 9)
