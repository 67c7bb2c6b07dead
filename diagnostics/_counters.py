"""Lifetime counters as spans, and the repairs that day counters share with them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diagnostics._flags import Doubts, FlagCode
from diagnostics._screening import ceiling_kw, is_code
from diagnostics._spans import NOTHING, Spans
from diagnostics._sun_path import DAY_S, HOUR_S
from diagnostics.samples import Samples

_COARSEST_KWH = 1.0  # some meters count whole kWh
_JITTER_KWH = 0.1  # rounding may take a counter back by its last digit
_RUNS_SEARCHED = 20  # for a counter's return; it bounds the work on noise
_BINARY_ROLLOVER_KWH = 2**32 / 1000


@dataclass(frozen=True)
class Limit:
    kw: float

    def allows(self, rise_kwh: NDArray[np.float64], in_s: NDArray[np.int64]) -> NDArray[np.bool_]:
        return rise_kwh <= self.kw * in_s / HOUR_S + _COARSEST_KWH


def counter_spans(samples: Samples, capacity_kw: float | None, doubts: Doubts) -> Spans:
    samples = readable(samples, doubts)
    before, after = nonzero_neighbours(samples.values)
    has_returned = (samples.values[before] > 0) & (samples.values[after] >= samples.values[before])
    samples = without(samples, (samples.values == 0) & has_returned, FlagCode.DROPOUT, doubts)
    samples = _without_lone_strays(samples, doubts)
    limit = limit_of(samples, capacity_kw, doubts)
    samples = without_excursions(samples, limit, math.inf, doubts)
    samples = without_stalls(samples, limit, doubts)
    samples = _without_idle_levels(samples, limit, doubts)
    if len(samples) < 2:
        return NOTHING

    time_s, kwh = samples.end_s, samples.values
    in_s = np.diff(time_s)
    shifts = _shifts(samples, limit)
    energy_kwh = rises_kwh(kwh, shifts)
    for step in np.flatnonzero(shifts).tolist():
        energy_kwh[step], code = _across_shift(kwh[step], kwh[step + 1], in_s[step], limit)
        doubts.add(code, time_s[step + 1 : step + 2])
    spans = Spans(time_s[:-1], time_s[1:], energy_kwh, samples.curtailed[1:])
    return spans[~np.isnan(energy_kwh)]


def without(samples: Samples, bad: NDArray[np.bool_], code: FlagCode, doubts: Doubts) -> Samples:
    if not bad.any():
        return samples
    doubts.add(code, samples.end_s[bad])
    return samples.take(~bad)


def readable(samples: Samples, doubts: Doubts) -> Samples:
    """One number for each time."""
    samples = samples.take(~np.isnan(samples.values))
    samples = samples.take(np.diff(samples.end_s, append=samples.end_s[-1:] + 1) > 0)
    bad = is_code(samples.values, wide_only=True) | (samples.values < 0)
    return without(samples, bad, FlagCode.NO_VALUE, doubts)


def nonzero_neighbours(kwh: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The nearest rows above zero at or before and after each; the first or last if none."""
    rows = np.arange(len(kwh))
    before = np.maximum.accumulate(np.where(kwh > 0, rows, 0))
    after = np.minimum.accumulate(np.where(kwh > 0, rows, len(kwh) - 1)[::-1])[::-1]
    return before, after


def limit_of(samples: Samples, capacity_kw: float | None, doubts: Doubts) -> Limit:
    # Between changes, since a coarse counter stands still and then leaps.
    changes = np.flatnonzero(np.diff(samples.values, prepend=-1))
    time_s = samples.end_s[changes]
    power_kw = np.diff(samples.values[changes]) / np.diff(time_s) * HOUR_S
    if capacity_kw and np.count_nonzero(power_kw > 0) < 2:
        power_kw[:] = 0  # one leap is no evidence against the capacity
    return Limit(ceiling_kw(power_kw, time_s[1:], capacity_kw, doubts))


def _without_lone_strays(samples: Samples, doubts: Doubts) -> Samples:
    """A sample out of order between two that are in order."""
    for code, sign in ((FlagCode.DROPOUT, -1), (FlagCode.SPIKE, 1)):
        kwh = samples.values
        before, after = kwh[:-2], kwh[2:]
        beyond_kwh = sign * (kwh[1:-1] - (after if sign > 0 else before))
        is_stray = np.zeros(len(kwh), bool)
        is_stray[1:-1] = (after >= before) & (beyond_kwh > _JITTER_KWH)
        samples = without(samples, is_stray, code, doubts)
    return samples


