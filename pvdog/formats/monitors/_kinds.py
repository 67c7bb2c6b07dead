"""Whether a column of kWh is energy per row, a day counter or a lifetime counter.

The values say which of these are possible, and the title chooses among them. Titles alone
mislead: 積算 is also used of an hour's energy. The method is in docs/methods/cleaning.md.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.registers import USUAL_WIDTHS_KWH, is_code
from diagnostics.samples import Kind
from diagnostics.unit_change import in_one_unit
from pvdog.formats.monitors._periods import is_fine, usual_step_s
from pvdog.formats.monitors._stamps import Stamps
from pvdog.formats.monitors._words import Meaning
from pvdog.formats.monitors._zones import DAY_S

_BEST_DAY_KWH = 400  # of the largest low-voltage plant, 50 kW
_HOUSE_DAY_KWH, _WEEK_DAYS = 55, 7  # a house of 10 kW averages no more over weeks
_LEAST_DAY_KWH = 1.5  # a roof of 1 kW averages more, even in winter
# Our choices. Energy per row falls in about half of its changes, a counter only by a glitch.
_FEW_FALLS, _MANY_FALLS = 0.2, 0.3
_FEW_FALLS_IN_TOTALS = 0.1
_LEAST_RISES = 12  # without a word in the title; months rise at most about six times running
_CHANCE = 0.005  # that energy per row falls so seldom; below this, a counter fits as well
_LEAST_RISING_HOURS = 9  # energy per row rises only until noon
_COUNTER_TO_STEP = 50  # no row's energy is so steady that it changes by 2% and only upwards
_LEAP_TO_STEP = 20  # a fall of so many usual rises is a change of meter, not of weather
_REST_S = 3 * 3600  # so long without a change is a night
_NOON_H, _NIGHT_H = (10, 14), (19, 4)  # on the clock, in any season
_HELD_SHARE = 0.3  # of the values around noon; a roof makes far less at dusk
_LEAST_HELD_NIGHTS = 0.5  # a share of the days
_FEW_DAYS = 3
_LEAST_RESTARTING_DAYS = 0.25  # a share; with few rows a day, the next one may begin higher
_JITTER = 0.02
_REGAINED_SHARE = 0.8  # of a fall, in one step


@dataclass(frozen=True)
class _Changes:
    """Each new value, when it first showed, and until when; without zeros and codes."""

    level: NDArray[np.float64]
    local_s: NDArray[np.int64]
    until_s: NDArray[np.int64]

    @property
    def steps(self) -> NDArray[np.float64]:
        return np.diff(self.level)

    @property
    def rises(self) -> NDArray[np.float64]:
        return self.steps[self.steps > 0]

    @property
    def usual_rise(self) -> float:
        return float(np.quantile(self.rises, 0.5, method="lower")) if len(self.rises) else np.inf

    @property
    def days(self) -> NDArray[np.int64]:
        return self.local_s // DAY_S

    @property
    def is_held_at_night(self) -> NDArray[np.bool_]:
        """Whether each value shows at night, and is of the size of those around noon."""
        first_h, last_h = self.local_s % DAY_S / 3600, self.until_s % DAY_S / 3600
        at_noon = (first_h >= _NOON_H[0]) & (first_h <= _NOON_H[1])
        at_night = (last_h >= _NIGHT_H[0]) | (first_h <= _NIGHT_H[1]) | (last_h < first_h)
        noon_kwh = np.median(self.level[at_noon]) if at_noon.any() else np.inf
        return np.asarray(at_night & (self.level > _HELD_SHARE * noon_kwh))

    @property
    def is_high(self) -> bool:
        return bool(np.median(self.level) > _COUNTER_TO_STEP * self.usual_rise)


def kinds_that_fit(
    said: Meaning, kwh: NDArray[np.float64], stamps: Stamps, *, is_counter: bool = False
) -> tuple[Kind, ...]:
    """The kind that fits best, then any that fits as well. `is_counter`: the format says so."""
    order = np.argsort(stamps.utc_s, kind="stable")
    kwh = in_one_unit(stamps.utc_s[order], kwh[order], None)[0][order.argsort()]
    shown = order[(kwh[order] > 0) & ~is_code(kwh[order])]
    if not len(shown):
        return (Kind.COUNTER if is_counter else Kind.ENERGY,)
    firsts = np.flatnonzero(np.diff(kwh[shown], prepend=-1))
    lasts = np.append(firsts[1:], len(shown)) - 1
    changes = _Changes(kwh[shown[firsts]], *(stamps.local_s[shown[at]] for at in (firsts, lasts)))
    if not is_fine(stamps):
        kinds = _of_totals(said, changes, is_counter)
        if kinds == (Kind.ENERGY,) and not said.today and _climbs_beyond_chance(changes):
            kinds = (Kind.ENERGY, Kind.COUNTER)
        by_day = is_counter and stamps.grain == "time"
        return tuple(Kind.DAY_COUNTER if by_day and k is Kind.ENERGY else k for k in kinds)
    ends_at_zero = bool(kwh[order[-1]] == 0)
    kinds = _of_hours(said, changes, usual_step_s(stamps.utc_s), is_counter, ends_at_zero)
    if kinds in ((Kind.ENERGY,), (Kind.DAY_COUNTER,)) and not said.today and _falls_once(changes):
        return (*kinds, Kind.COUNTER)
    return kinds


def _climbs_beyond_chance(changes: _Changes) -> bool:
    """Whether totals gain a roof's output from row to row, more steadily than weather allows."""
    count, falls = len(changes.level), np.count_nonzero(changes.steps < 0)
    if falls > 1 or not len(changes.rises):
        return False
    row_days = max(np.median(np.diff(changes.days)), 1)
    if row_days >= _WEEK_DAYS and len(changes.rises) < _LEAST_RISES * 2 / 3:  # spring does that
        return False
    orders = 2**count - count if falls else 1  # of all count! orders, those with so few falls
    is_rare = math.log(orders) - math.lgamma(count + 1) < math.log(_CHANCE)
    return bool(is_rare and changes.usual_rise >= _LEAST_DAY_KWH * row_days)


