"""The energy that a counter's readings show. The method is in docs/methods/cleaning.md.

A counter never falls, and never rises faster than the roof allows. Readings that obey this
among themselves form a track. The track that accounts for the most energy is the counter;
what lies beside it is a sleeping inverter or a glitch, and what follows it is a new meter.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from diagnostics._flags import Doubts, FlagCode
from diagnostics._screening import ceiling_kw
from diagnostics._spans import NOTHING, Spans
from diagnostics._sun_path import DAY_S, HOUR_S
from diagnostics.registers import RARE_WIDTHS_KWH, USUAL_WIDTHS_KWH, is_code
from diagnostics.samples import Samples

_COARSEST_KWH = 1.0  # some meters count whole kWh
_JITTER_KWH = 0.1  # rounding may take a counter back by its last digit
_FULL_HOURS_PER_DAY = 8  # no fixed roof makes more in a day than 8 hours at its peak
# Our choices.
_LEAP_TO_MEDIAN = 100  # a rise so many times the median is a leap, and says nothing of the roof
_ORDINARY_TO_FASTEST = 1.5
_FAR_FASTER = 3  # than the steps next to it, which clouds seldom explain
# A longer step, or one that is a larger share of the width, would fit some rare width by chance.
_RARE_WRAP_S, _RARE_WRAP_SHARE = 3 * HOUR_S, 0.1
_BY_HAND_S = 7 * DAY_S  # readings so far apart are taken from a display
_REGAINED_SHARE = 0.8  # of a fall, in one step: the sleeping inverter is back
_ENOUGH_RISES = 5  # fewer may be glitches that happen to be in order
_TRIFLE_SHARE = 0.01  # of the total: two explanations that differ by less agree
_OPEN_TRACKS = 12  # bounds the work on noise


@dataclass(frozen=True)
class Limit:
    """How fast a counter can rise: `kw` at most, and `fastest_kw` as far as it was seen."""

    kw: float
    fastest_kw: float

    def allows(self, rise_kwh: NDArray[np.float64], in_s: NDArray[np.int64]) -> NDArray[np.bool_]:
        return rise_kwh <= self.kw * _full_hours(in_s) + _COARSEST_KWH

    def ordinary_kwh(self, in_s: NDArray[np.int64]) -> NDArray[np.float64]:
        """The most that a step may rise and still be like the others."""
        return min(_ORDINARY_TO_FASTEST * self.fastest_kw, self.kw) * _full_hours(in_s)

    def can_follow(
        self, before_kwh: NDArray[np.float64], kwh: NDArray[np.float64], in_s: NDArray[np.int64]
    ) -> NDArray[np.bool_]:
        """Whether one counter can show both readings. It may fall by under an hour's output."""
        has_fallen = (before_kwh - kwh > self.kw) | (kwh < before_kwh / 2)
        return ~has_fallen & self.allows(kwh - before_kwh, in_s)


@dataclass(eq=False)
class _Track:
    """Runs of readings that can all be one counter's, each with what its wraps have hidden."""

    runs: list[tuple[int, int, float]] = field(default_factory=list)  # first, stop, hidden kWh
    rises: int = 0
    width_kwh: float = 0.0  # at which it wraps, once that is seen

    @property
    def last(self) -> int:
        return self.runs[-1][1] - 1


def counter_spans(samples: Samples, capacity_kw: float | None, doubts: Doubts) -> Spans:
    """The energy between the readings of a lifetime counter."""
    samples = readable(samples, doubts)
    limit = limit_of(samples.take(samples.values > 0), capacity_kw, doubts)
    samples = without(samples, _is_asleep(samples, limit), FlagCode.DROPOUT, doubts)
    samples = without(samples, _starts_asleep(samples, limit), FlagCode.DROPOUT, doubts)
    samples = without(samples, _is_slip(samples, limit), FlagCode.SPIKE, doubts)
    return follow(samples, limit, doubts, is_lifetime=True)


def readable(samples: Samples, doubts: Doubts) -> Samples:
    """One reading for each time, without codes, unless the counter truly passes through one."""
    samples = samples.take(~np.isnan(samples.values))
    samples = samples.take(np.diff(samples.end_s, append=samples.end_s[-1:] + 1) > 0)
    kwh, no_value = samples.values, is_code(samples.values)
    if no_value.any():
        before = neighbours(~no_value & (kwh > 0))[0]
        no_value &= no_value[before] | (np.abs(kwh - kwh[before]) > _COARSEST_KWH)
    return without(samples, no_value | (kwh < 0), FlagCode.NO_VALUE, doubts)


