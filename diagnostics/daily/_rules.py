"""The rules that raise and close each alert, and the counters that they need."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics.daily import _level
from diagnostics.daily._slots import Slots
from diagnostics.daily._timing import STANDBY, SURE_DAYS
from diagnostics.daily.published import PAPER
from diagnostics.daily.results import Alert, AlertKind
from diagnostics.daily.samples import FineSky

FIELDS = [
    ("has_reported", "?"),
    ("by_totals", "?"),  # the level is that of daily totals
    ("other_days", "u1"),  # in a row with the other kind of data
    ("silent_days", "<i4"),
    ("stopped_days", "<i4"),
    ("stopped_since", "<i4"),
    ("stopped_kwh", "<f4"),  # missed, per rated kW
    ("fair_days", "<i4"),  # in a row with the index well above the alarm level
    ("disturbed_on", "<i4", PAPER.window_days),
    ("stepped_since", "<i4"),
    ("stepped_on", "<i4"),
]

LOW_BELOW = 0.8  # the monthly check's alarm level

# Our choices.
_FAIR_FROM, _FAIR_DAYS = 0.82, 10  # so that an index near the level does not come and go
_MOST_DISTURBED_DAYS = 4  # of the index's window, by snow or a wrong clock
_SILENT_DAYS, _LEAST_KNOWN_SHARE = 3, 0.1  # a weekend offline raises nothing
_DEAD_RATIO = 0.03  # diffuse light alone gives more, in any shade
_DIM, _BRIGHT = 0.04, 0.3  # expected power, of the rating
_DEAD_SHARE, _LEAST_DAY_KWH, _FINE_DAY_KWH = 0.8, 0.25, 3.0  # kWh are per rated kW
_STOPPED_DAYS, _STOPPED_KWH = 2, 1.5  # one day off is maintenance or a power cut
_PLAIN_OFFSET_H = 2.5  # a clock this far off is reported a day sooner
_RECOVERED = 1 / 3  # of the loss, at most, is left
_NO_LOSS = 0.01  # a loss is raised when surely above this, and closed if it shrinks to it
_FURTHER_LOSS, _APART_DAYS, _MOST_LOSS = 0.06, 21, 0.99
_LEAST_LOSS_OF_TOTALS = -math.log(0.9)  # haze and shade take as much from a total for weeks
_RISE_KEPT_DAYS = 90  # for so long, falling back from a rise is no loss
# Of the expected output. The index is blind outside 0.13 to 1.37; no sound roof nears these.
_FAR_TOO_SMALL, _FAR_TOO_LARGE, _PLAUSIBLE_AGAIN = 0.25, 1.7, 1.6
_SIGMAS_95 = 1.96


def count_silence(
    sky: FineSky, actual: Floats, in_service: Flags, memory: NDArray[np.void]
) -> Flags:
    """Flag and count silent days: no values in daylight, or one value that never changes."""
    is_day = sky.cell >= 0
    most, least = np.fmax.reduce(actual, axis=1), np.fmin.reduce(actual, axis=1)
    is_blank = (~np.isnan(actual[:, is_day])).sum(1) < _LEAST_KNOWN_SHARE * is_day.sum()
    is_silent = np.where(most > STANDBY, most - least < 1e-6 * most, is_blank)
    memory["has_reported"] |= ~is_silent & in_service
    memory["silent_days"] = (memory["silent_days"] + 1) * (is_silent & memory["has_reported"])
    return is_silent


def dead(slots: Slots) -> Flags:
    """Flag the slots whose output is next to nothing for their light."""
    return np.asarray(slots.actual <= np.maximum(STANDBY, _DEAD_RATIO * slots.expected))


def count_stop(
    day: int, slots: Slots, on_time: Flags, covered: Flags, memory: NDArray[np.void]
) -> None:
    """Count stopped days: nearly all the light gave nothing, or some bright hours did."""
    possible_kwh = (
        np.where((slots.expected > _DIM) & ~slots.curtailed, slots.expected, 0) * slots.hours
    )
    missed_kwh = possible_kwh * dead(slots)
    possible, missed = possible_kwh.sum(1), missed_kwh.sum(1)
    is_bright = slots.expected > _BRIGHT
    is_dead = (missed >= _DEAD_SHARE * possible) | ((missed_kwh * is_bright).sum(1) >= _STOPPED_KWH)
    # A dull day with some dead hours shows neither a stop nor its end.
    is_fine_day = (possible_kwh * is_bright).sum(1) >= _FINE_DAY_KWH
    is_alive = ~is_dead & (is_fine_day | (missed <= (1 - _DEAD_SHARE) * possible))
    can_tell = on_time & (possible >= _LEAST_DAY_KWH)
    counts, runs = can_tell & is_dead & ~covered, can_tell & is_alive
    memory["stopped_since"][counts & (memory["stopped_days"] == 0)] = day
    memory["stopped_days"] = (memory["stopped_days"] + counts) * ~runs
    memory["stopped_kwh"] = (memory["stopped_kwh"] + missed * counts) * ~runs


def count_index(day: int, opi: Floats, is_disturbed: Flags, memory: NDArray[np.void]) -> None:
    """Record the days that disturb the index, and count those on which it is fair."""
    memory["disturbed_on"][:, day % PAPER.window_days] = day * is_disturbed
    memory["fair_days"] = (memory["fair_days"] + (opi >= _FAIR_FROM)) * ~(opi < _FAIR_FROM)


def count_steps(day: int, began: NDArray[np.int32], memory: NDArray[np.void]) -> None:
    """Record the onset of each step that the level filter accepted today."""
    stepped = began > 0
    memory["stepped_since"][stepped], memory["stepped_on"][stepped] = began[stepped], day


def transitions(
    day: date, opi: Floats, open_alerts: list[dict[AlertKind, Alert]], memory: NDArray[np.void]
) -> Iterator[tuple[int, AlertKind, Alert | None]]:
    """Yield (row, kind, alert) for each alert raised today, and (row, kind, None) if closed."""
    today = day.toordinal()
    change, error = _level.change(memory)
    losses = [own.get(AlertKind.LOSS) for own in open_alerts]
    lost = np.array([-math.log1p(-min(own.loss or 0, _MOST_LOSS)) if own else 0 for own in losses])
    raised_on = np.array([own.day.toordinal() if own else 0 for own in losses])
    has_stepped = memory["stepped_on"] == today
    # A further loss replaces the open alert, so that a second fault is reported too.
    is_worse = has_stepped & (raised_on > 0) & (-change >= lost + _FURTHER_LOSS)
    for row in np.flatnonzero(
        is_worse & (memory["stepped_since"] > raised_on + _APART_DAYS)
    ).tolist():
        yield row, AlertKind.LOSS, None
        yield row, AlertKind.LOSS, _alert(AlertKind.LOSS, day, memory[row], change[row], error[row])
    disturbed_days = (memory["disturbed_on"] > today - PAPER.window_days).sum(1)
    is_quiet = (memory["silent_days"] == 0) & (memory["stopped_days"] == 0)
    is_quiet &= (memory["offset_days"] == 0) & (disturbed_days <= _MOST_DISTURBED_DAYS)
    usual_ratio = _level.usual_ratio(memory)
    ratio = usual_ratio * np.exp(change)
    is_too_small = np.maximum(usual_ratio, ratio) < _FAR_TOO_SMALL  # else it is a loss
    is_too_large = ratio > _FAR_TOO_LARGE
    least_loss = np.where(memory["by_totals"], _LEAST_LOSS_OF_TOTALS, _level.LEAST_STEP)
    raises_and_closes = {
        AlertKind.LOSS: (
            -change >= np.maximum(least_loss, _NO_LOSS + _SIGMAS_95 * error),
            -change
            < np.where(has_stepped, np.maximum(_level.LEAST_STEP, _RECOVERED * lost), _NO_LOSS),
        ),
        AlertKind.LOW: (
            ((opi < LOW_BELOW) | is_too_small) & is_quiet & ~is_too_large,
            (memory["fair_days"] >= _FAIR_DAYS) & ~is_too_small,
        ),
        AlertKind.STOPPED: (
            # A monitor may give 0 as the total of a day that it missed, so totals need a day more.
            (memory["stopped_days"] >= _STOPPED_DAYS + memory["by_totals"])
            & (memory["stopped_kwh"] >= _STOPPED_KWH),
            memory["stopped_days"] == 0,
        ),
        AlertKind.NO_DATA: (
            (memory["silent_days"] >= _SILENT_DAYS) | is_too_large,
            (memory["silent_days"] == 0) & ~(ratio > _PLAUSIBLE_AGAIN),
        ),
        AlertKind.CLOCK: (
            memory["offset_days"] + (np.abs(memory["offset_h"]) > _PLAIN_OFFSET_H) >= SURE_DAYS,
            memory["on_time_days"] >= SURE_DAYS,
        ),
    }
    for kind, (raises, closes) in raises_and_closes.items():
        is_open = np.array([kind in own for own in open_alerts])
        for row in np.flatnonzero(raises & ~is_open).tolist():
            yield row, kind, _alert(kind, day, memory[row], change[row], error[row])
        for row in np.flatnonzero(closes & is_open).tolist():
            if kind == AlertKind.LOSS and change[row] < 0:  # an overshoot counts as a rise
                _level.rebaseline(memory, row)
            yield row, kind, None
    has_risen = (change > 0) & (memory["stepped_on"] <= today - _RISE_KEPT_DAYS)
    for row in np.flatnonzero(has_risen).tolist():
        _level.rebaseline(memory, row)


def _alert(kind: AlertKind, day: date, own: np.void, change: float, error: float) -> Alert:
    match kind:
        case AlertKind.LOSS:
            least, loss, most = (
                round(max(1 - math.exp(change + side * _SIGMAS_95 * error), 0.0), 4)
                for side in (1, 0, -1)
            )
            return Alert(kind, day, loss, (least, most), date.fromordinal(own["stepped_since"]))
        case AlertKind.STOPPED:
            return Alert(kind, day, began=date.fromordinal(own["stopped_since"]))
        case AlertKind.NO_DATA if own["silent_days"] >= _SILENT_DAYS:
            return Alert(
                kind, day, began=date.fromordinal(day.toordinal() - own["silent_days"] + 1)
            )
        case AlertKind.CLOCK:
            return Alert(kind, day, clock_offset_h=round(float(own["offset_h"]) * 2) / 2)
    return Alert(kind, day)