def _falls_once(changes: _Changes) -> bool:
    """Whether the values could be a lifetime total that wraps or is replaced once.

    They begin far above a day's gain, or go on rising through a night.
    """
    level, steps = changes.level, changes.steps
    falls = np.flatnonzero(level[1:] < level[:-1] * (1 - _JITTER))
    if len(falls) != 1 or not len(changes.rises) or level[falls[0] + 1] > level[falls[0]] / 2:
        return False
    day_kwh = np.bincount(changes.days[1:] - changes.days.min(), np.maximum(steps, 0)).max()
    starts_high = level[0] > max(_HOUSE_DAY_KWH, _FEW_DAYS * day_kwh)
    goes_on = len(np.unique(changes.days)) >= _FEW_DAYS and len(changes.rises) >= _LEAST_RISES
    return bool(starts_high or goes_on)


def _of_hours(
    said: Meaning, changes: _Changes, step_s: int, is_counter: bool, ends_at_zero: bool
) -> tuple[Kind, ...]:
    """The kinds that fit rows less than a day apart."""
    titled = said.running or said.today
    if _tops_climb(changes, titled or said.total):
        return (Kind.COUNTER,)
    daily = said.today or _restarts_daily(changes, step_s, ends_at_zero)
    counter = Kind.DAY_COUNTER if daily else Kind.COUNTER

    # A counter may fall overnight, or for the night as an inverter sleeps, or to start anew.
    steps, level = changes.steps, changes.level
    rest_s = max(_REST_S, step_s + 1)
    by_day = (np.diff(changes.local_s) < rest_s) & (changes.until_s - changes.local_s < rest_s)[1:]
    starts_anew = (level[1:] < level[:-1] / 4) & np.append(steps[1:] > 0, False)[: len(steps)]
    is_held = changes.is_held_at_night
    falls = np.count_nonzero(by_day & (steps < 0) & ~starts_anew & ~is_held[1:] & ~is_held[:-1])
    rises = np.count_nonzero(by_day & (steps > 0))
    # Energy per row is next to nothing at night, so a "total" that is not must be a counter.
    is_total = said.total and is_held.sum() >= _LEAST_HELD_NIGHTS * len(np.unique(changes.days))
    if falls > _MANY_FALLS * (falls + rises):
        is_plain = is_counter and falls >= _LEAST_RISES
        return (counter, Kind.ENERGY) if is_plain else (counter if is_counter else Kind.ENERGY,)
    if titled or is_counter or is_total:
        return (counter,)

    hours = len(np.unique(changes.local_s[1:][steps > 0] % DAY_S // 3600))
    is_long = hours >= _LEAST_RISING_HOURS or (
        rises >= _LEAST_RISES and len(np.unique(changes.days)) >= _FEW_DAYS
    )
    if is_long:
        return (counter,) if falls <= _FEW_FALLS * (falls + rises) else (Kind.ENERGY, counter)
    # A lifetime total in whole kWh hardly moves in a day, and is never near zero.
    barely_moves = said.total and level[0] > _COUNTER_TO_STEP * np.abs(steps).max(initial=0)
    barely_moves &= changes.until_s[-1] - changes.local_s[0] > step_s
    if not (steps < 0).any() and (barely_moves or _is_steady(said, changes)):
        return (counter,)
    return (Kind.ENERGY,)


def _of_totals(said: Meaning, changes: _Changes, is_counter: bool) -> tuple[Kind, ...]:
    """The kinds that fit rows a day or more apart, where a day counter equals the day's energy."""
    if said.today:
        return (Kind.ENERGY,)
    steps, level, usual = changes.steps, changes.level, changes.usual_rise
    row_days = max(np.median(np.diff(changes.days)), 1) if len(steps) else 1
    too_large = level.max() > _BEST_DAY_KWH * row_days
    is_fall = steps < -_JITTER * min(usual, level.max())
    falls = np.count_nonzero(is_fall & (-steps < _LEAP_TO_STEP * usual))
    rises_only = falls <= _FEW_FALLS_IN_TOTALS * len(steps)
    # A new meter shows no more than one row's energy, after one that showed several.
    is_replaced = falls == 1 and len(changes.rises) > 0
    from_zero = (level[1:][is_fall] < 2 * usual) & (level[:-1][is_fall] > 3 * usual)
    if said.running or is_counter:
        if rises_only or (is_replaced and (from_zero.all() or too_large or said.longer)):
            return (Kind.COUNTER,)
        if (is_replaced and len(steps) > 2) or _may_wrap(changes, is_fall):
            return (Kind.COUNTER, Kind.ENERGY)
        return (Kind.COUNTER if is_counter and too_large and falls < _FEW_DAYS else Kind.ENERGY,)
    if said.total and len(steps) >= _LEAST_RISES and _may_wrap(changes, is_fall):
        return (Kind.ENERGY, Kind.COUNTER)
    # A lifetime total soon passes what a house makes in one row's time, and gains a roof's output.
    is_above_a_house = level.max() > _HOUSE_DAY_KWH * row_days
    gains_output = usual >= _LEAST_DAY_KWH * row_days
    if not (is_above_a_house or gains_output):
        return (Kind.ENERGY,)
    if rises_only and (len(changes.rises) >= _LEAST_RISES or _is_steady(said, changes)):
        return (Kind.COUNTER,) if gains_output or too_large else (Kind.ENERGY, Kind.COUNTER)
    rises_long = is_above_a_house and not is_fall.any() and len(steps) >= _LEAST_RISES / 2
    is_high = (too_large or rises_long) and rises_only and level.max() > _LEAP_TO_STEP * usual
    begins_anew = is_fall.sum() == 1 and len(changes.rises) > 0 and from_zero.all()
    begins_anew &= is_high or (is_above_a_house and row_days > _WEEK_DAYS)
    if begins_anew or (is_high and len(changes.rises) > 1):
        return (Kind.COUNTER,) if said.total else (Kind.ENERGY, Kind.COUNTER)
    return (Kind.ENERGY,)


def _is_steady(said: Meaning, changes: _Changes) -> bool:
    return changes.is_high and len(changes.rises) >= _LEAST_RISES / (4 if said.total else 2)


def _tops_climb(changes: _Changes, titled: bool) -> bool:
    """Whether each day's highest value passes the last, as only a lifetime total's does."""
    by_day = pd.Series(changes.level).groupby(changes.days)
    tops, lows = by_day.max().to_numpy(), by_day.min().to_numpy()
    gains = np.diff(tops)
    if np.count_nonzero(gains) >= _LEAST_RISES:
        return bool((gains < 0).sum() <= _FEW_FALLS_IN_TOTALS * np.count_nonzero(gains))
    # In a few days it must also be far from zero, and gain a day's energy rather than a trifle.
    is_gain = (gains >= changes.rises.min(initial=np.inf)) & (gains < tops[1:] / _LEAP_TO_STEP)
    is_far = np.median(lows / tops) > 1 / _LEAP_TO_STEP and tops.max() > _BEST_DAY_KWH
    enough = 1 if titled else _FEW_DAYS
    return bool(is_far and is_gain.sum() >= max(enough, len(gains) * 2 / 3))


def _restarts_daily(changes: _Changes, step_s: int, ends_at_zero: bool) -> bool:
    """Whether a counter falls for good on so many days that it cannot be a lifetime's."""
    level, days = changes.level, changes.days
    steps = changes.steps
    is_output = (steps > 0) & (steps < _LEAP_TO_STEP * changes.usual_rise)
    best_day_kwh = np.bincount(days[1:] - days.min(), steps * is_output).max(initial=0)
    is_a_days = level.max() <= max(_BEST_DAY_KWH, _FEW_DAYS * best_day_kwh)
    falls = level[1:] < level[:-1] * (1 - _JITTER)
    last_fall = np.maximum.accumulate(np.where(falls, np.arange(len(falls)), 0))
    is_back = (level[:-1] < level[last_fall]) & (level[1:] >= level[last_fall])
    is_back &= steps >= -_REGAINED_SHARE * steps[last_fall]
    falls[last_fall[is_back]] = False  # a dropout, or an inverter asleep
    falls[1:] &= (level[2:] < level[:-2]) | (days[2:] > days[:-2])  # nor the end of a spike
    if not falls.any():
        is_one_day = days[0] == days[-1] and (len(level) == 1 or level[0] < level[-1] / 2)
        return bool(is_one_day and ends_at_zero and is_a_days)
    tops = pd.Series(level).groupby(days).max().to_numpy()
    if len(tops) > 2 * _FEW_DAYS and (np.diff(tops) > 0).all():
        return False
    in_one_step = np.diff(changes.local_s) <= step_s
    if np.mean(in_one_step[falls]) > 0.5 and _may_wrap(changes, falls & in_one_step):
        return False
    falling_days = len(np.unique(days[1:][falls]))
    if falling_days < _LEAST_RESTARTING_DAYS * (len(tops) - 1):
        return False
    return bool(is_a_days or (falling_days >= _FEW_DAYS and len(np.unique(level)) > 2))


def _may_wrap(changes: _Changes, falls: NDArray[np.bool_]) -> bool:
    """Whether the falls are ordinary steps of a register a little wider than the highest value."""
    widths = USUAL_WIDTHS_KWH[changes.level.max() <= USUAL_WIDTHS_KWH]
    if not (len(widths) and falls.any() and len(changes.rises)):
        return False
    apart_s = np.diff(changes.local_s)[changes.steps > 0]
    ordinary = changes.rises[apart_s <= 2 * np.median(apart_s)]  # not those across a gap
    across = widths[0] + changes.steps[falls]
    return bool(np.mean(across <= 1.2 * np.quantile(ordinary, 0.98)) > 0.7)
