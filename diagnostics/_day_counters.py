"""Counters of the day's energy as spans, whenever it is that they start their day."""

from datetime import tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics import _counters as counters
from diagnostics._flags import Doubts, FlagCode
from diagnostics._screening import is_code, stands_out
from diagnostics._spans import NOTHING, Spans
from diagnostics._sun_path import DAY_S, HOUR_S, SunPath
from diagnostics.samples import Samples

# Our choices.
_CLOSE_S = 2 * HOUR_S  # between samples this close, a reset cannot pass unseen
_LONGEST_EXCURSION_S = 6 * HOUR_S
_TIMES_BEST_DAY = 3  # an east or west wall gets three times the sun's share of a day early or late
_RESET_GRID_S = HOUR_S // 2  # time zones are this far apart


def day_counter_spans(
    samples: Samples, capacity_kw: float | None, zone: tzinfo, sun: SunPath, doubts: Doubts
) -> Spans:
    samples, limit = _repaired(samples, capacity_kw, sun, doubts)
    if not len(samples):
        return NOTHING
    time_s, kwh = samples.end_s, samples.values
    since_midnight_s = _since_midnight_s(time_s, zone)
    reset_time_s = _reset_time_s(samples, time_s - since_midnight_s, doubts)
    reset_s = time_s - (since_midnight_s - reset_time_s) % DAY_S
    reset_s[(reset_s == time_s) & _is_alone(time_s) & (kwh > 0)] -= DAY_S  # totals at 24:00

    # The first sample follows an empty counter, long ago.
    before_s, before_kwh = np.append(time_s[0] - 2 * DAY_S, time_s[:-1]), np.append(0, kwh[:-1])
    has_fallen = kwh < before_kwh / 2
    is_due = reset_s >= before_s
    is_due[1:] &= reset_s[1:] - reset_s[:-1] > _CLOSE_S
    is_new = is_due.copy()
    is_new[is_due] = _fits(kwh[is_due], reset_s[is_due], time_s[is_due], kwh.max(), sun)
    # Yesterday's total shows itself by falling before the day is out.
    next_change = _next_change(kwh)
    falls_today = (kwh[next_change] < kwh) & (reset_s[next_change] - reset_s < _CLOSE_S)
    is_carried = is_due & falls_today & (kwh == before_kwh)
    is_carried[0] = falls_today[0] and time_s[next_change[0]] - reset_s[0] < DAY_S / 2
    doubts.add(FlagCode.CARRIED_OVER, time_s[is_carried & (time_s > reset_s)])
    is_new &= ~is_carried & ((time_s - before_s > _CLOSE_S) | (kwh < before_kwh))
    # What the first sample holds of an earlier date is outside the data.
    is_new[0] &= reset_time_s == 0 or reset_s[0] >= time_s[0] - since_midnight_s[0]

    restarts = is_new | has_fallen
    energy_kwh = np.where(restarts, kwh, np.append(0, counters.rises_kwh(kwh, restarts[1:])))
    start_s = np.where(is_new, reset_s, before_s)
    # Without a reset to count from, whole days may lie unseen between two samples.
    is_known = is_new | (time_s - before_s < DAY_S)
    is_known &= ~(is_due & ~is_new & (kwh == before_kwh))
    is_known &= is_new | ~has_fallen | (kwh > 0)  # what it made before it emptied is lost
    is_spike = ~limit.allows(energy_kwh, time_s - start_s)
    doubts.add(FlagCode.SPIKE, time_s[is_known & is_spike])
    spans = Spans(start_s, time_s, energy_kwh, samples.curtailed)
    return spans[is_known & ~is_spike & (start_s < time_s)]


def _repaired(
    samples: Samples, capacity_kw: float | None, sun: SunPath, doubts: Doubts
) -> tuple[Samples, counters.Limit]:
    samples = counters.readable(samples, doubts)
    no_value = is_code(samples.values)
    no_value[no_value] = stands_out(samples.values[no_value], samples.values[~no_value])
    samples = counters.without(samples, no_value, FlagCode.NO_VALUE, doubts)

    time_s, kwh = samples.end_s, samples.values
    before, after = counters.nonzero_neighbours(kwh)
    dropped = (kwh == 0) & (kwh[before] > 0) & (kwh[after] >= kwh[before])
    back = after[dropped]
    dropped[dropped] = (time_s[back] - time_s[back - 1] <= _CLOSE_S) | ~_fits(
        kwh[back], time_s[back - 1], time_s[back], kwh.max(initial=0), sun
    )
    samples = counters.without(samples, dropped, FlagCode.DROPOUT, doubts)

    limit = counters.limit_of(samples, capacity_kw, doubts)
    too_much = ~limit.allows(samples.values, np.array(DAY_S))
    samples = counters.without(samples, too_much, FlagCode.SPIKE, doubts)
    samples = counters.without_excursions(samples, limit, _LONGEST_EXCURSION_S, doubts)
    return counters.without_stalls(samples, limit, doubts), limit


def _fits(
    kwh: NDArray[np.float64],
    start_s: NDArray[np.int64],
    end_s: NDArray[np.int64],
    best_day_kwh: float,
    sun: SunPath,
) -> NDArray[np.bool_]:
    """Whether there was the light to make so much in that time."""
    share = sun.weight(start_s, end_s) / sun.weight(end_s - DAY_S, end_s)
    return kwh <= _TIMES_BEST_DAY * best_day_kwh * share


def _since_midnight_s(time_s: NDArray[np.int64], zone: tzinfo) -> NDArray[np.int64]:
    utc = pd.DatetimeIndex(time_s.astype("datetime64[s]"), tz="UTC")
    return utc.tz_convert(zone).tz_localize(None).to_numpy().astype(np.int64) % DAY_S


def _reset_time_s(samples: Samples, midnight_s: NDArray[np.int64], doubts: Doubts) -> int:
    """Midnight, unless most falls come later in a day on which the counter had risen."""
    time_s, kwh = samples.end_s, samples.values
    falls = np.flatnonzero(kwh[1:] < kwh[:-1] / 2) + 1
    first_of_day = time_s.searchsorted(midnight_s[falls])
    late = falls[(first_of_day < falls) & (kwh[falls - 1] > kwh[first_of_day])]
    if 2 * len(late) <= len(falls):
        return 0
    doubts.add(FlagCode.RESET_HOUR, time_s[late])
    usual_s = np.quantile(time_s[late] - midnight_s[late], 0.5, method="lower")
    return int(usual_s) // _RESET_GRID_S * _RESET_GRID_S


def _is_alone(time_s: NDArray[np.int64]) -> NDArray[np.bool_]:
    """No other sample is within about a day."""
    is_far = np.diff(time_s) >= DAY_S - HOUR_S
    return np.append(True, is_far) & np.append(is_far, True)


def _next_change(kwh: NDArray[np.float64]) -> NDArray[np.intp]:
    """The next row with another value, or the last row."""
    is_change = np.diff(kwh) != 0
    rows = np.append(np.flatnonzero(is_change) + 1, len(kwh) - 1)
    return rows[np.append(0, np.cumsum(is_change))]