def without(samples: Samples, bad: NDArray[np.bool_], code: FlagCode, doubts: Doubts) -> Samples:
    if not bad.any():
        return samples
    doubts.add(code, samples.end_s[bad])
    return samples.take(~bad)


def neighbours(wanted: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The nearest wanted rows at or before and after each; the first or last row if none."""
    rows = np.arange(len(wanted))
    before = np.maximum.accumulate(np.where(wanted, rows, 0))
    after = np.minimum.accumulate(np.where(wanted, rows, len(wanted) - 1)[::-1])[::-1]
    return before, after


def limit_of(samples: Samples, capacity_kw: float | None, doubts: Doubts) -> Limit:
    """How fast the counter can rise, by the roof's size and by how it usually rises."""
    # Between changes, since a coarse counter stands still and then leaps.
    changes = np.flatnonzero(np.diff(samples.values, prepend=-1))
    time_s, kwh = samples.end_s[changes], samples.values[changes]
    power_kw = np.diff(kwh) / _full_hours(np.diff(time_s))
    power_kw[:-1][(kwh[2:] < kwh[1:-1]) & (kwh[2:] >= kwh[:-2])] = 0  # a spike
    power_kw[1:][(kwh[1:-1] < kwh[:-2]) & (kwh[2:] >= kwh[:-2])] = 0  # a return
    rising_kw = power_kw[power_kw > 0]
    if len(rising_kw) > (1 if capacity_kw else 0):  # one leap is no evidence against the capacity
        power_kw[power_kw > _LEAP_TO_MEDIAN * np.quantile(rising_kw, 0.5, method="lower")] = 0
    else:
        power_kw[:] = 0
    most_kw = ceiling_kw(power_kw, time_s[1:], capacity_kw, doubts)
    believed_kw = power_kw[(power_kw > 0) & (power_kw <= most_kw)]
    return Limit(most_kw, float(np.quantile(believed_kw, 0.98)) if len(believed_kw) else most_kw)


def follow(samples: Samples, limit: Limit, doubts: Doubts, *, is_lifetime: bool) -> Spans:
    """The rises along the counter's track. A step from one track to the next is unknown."""
    if len(samples) < 2:
        return NOTHING
    time_s, rise_kwh = samples.end_s, np.diff(samples.values)
    if (rise_kwh >= 0).all() and limit.allows(rise_kwh, np.diff(time_s)).all():  # one sound run
        return Spans(time_s[:-1], time_s[1:], rise_kwh.round(9), samples.curtailed[1:])
    samples = without(samples, _is_stalled(samples, limit), FlagCode.STUCK, doubts)
    time_s, shown_kwh = samples.end_s, samples.values
    tracks = _tracks(samples, limit, may_wrap=is_lifetime)
    owner, hidden_kwh = _owners(tracks, shown_kwh)
    is_disputed = _is_disputed(samples, owner, hidden_kwh, limit)
    if (is_beside := owner < 0).any():
        before, after = neighbours(~is_beside)
        is_above = shown_kwh > shown_kwh[np.where(is_beside[before], after, before)]
        doubts.add(FlagCode.SPIKE, time_s[is_beside & is_above])
        doubts.add(FlagCode.DROPOUT, time_s[is_beside & ~is_above])
        samples = samples.take(~is_beside)
        owner, hidden_kwh = owner[~is_beside], hidden_kwh[~is_beside]
        time_s = samples.end_s
    if len(samples) < 2:
        return NOTHING

    kwh, in_s, is_new = samples.values + hidden_kwh, np.diff(time_s), np.diff(owner) != 0
    # Complex numbers sort by their real part first, so this is each track's highest so far.
    highest_kwh = np.maximum.accumulate(np.append(0, np.cumsum(is_new)) + 1j * kwh).imag
    energy_kwh = np.where(is_new, np.nan, np.diff(highest_kwh).round(9))
    for step in np.flatnonzero(is_new).tolist():
        first_kwh, last_kwh = kwh[step + 1], shown_kwh[tracks[owner[step + 1]].last]
        is_from_zero = 0 < first_kwh < min(kwh[step], last_kwh / 2)
        if is_from_zero and in_s[step] <= HOUR_S and first_kwh <= limit.ordinary_kwh(in_s[step]):
            energy_kwh[step] = first_kwh  # too soon for much to be lost
    if is_lifetime:
        energy_kwh[(is_disputed | _climbs_unseen(kwh, highest_kwh)) & ~is_new] = np.nan
        doubts.add(FlagCode.RESET, time_s[1:][is_new])
    if width_kwh := max(track.width_kwh for track in tracks):
        doubts.add(FlagCode.ROLLOVER, time_s[1:][(np.diff(hidden_kwh) > 0) & ~is_new])
        # A long silence may hide a whole turn of a narrow register.
        energy_kwh[energy_kwh + width_kwh < limit.fastest_kw * _full_hours(in_s)] = np.nan
    spans = Spans(time_s[:-1], time_s[1:], energy_kwh, samples.curtailed[1:])
    return spans[~np.isnan(energy_kwh)]


def _is_disputed(
    samples: Samples, owner: NDArray[np.intp], hidden_kwh: NDArray[np.float64], limit: Limit
) -> NDArray[np.bool_]:
    """Which steps between the accepted readings have a second explanation with another energy."""
    rows = np.flatnonzero(owner >= 0)
    shown_kwh, in_s = samples.values[rows], np.diff(samples.end_s[rows])
    rise_kwh = np.where(np.diff(owner[rows]), 0, np.diff(shown_kwh + hidden_kwh[rows]))

    # The readings that a step passes over may be the true counter: they rise, and by more.
    each_kwh = np.diff(samples.values)
    is_rival = (owner[:-1] < 0) & (owner[1:] < 0) & (each_kwh > 0)
    is_rival &= each_kwh <= limit.ordinary_kwh(np.diff(samples.end_s))
    rival_kwh = np.diff(np.append(0, np.cumsum(each_kwh * is_rival))[rows])
    is_outrun = rival_kwh > _ORDINARY_TO_FASTEST * rise_kwh + _JITTER_KWH
    is_outrun &= np.diff(np.append(0, np.cumsum(is_rival))[rows]) > 1
    # A step over other readings that is unlike any seen may join two counters.
    is_leap = (np.diff(rows) > 1) & (rise_kwh > limit.ordinary_kwh(in_s) + _COARSEST_KWH)

    # A single wrap may be a new meter, which made only what it shows. The steps around it decide.
    is_wrap = (np.diff(hidden_kwh[rows]) > 0) & (rise_kwh > 0)
    may_be_new = np.zeros(len(in_s), bool)
    if is_wrap.sum() == 1 and len(in_s) > 1:
        at = int(is_wrap.argmax())
        power_kw = np.where(is_wrap, 0, rise_kwh / _full_hours(in_s))
        likely_kwh = power_kw[max(at - 2, 0) : at + 3].max() * _full_hours(in_s[at])
        may_be_new[at] = (
            rise_kwh[at] > _ORDINARY_TO_FASTEST * likely_kwh
            and rise_kwh[at] - shown_kwh[at + 1] > _TRIFLE_SHARE * rise_kwh.sum()
            and rise_kwh[at] > _TRIFLE_SHARE * (hidden_kwh[rows[at + 1]] - hidden_kwh[rows[at]])
        )
    return np.asarray(is_outrun | is_leap | may_be_new)


def _climbs_unseen(kwh: NDArray[np.float64], highest_kwh: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which steps lie in a stretch where the counter keeps rising below its highest reading."""
    is_below = kwh < highest_kwh
    stretch = np.cumsum(~is_below)[:-1]
    rise_kwh = np.maximum(np.diff(kwh), 0) * (is_below[:-1] & is_below[1:])
    is_long = np.bincount(stretch, rise_kwh > 0) >= _ENOUGH_RISES
    return np.asarray((is_long & (np.bincount(stretch, rise_kwh) > _COARSEST_KWH))[stretch])


def _full_hours(in_s: NDArray[np.int64]) -> NDArray[np.float64]:
    """The most hours of full power in so long a time, whatever the clock says."""
    days, rest_s = np.divmod(in_s, DAY_S)
    return np.asarray(days * _FULL_HOURS_PER_DAY + np.minimum(rest_s / HOUR_S, _FULL_HOURS_PER_DAY))


def _is_asleep(samples: Samples, limit: Limit) -> NDArray[np.bool_]:
    """Which zeros come from a sleeping inverter, and not from a new meter or a dead roof."""
    kwh, time_s = samples.values, samples.end_s
    before, after = neighbours(kwh > 0)
    rows = np.flatnonzero(kwh == 0)
    before, after = before[rows], after[rows]
    is_new = (kwh[after] > 0) & ((kwh[after] < kwh[before] / 2) | (kwh[before] == 0))
    is_new &= kwh[after] <= limit.ordinary_kwh(time_s[after] - time_s[after - 1]) + _COARSEST_KWH
    if len(rows) and rows[0] == 0 and 0 < after[0] < len(kwh) - _ENOUGH_RISES:
        # A first value far above the rises that follow it may have been there all along.
        near = slice(after[0] - 1, after[0] + _ENOUGH_RISES)
        hours = _full_hours(np.diff(time_s[near]))
        likely_kwh = (np.diff(kwh[near]) / hours)[1:].max() * hours[0]
        if kwh[after[0]] > _FAR_FASTER * likely_kwh + _COARSEST_KWH:
            is_new[rows < after[0]] = False
    is_asleep = np.zeros(len(kwh), bool)
    is_asleep[rows] = ~is_new & kwh.any()
    return is_asleep


def _starts_asleep(samples: Samples, limit: Limit) -> NDArray[np.bool_]:
    """Which first readings lack a sleeping inverter: they end in a leap, and a fall follows."""
    rise_kwh = np.diff(samples.values)
    if not (rise_kwh[rise_kwh != 0][2:] < -_COARSEST_KWH).any():  # an earlier fall ends a spike
        return np.zeros(len(samples), bool)
    step = int((rise_kwh != 0).argmax())
    is_leap = rise_kwh[step] > limit.ordinary_kwh(np.diff(samples.end_s)[step]) + _JITTER_KWH
    return np.asarray((np.arange(len(samples)) <= step) & is_leap)


def _is_slip(samples: Samples, limit: Limit) -> NDArray[np.bool_]:
    """Which single readings are a little too high between two that are in order."""
    kwh, time_s = samples.values, samples.end_s
    rows = np.flatnonzero((kwh[2:] >= kwh[:-2]) & (kwh[1:-1] > kwh[2:] + _JITTER_KWH)) + 1
    is_slip = np.zeros(len(kwh), bool)
    is_slip[rows] = limit.allows(kwh[rows] - kwh[rows - 1], time_s[rows] - time_s[rows - 1])
    return is_slip & (kwh < 2 * np.roll(kwh, -1))  # a deeper fall is a wrap or a new meter


def _is_stalled(samples: Samples, limit: Limit) -> NDArray[np.bool_]:
    """Which readings repeat the last one until the counter catches up in a leap."""
    time_s, kwh = samples.end_s, samples.values
    changes = np.flatnonzero(np.diff(kwh, prepend=-1))
    has_repeats = np.diff(changes) > 1
    since, at = changes[:-1][has_repeats], changes[1:][has_repeats]
    rise_kwh = kwh[at] - kwh[since]
    caught_up = ~limit.allows(rise_kwh, time_s[at] - time_s[at - 1])
    caught_up &= limit.allows(rise_kwh, time_s[at] - time_s[since])
    caught_up &= (since == 0) | (kwh[since] > kwh[since - 1])  # after a fall, it is a return
    edges = np.zeros(len(kwh) + 1, np.int8)
    edges[since[caught_up] + 1] += 1
    edges[at[caught_up]] -= 1
    return np.cumsum(edges)[:-1] > 0


def _run_starts(samples: Samples, limit: Limit) -> list[int]:
    """The rows at which runs begin: those that cannot follow the last, or that undo a fall."""
    kwh = samples.values
    breaks = ~limit.can_follow(kwh[:-1], kwh[1:], np.diff(samples.end_s))
    if breaks.any():
        rise_kwh = np.diff(kwh)
        fall = neighbours(breaks & (rise_kwh < 0))[0]
        is_back = (kwh[:-1] < kwh[fall]) & (kwh[1:] >= kwh[fall] - _JITTER_KWH)
        breaks |= is_back & (rise_kwh >= -_REGAINED_SHARE * rise_kwh[fall])
    return [0, *(np.flatnonzero(breaks) + 1).tolist()]


def _tracks(samples: Samples, limit: Limit, *, may_wrap: bool) -> list[_Track]:
    """Group the runs into tracks. Each joins the one that it follows most closely, if any."""
    time_s, kwh = samples.end_s, samples.values
    starts = _run_starts(samples, limit)
    rises = np.append(0, np.cumsum(np.diff(kwh) > 0))
    tracks: list[_Track] = []
    recent: list[_Track] = []
    for first, stop in zip(starts, [*starts[1:], len(kwh)], strict=True):
        lasts = np.array([track.last for track in recent], np.intp)
        in_s, rise_kwh = time_s[first] - time_s[lasts], kwh[first] - kwh[lasts]
        widths_kwh = np.zeros(len(recent))
        fits = limit.can_follow(kwh[lasts], kwh[first], in_s)
        # A level that never moved was perhaps no reading, so it is not taken up again days later.
        fits &= (in_s < DAY_S) | (rise_kwh == 0) | np.array([t.rises > 0 for t in recent], bool)
        # Only the track that last moved can wrap.
        at = max((at for at, track in enumerate(recent) if track.rises), default=len(recent) - 1)
        if may_wrap and recent and not fits[at] and rise_kwh[at] < 0:
            known_kwh = recent[at].width_kwh
            widths_kwh[at] = _width_kwh(kwh[lasts[at]], kwh[first], in_s[at], known_kwh, limit)
        if (fits := fits | (widths_kwh > 0)).any():
            at = int(np.where(fits, np.abs(rise_kwh + widths_kwh), np.inf).argmin())
            track = recent.pop(at)
            hidden_kwh = track.runs[-1][2] + widths_kwh[at]
            track.width_kwh = widths_kwh[at] or track.width_kwh
            track.rises += bool(rise_kwh[at] + widths_kwh[at] > 0)
        else:
            track, hidden_kwh = _Track(), 0.0
            tracks.append(track)
        track.runs.append((first, stop, hidden_kwh))
        track.rises += int(rises[stop - 1] - rises[first])
        recent.append(track)
        if len(recent) > _OPEN_TRACKS:
            recent.remove(min(recent[:-1], key=lambda own: min(own.rises, _ENOUGH_RISES)))
    return tracks


def _width_kwh(
    before_kwh: float, kwh: float, in_s: NDArray[np.int64], known_kwh: float, limit: Limit
) -> float:
    """The width of a register whose wrap makes this fall an ordinary step, or 0."""
    most_kwh = limit.ordinary_kwh(in_s)
    usual_kwh = np.array([known_kwh]) if known_kwh else USUAL_WIDTHS_KWH
    rare_kwh = RARE_WIDTHS_KWH[most_kwh < _RARE_WRAP_SHARE * RARE_WIDTHS_KWH]
    widths_kwh = np.append(usual_kwh, rare_kwh if in_s <= _RARE_WRAP_S else [])
    fits = (widths_kwh > before_kwh) & (widths_kwh - before_kwh + kwh <= most_kwh + _COARSEST_KWH)
    if in_s > _BY_HAND_S:  # a month's energy would fit a narrow binary register by chance
        fits &= widths_kwh % 1 == 0
    if not known_kwh:
        fits &= widths_kwh - before_kwh + kwh < widths_kwh / 2  # more would explain any fall
        fits &= kwh > 0 or in_s <= _RARE_WRAP_S  # just zero after a pause is a new meter
    return float(widths_kwh[fits][0]) if fits.any() else 0.0


def _owners(
    tracks: list[_Track], kwh: NDArray[np.float64]
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Each reading's track, or -1 if a better track spans its time; and the kWh of its wraps."""

    def merit(number: int) -> tuple[int, float]:
        own = tracks[number]
        energy_kwh = kwh[own.last] + own.runs[-1][2] - kwh[own.runs[0][0]]
        return min(own.rises, _ENOUGH_RISES), energy_kwh

    owner, hidden_kwh = np.full(len(kwh), -1), np.zeros(len(kwh))
    is_taken = np.zeros(len(kwh), bool)
    for number in sorted(range(len(tracks)), key=merit, reverse=True):
        track = tracks[number]
        for first, stop, hidden in track.runs:
            if not is_taken[first]:
                owner[first:stop], hidden_kwh[first:stop] = number, hidden
        is_taken[track.runs[0][0] : track.last + 1] = True
    return owner, hidden_kwh
