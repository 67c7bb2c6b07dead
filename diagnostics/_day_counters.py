"""The energy that a day counter shows. Each of its days is a counter that starts from zero."""

from dataclasses import replace
from datetime import tzinfo
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics import _counters as counters
from diagnostics._flags import Doubts, FlagCode
from diagnostics._spans import NOTHING, Spans, joined
from diagnostics._sun_path import DAY_S, HOUR_S, SunPath
from diagnostics.samples import Samples

_RESET_GRID_S = HOUR_S // 2  # time zones are this far apart
# Our choices.
_LONGEST_DROPOUT_S = 6 * HOUR_S  # a whole day's energy is not made again so soon after a reset
_TIMES_BEST_DAY = 3  # an east or west wall gets three times the sun's share of a day early or late
_DUSK_SHARE = 0.95  # of the day's light has gone when an inverter goes to sleep
_SUNK_SHARE = 0.98  # a smaller fall is rounding


def day_counter_spans(
    samples: Samples, capacity_kw: float | None, zone: tzinfo, sun: SunPath, doubts: Doubts
) -> Spans:
    """The energy between the readings of a counter that starts again each day."""
    samples = counters.readable(samples, doubts)
    limit = counters.limit_of(samples, capacity_kw, doubts)
    if not capacity_kw and _is_alone(samples.end_s).all():  # then the rises are not its energy
        totals = replace(samples, values=samples.values.cumsum())
        limit = counters.limit_of(totals, None, doubts)
    too_much = ~limit.allows(samples.values, np.array(DAY_S))
    samples = counters.without(samples, too_much, FlagCode.SPIKE, doubts)
    if not len(samples):
        return NOTHING

    time_s, kwh = samples.end_s, samples.values
    clock_s = _since_midnight_s(time_s, zone)
    reset_clock_s = _reset_clock_s(samples, clock_s, doubts)
    reset_s = time_s - (clock_s - reset_clock_s) % DAY_S
    is_alone = _is_alone(time_s)
    goes_on = np.append(False, (np.diff(kwh) >= 0) & (np.diff(time_s) < DAY_S))
    reset_s[(reset_s == time_s) & (kwh > 0) & (goes_on | is_alone)] -= DAY_S  # at 24:00
    firsts = np.flatnonzero(np.diff(reset_s, prepend=reset_s[0] - DAY_S) > DAY_S / 2)
    edges = [*firsts.tolist(), len(kwh)]

    day = np.repeat(np.arange(len(firsts)), np.diff(edges))
    whole_light = sun.weight(reset_s[firsts], reset_s[firsts] + DAY_S)
    light_share = sun.weight(reset_s, time_s) / whole_light[day]
    is_early = kwh > _TIMES_BEST_DAY * kwh.max() * light_share

    # Where the counter sinks at dusk, a day that is first seen after dusk shows too little.
    is_dusk = light_share >= _DUSK_SHARE
    sinks = is_dusk[1:] & (np.diff(day) == 0) & (kwh[1:] > 0) & (kwh[1:] < _SUNK_SHARE * kwh[:-1])
    is_sunk = is_dusk & sinks.any()

    parts, yesterday_kwh, done_s = [], np.nan, reset_s[0]
    for first, stop in pairwise(edges):
        rows = slice(first, stop)
        own = samples.take(np.arange(first, stop))
        is_stale = _is_stale(own.values, is_early[rows], yesterday_kwh)
        # A row at the reset repeats the day before, which is news only if the data lacks that day.
        is_news = (own.end_s > reset_s[first]) | (first == 0)
        doubts.add(FlagCode.CARRIED_OVER, own.end_s[is_stale & is_news])
        own = replace(own, values=np.where(is_stale, 0, own.values))
        has_not_reset = is_early[first] and own.values[0] >= yesterday_kwh
        # What the first reading holds of an earlier date is outside the data.
        began_before = not first and clock_s[0] < reset_clock_s
        may_sleep = is_sunk[first] or not (own.values.any() or is_alone[first])
        zero_s = None if has_not_reset or began_before or may_sleep else max(reset_s[first], done_s)
        spans = _spans_of_day(own, zero_s, is_dusk[rows], limit, doubts)
        # What it made before a late reset emptied it is lost.
        emptied_s = own.end_s[1:][is_stale[:-1] & (kwh[rows][1:] == 0)]
        parts.append(spans[~np.isin(spans.end_s, emptied_s)] if len(emptied_s) else spans)
        shown_kwh = kwh[rows][kwh[rows] > 0]
        yesterday_kwh, done_s = shown_kwh[-1] if len(shown_kwh) else yesterday_kwh, time_s[stop - 1]
    return joined(*parts)


