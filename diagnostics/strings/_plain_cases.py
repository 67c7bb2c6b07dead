"""Verdicts that need no comparison: no data, too little sun, no current or a wrong voltage."""

from datetime import date

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import largest, median, only, quantile
from diagnostics.strings._grid import Grid
from diagnostics.strings._normalised import USABLE
from diagnostics.strings._types import Confidence, Finding, Reason, Status, Verdict

# Our choices.
_SUNNY = 0.25  # in suns; an overcast day stays below it
_FEWEST_SUNNY_HOURS = 3
_FEWEST_OPEN_HOURS = 2
_NO_CURRENT = 0.04  # of what the light should give
_APART = 0.07  # less than one module in ten, and more than sensors differ by
_PLAUSIBLE_VOLTAGE = (0.55, 1.4)  # of the rated, from a hot roof badly tracked to a cold one idle


def plain_verdict(grid: Grid, column: int, light: Floats, is_clear: Flags) -> Verdict | None:
    """A verdict for no data, too little `light` or an open string; else None.

    `is_clear` is false on days of snow.
    """
    current, is_judged = grid.current[..., column], grid.is_judged & is_clear
    if not np.isfinite(current[grid.is_judged]).any():
        return unknown(Reason.NO_DATA)
    light = only(light, np.isfinite(current))
    if (median(light[is_judged], 2) >= _SUNNY).sum() < _FEWEST_SUNNY_HOURS:
        return unknown(Reason.TOO_DARK)

    share = median(current / only(light, light >= USABLE), 2)
    days = np.flatnonzero((np.isfinite(share).sum(axis=1) >= _FEWEST_OPEN_HOURS) & is_clear)
    is_open = quantile(share[days], 0.75, 1) < _NO_CURRENT
    # Half a day in deep shade looks the same, so one day counts only if it is a whole one.
    is_whole = np.isfinite(share[days]).sum(axis=1) >= 2 * _FEWEST_OPEN_HOURS
    if len(days) and is_open[-1] and is_judged[days[-1]] and (is_open[-2:].all() or is_whole[-1]):
        closed = np.flatnonzero(~is_open)
        onset = date.fromordinal(int(grid.days[days[closed[-1] + 1]])) if len(closed) else None
        confidence = Confidence.HIGH if is_open[-2:].sum() > 1 else Confidence.MEDIUM
        return Verdict("", Status.FAULT, Finding.OPEN_STRING, 1.0, onset, confidence)

    return None


def with_wrong_voltage(grid: Grid, is_clear: Flags) -> Flags:
    """Strings whose voltage never fitted their number of modules, as when columns are mixed up."""
    is_working = (grid.current >= USABLE) & is_clear[:, None, None, None]
    by_day = median(
        only(grid.voltage, is_working).reshape(len(is_clear), -1, is_working.shape[-1]), 1
    )
    apart = np.log(np.fmax(by_day, 1e-3) / median(by_day, 1).clip(1e-3)[:, None]) + 0 * by_day
    low, high = _PLAUSIBLE_VOLTAGE
    is_wrong = (largest(by_day, 0) < low) | (-largest(-by_day, 0) > high)
    # No tracker can hold a voltage above the others' and keep the current too.
    current = only(grid.current, is_working).reshape(-1, is_working.shape[-1])
    keeps_current = median(current / median(current, 1)[:, None], 0) > 1 - _APART
    is_high = (-largest(-apart, 0) > _APART) & keeps_current
    return is_wrong | is_high | (is_high.any() & (largest(apart, 0) < -_APART))


def unknown(reason: Reason) -> Verdict:
    return Verdict("", Status.UNKNOWN, reason=reason)