def without_excursions(samples: Samples, limit: Limit, longest_s: float, doubts: Doubts) -> Samples:
    """Drop what lies between a fall or a leap and the counter's return to its course."""
    time_s, kwh = samples.end_s, samples.values
    rise_kwh = np.diff(kwh)
    breaks = (rise_kwh < -_JITTER_KWH) | ~limit.allows(rise_kwh, np.diff(time_s))
    firsts = np.flatnonzero(breaks) + 1
    back_at = np.zeros(len(firsts), np.intp)
    for ahead in range(min(_RUNS_SEARCHED, len(firsts) - 1), 0, -1):  # so the nearest wins
        last, back = firsts[:-ahead] - 1, firsts[ahead:]
        rise_kwh, in_s = kwh[back] - kwh[last], time_s[back] - time_s[last]
        # A leap that the counter goes on from is its catching up, not the start of an excursion.
        is_over = (kwh[last + 1] < kwh[last]) | (kwh[back] < kwh[last + 1])
        fits = (rise_kwh >= 0) & limit.allows(rise_kwh, in_s) & (in_s <= longest_s) & is_over
        back_at[:-ahead][fits] = back[fits]

    keep = np.ones(len(kwh), bool)
    done = -1
    for first, stop in zip(firsts.tolist(), back_at.tolist(), strict=True):
        if first > done and stop:
            keep[first:stop], done = False, stop
            code = FlagCode.DROPOUT if kwh[first] < kwh[first - 1] else FlagCode.SPIKE
            doubts.add(code, time_s[first:stop])
    return samples.take(keep)


def without_stalls(samples: Samples, limit: Limit, doubts: Doubts) -> Samples:
    """Drop the repeats before a leap that the time since the last change explains."""
    time_s, kwh = samples.end_s, samples.values
    changes = np.flatnonzero(np.diff(kwh, prepend=-1))
    since, at = changes[:-1], changes[1:]
    rise_kwh = kwh[at] - kwh[since]
    caught_up = ~limit.allows(rise_kwh, time_s[at] - time_s[at - 1])
    caught_up &= limit.allows(rise_kwh, time_s[at] - time_s[since])
    edges = np.zeros(len(kwh) + 1, np.int64)
    edges[since[caught_up] + 1] += 1
    edges[at[caught_up]] -= 1
    return without(samples, np.cumsum(edges)[:-1] > 0, FlagCode.STUCK, doubts)


def _shifts(samples: Samples, limit: Limit) -> NDArray[np.bool_]:
    """The steps to another level. A fall of under an hour's output is only a correction."""
    kwh, rise_kwh = samples.values, np.diff(samples.values)
    has_fallen = (-rise_kwh > limit.kw) | (kwh[1:] < kwh[:-1] / 2)
    return has_fallen | ~limit.allows(rise_kwh, np.diff(samples.end_s))


def _without_idle_levels(samples: Samples, limit: Limit, doubts: Doubts) -> Samples:
    """A level that is leapt to or from, and never moves, is a placeholder and no standstill."""
    shifts = _shifts(samples, limit)
    if not shifts.any():
        return samples
    level = np.append(0, np.cumsum(shifts))
    firsts = np.append(0, np.flatnonzero(shifts) + 1)
    kwh = samples.values
    is_idle = np.maximum.reduceat(kwh, firsts) == np.minimum.reduceat(kwh, firsts)
    is_placeholder = (kwh == 0) | is_code(kwh)
    return without(samples, is_idle[level] & is_placeholder, FlagCode.DROPOUT, doubts)


def rises_kwh(kwh: NDArray[np.float64], restarts: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Each step's rise above the highest value since a restart, so that jitter adds nothing."""
    # Complex numbers are ordered by their real part first.
    highest_kwh = np.maximum.accumulate(np.append(0, np.cumsum(restarts)) + 1j * kwh).imag
    return np.asarray(np.round(np.diff(highest_kwh), 9))


def _across_shift(
    before_kwh: float, after_kwh: float, in_s: int, limit: Limit
) -> tuple[float, FlagCode]:
    """The energy of a step to another level, or NaN if nothing tells."""
    most_kwh = limit.kw * in_s / HOUR_S + _COARSEST_KWH
    if after_kwh < before_kwh:
        decimal_kwh = 10.0 ** max(math.floor(math.log10(before_kwh)) + 1, 4)  # four digits at least
        for full_kwh in (decimal_kwh, _BINARY_ROLLOVER_KWH):
            left_kwh = full_kwh - before_kwh
            if 0 < left_kwh <= min(most_kwh - after_kwh, limit.kw * 7 * DAY_S / HOUR_S):
                return round(left_kwh + after_kwh, 9), FlagCode.ROLLOVER
        if in_s <= HOUR_S and after_kwh <= most_kwh:  # too soon for much to be lost
            return after_kwh, FlagCode.RESET
    return math.nan, FlagCode.RESET