def _spans_of_day(
    day: Samples,
    zero_s: int | None,
    is_dusk: NDArray[np.bool_],
    limit: counters.Limit,
    doubts: Doubts,
) -> Spans:
    """One day's readings as a counter that stood at zero at `zero_s`, if that is known."""
    kwh = day.values
    before, after = counters.neighbours(kwh > 0)
    climbs_anew = (kwh[after] < kwh[before]) & (kwh[before[-1]] > 2 * kwh[after])
    is_asleep = is_dusk[np.minimum(before + 1, after)]
    is_dropout = (kwh == 0) & (kwh[before] > 0) & ~np.where(kwh[after] > 0, climbs_anew, is_asleep)
    day = counters.without(day, is_dropout, FlagCode.DROPOUT, doubts)
    if zero_s is not None and zero_s < day.end_s[0]:
        time_s = np.append(zero_s, day.end_s)
        curtailed = np.append(False, day.curtailed)
        day = Samples(day.kind, time_s, time_s, np.append(0, day.values), curtailed)
    return counters.follow(day, limit, doubts, is_lifetime=False)


def _is_stale(
    kwh: NDArray[np.float64], is_early: NDArray[np.bool_], yesterday_kwh: float
) -> NDArray[np.bool_]:
    """The readings of a day that still hold yesterday's energy, of all inverters or of some.

    They come before there was the light to make so much, or repeat yesterday's last; and the
    counter later starts from lower down, or never moves.
    """
    is_stale = np.zeros(len(kwh), bool)
    shown = np.flatnonzero(kwh > 0)
    if len(shown) and (is_early.any() or kwh[shown[0]] == yesterday_kwh):
        rows = slice(shown[0], shown[-1] + 1)
        own = kwh[rows]
        since = counters.neighbours(np.diff(own, prepend=-1) != 0)[0]
        is_suspect = is_early[rows][since] | ((since == 0) & (own == yesterday_kwh))
        # A zero counts as lower only if the counter does not go straight back to where it was.
        before, after = counters.neighbours(own > 0)
        level = np.where((own == 0) & (own[after] >= own[before]) & (before > 0), np.inf, own)
        falls_later = np.minimum.accumulate(level[::-1])[::-1] < own
        never_moves = is_early[shown[0]] and (kwh[shown] == own[0]).all()
        is_stale[rows] = (own > 0) & ((is_suspect & falls_later) | never_moves)
    return is_stale


def _reset_clock_s(samples: Samples, clock_s: NDArray[np.int64], doubts: Doubts) -> int:
    """The time of day at which it starts again: midnight, unless most restarts rule that out."""
    before, after = (samples.values[rows] for rows in counters.neighbours(samples.values > 0))
    awake = np.flatnonzero((samples.values > 0) | (after < before))
    changes = awake[np.diff(samples.values[awake], prepend=-1) != 0]
    time_s, kwh = samples.end_s[changes], samples.values[changes]
    falls = np.flatnonzero(kwh[1:] < kwh[:-1] / 2) + 1
    if not len(falls):
        return 0
    # A restart is a fall from which it climbs anew. After a glitch it is soon back where it was.
    ends = np.append(falls[1:], len(kwh)) - 1
    soon = time_s.searchsorted(time_s[falls - 1] + _LONGEST_DROPOUT_S, "right") - 1
    soon = np.clip(soon, falls, ends)
    earlier = np.maximum(falls - 2, 0)
    is_restart = (kwh[ends] > 2 * kwh[falls]) & (kwh[soon] < kwh[falls - 1])
    is_restart &= (kwh[falls] < kwh[earlier]) | (kwh[earlier] == 0) | (falls == 1)
    # It may have been due at any time from the last rise to the first energy after it.
    woke = np.minimum(falls + (kwh[falls] == 0), ends)
    is_overnight = time_s[woke] - time_s[falls - 1] >= clock_s[changes[woke]]
    has_risen = kwh[falls - 1] > kwh[earlier]
    is_late = is_restart & has_risen & ~is_overnight & (kwh[earlier] > 0)
    late = changes[falls[is_late]]
    if len(late) <= np.count_nonzero(is_overnight):
        return 0
    doubts.add(FlagCode.RESET_HOUR, samples.end_s[late])
    # A zero shows the reset itself; a higher value was made since the reading before.
    since_s = np.minimum(samples.end_s[late] - samples.end_s[late - 1], 2 * HOUR_S)
    usual_s = np.quantile(clock_s[late] - since_s * (samples.values[late] > 0), 0.5, method="lower")
    return round(int(usual_s) / _RESET_GRID_S) * _RESET_GRID_S % DAY_S


def _since_midnight_s(time_s: NDArray[np.int64], zone: tzinfo) -> NDArray[np.int64]:
    utc = pd.DatetimeIndex(time_s.astype("datetime64[s]"), tz="UTC")
    return utc.tz_convert(zone).tz_localize(None).to_numpy().astype(np.int64) % DAY_S


def _is_alone(time_s: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Whether each sample has no other within about a day."""
    is_far = np.diff(time_s) >= DAY_S - HOUR_S
    return np.append(True, is_far) & np.append(is_far, True)
