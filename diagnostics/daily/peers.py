"""The second stage of the daily diagnosis: a roof's loss, judged against its neighbours.

`_pairs` learns what the roof usually makes against each neighbour, and against the weather. `_vote`
weighs these references together, so that no one of them can raise or hide a loss. A loss that only
the weather shows stands if it is too large or too lasting to be the weather's error.

References
----------
Leloux, Narvarte, Desportes and Trebosc (2020), "Performance to Peers (P2P): a benchmark approach to
fault detections applied to photovoltaic system fleets", Solar Energy 202: ratios to the steadiest
neighbours.
Iyengar, Lee, Sheldon and Shenoy (2018), "SolarClique: detecting anomalies in residential solar
arrays", ACM COMPASS: neighbours' output in place of weather. The vote is ours.
"""

import hashlib
import json
import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from statistics import median
from typing import Self

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics.daily import _pairs, _vote
from diagnostics.daily._pairs import ONSET_DAYS, Pairs, Steps
from diagnostics.daily._state import _as_list, _date, _from_list, _ordinal
from diagnostics.daily._vote import WEATHER
from diagnostics.daily.results import Alert, AlertKind

# All figures are our choices. benchmarks/fleets.py scores them.
MOST_NEIGHBOURS = 8
REACH_KM = 50.0  # further off, a roof tells no more than the station does

_LEAST_RATIO = 0.1  # of the expected output; less is a stop
_MISSED_DAYS = 14  # a neighbour silent for longer has no vote
_EVIDENCE = 7.0  # log odds, to raise a loss
_EVIDENCE_OF_ALONE = 4.0  # the first stage sees the clear hours, which daily sums hide
_EVIDENCE_OF_RISE = 4.0
_LEVEL_DAYS, _LEVEL_EVEN, _LEVEL_SURE = 7, 0.04, 0.05  # its fall counts for -1 to 1 about the even
# The level leaves out snow, curtailment and clipping, so it must show part of a deep fall.
_DEEP, _SHOWN_BY_LEVEL = 0.15, 0.25
_LEAST_LOSS, _BACK_WITHIN = 0.04, 0.03
# A fall of the level, and the days for which it must last, that are beyond the weather's error.
_TOO_LARGE, _LARGE_DAYS, _TOO_LASTING, _LASTING_DAYS = 0.16, 7, 0.1, 90
_SIGMAS_95 = 1.96

_FORMAT = 1
_HEAD = struct.Struct("<HI")  # the format, and the bytes of JSON before the pairs


@dataclass(frozen=True, slots=True)
class RoofDay:
    """A roof's day as in its `DayResult`, which owes nothing to neighbours. None is unknown."""

    actual_kwh: float | None
    expected_kwh: float | None
    level: float | None


@dataclass(eq=False)
class PeerState:
    """What `judge_loss` carries from day to day for one roof: 1.6 kB for each reference."""

    _loss: Alert | None = None
    _reset_on: date | None = None
    _back_on: date | None = None  # when the neighbours last closed a loss
    _lost: float = 0.0  # the loss's size as a log ratio; 0 if only the weather shows it
    _large_days: int = 0
    _lasting_days: int = 0
    _levels: list[float] = field(default_factory=list, repr=False)  # logs, the latest first
    _pairs: Pairs = field(default_factory=lambda: _pairs.new(WEATHER), repr=False)

    def reset_baseline(self, day: date) -> None:
        """Learn the ratios anew from `day` and close any loss, as after a repair."""
        self._reset_on = day

    def to_bytes(self) -> bytes:
        loss = self._loss and _as_list(self._loss)
        days = _ordinal(self._reset_on), _ordinal(self._back_on)
        figures = self._lost, self._large_days, self._lasting_days, self._levels
        text = json.dumps([loss, days, figures]).encode()
        return _HEAD.pack(_FORMAT, len(text)) + text + self._pairs.tobytes()

    @classmethod
    def from_bytes(cls, data: bytes | memoryview) -> Self:
        """Read what `to_bytes` wrote. Raises ValueError for another format or a wrong length."""
        if len(data) < _HEAD.size + _pairs.PAIR.itemsize or _HEAD.unpack_from(data)[0] != _FORMAT:
            raise ValueError(f"this is not a neighbours' state of format {_FORMAT}")
        end = _HEAD.size + _HEAD.unpack_from(data)[1]
        loss, (reset_on, back_on), figures = json.loads(bytes(data[_HEAD.size : end]))
        pairs = np.frombuffer(bytearray(data[end:]), _pairs.PAIR)
        lost, large, lasting, levels = figures
        alert = loss and _from_list(*loss)
        return cls(alert, _date(reset_on), _date(back_on), lost, large, lasting, levels, pairs)


def judge_loss(
    day: date,
    own: RoofDay,
    alone: Alert | None,
    neighbours: Mapping[str, RoofDay],
    state: PeerState,
) -> Alert | None:
    """Advance `state` by a day, and return the loss that is open. Call it for each day in order.

    `alone` is the loss that is open against the weather after that day. `neighbours` are the
    nearest roofs under lasting names; those past `MOST_NEIGHBOURS` are left out. One loss keeps
    one `Alert.day`, the day on which it was first returned.
    """
    if state._reset_on and state._reset_on <= day:
        _close(state)
        state._reset_on, state._levels = None, []
        _pairs.restart(state._pairs)
    if not neighbours and len(state._pairs) == 1:
        state._loss = alone
        return alone
    seats = _seat(neighbours, state)
    own_kwh, their_kwh = np.array(_kwh(own)), np.full((len(state._pairs), 2), np.nan)
    their_kwh[WEATHER] = own_kwh[1]
    for row, roof in seats.items():
        their_kwh[row] = _kwh(roof)
    steps, gaps = _pairs.update(state._pairs, day.toordinal(), own_kwh, their_kwh)
    is_heard = state._pairs["seen_on"] >= day.toordinal() - _MISSED_DAYS
    votes = _pairs.is_learnt(state._pairs) & is_heard
    has_run = not math.isnan(own_kwh[0])
    level = [round(math.log(own.level), 4)] if has_run and own.level else state._levels[:1]
    state._levels = (level + state._levels)[: ONSET_DAYS + _LEVEL_DAYS]
    if has_run and not _look_for_fall(day, alone, steps, votes, state) and state._lost:
        _look_for_return(day, alone, steps, gaps, votes, state)
    levels = [roof.level for row, roof in seats.items() if votes[row] and roof.level]
    _count_low_days(own.level, levels, state)
    _heed_weather(day, alone, bool(votes[1:].any()), state)
    return state._loss


def _seat(neighbours: Mapping[str, RoofDay], state: PeerState) -> dict[int, RoofDay]:
    """Each neighbour by its row of the pairs. A new one replaces the longest unseen, if need be."""
    by_key = {_key(name): roof for name, roof in list(neighbours.items())[:MOST_NEIGHBOURS]}
    keys = state._pairs["key"].tolist()
    for key in [key for key in by_key if key not in keys]:
        if len(keys) > MOST_NEIGHBOURS:
            gone = [row for row in range(1, len(keys)) if keys[row] not in by_key]
            state._pairs = np.delete(state._pairs, gone[state._pairs["seen_on"][gone].argmin()])
        state._pairs = np.concatenate([state._pairs, _pairs.new(key)])
        keys = state._pairs["key"].tolist()
    return {keys.index(key): roof for key, roof in by_key.items()}


def _key(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest())


def _kwh(roof: RoofDay) -> tuple[float, float]:
    """The roof's actual and expected output; NaN for a gap or a stop."""
    actual, expected = roof.actual_kwh or 0, roof.expected_kwh or 0
    is_running = (
        roof.level or 0
    ) > 0 and _LEAST_RATIO * expected < actual < expected / _LEAST_RATIO
    return (actual, expected) if is_running else (math.nan, math.nan)


def _level_falls(levels: list[float]) -> Floats:
    """For each onset, how far the level is now under its median of the week before."""
    padded = np.array(levels + levels[-1:] * (ONSET_DAYS + _LEVEL_DAYS - len(levels)))
    weeks = padded[np.add.outer(np.arange(1, ONSET_DAYS + 1), np.arange(_LEVEL_DAYS))]
    return np.asarray(np.sort(weeks)[:, _LEVEL_DAYS // 2] - levels[0])


def _look_for_fall(
    day: date, alone: Alert | None, steps: Steps, votes: Flags, state: PeerState
) -> bool:
    """Raise a loss, or a further one, if the roof has fallen against its references."""
    level_falls = _level_falls(state._levels)
    prior = ((level_falls - _LEVEL_EVEN) / _LEVEL_SURE).clip(-1, 1)
    if alone:
        prior[(day - alone.day).days :] += _EVIDENCE_OF_ALONE
    fall = _vote.likeliest(steps, votes, -1, prior)
    if not fall or fall.evidence < _EVIDENCE or fall.size < _LEAST_LOSS:
        return False
    if -np.median(steps.change[votes, fall.days_ago]) < _LEAST_LOSS:  # most must see it
        return False
    if fall.size > _DEEP and level_falls[fall.days_ago] < _SHOWN_BY_LEVEL * fall.size:
        return False
    _pairs.take_step(state._pairs, steps, fall.days_ago)
    _pairs.mark_loss(state._pairs, -steps.change[:, fall.days_ago])
    state._lost += fall.size
    began = day - timedelta(fall.days_ago)
    if not state._loss or began > state._loss.day:
        least, loss, most = (
            round(max(-math.expm1(-state._lost - side * _SIGMAS_95 * fall.error), 0.0), 4)
            for side in (-1, 0, 1)
        )
        state._loss = Alert(AlertKind.LOSS, day, loss, (least, most), began)
    return True


def _look_for_return(
    day: date, alone: Alert | None, steps: Steps, gaps: Floats, votes: Flags, state: PeerState
) -> None:
    """Close the loss if a step undoes it, or if the pairs are back where they were before it."""
    is_fair = not alone and state._levels[0] > -_BACK_WITHIN  # against the weather
    rise = _vote.likeliest(steps, votes, 1, np.zeros(ONSET_DAYS))
    if rise and rise.evidence >= _EVIDENCE_OF_RISE:
        has_risen = -_level_falls(state._levels)[rise.days_ago] >= _SHOWN_BY_LEVEL * rise.size
        if has_risen or is_fair:
            _pairs.take_step(state._pairs, steps, rise.days_ago)
            state._lost -= rise.size
    known = gaps[votes & ~np.isnan(gaps)]
    left = min(state._lost, -np.median(known) if len(known) > votes.sum() / 2 else math.inf)
    told = state._loss.loss if state._loss and is_fair else None
    if left < max(_BACK_WITHIN, (told or 0) / 2):
        _close(state)
        state._back_on = day


def _close(state: PeerState) -> None:
    state._loss, state._lost, state._large_days, state._lasting_days = None, 0.0, 0, 0
    state._pairs["before_loss"] = np.nan


def _count_low_days(level: float | None, their_levels: list[float], state: PeerState) -> None:
    """Count the days in a row on which the level is far under what any open loss explains."""
    if level and level > 0:
        fall = -math.log(level) - state._lost
        is_shared = not their_levels or median(their_levels) < 1 - _TOO_LASTING
        is_large = fall >= (_TOO_LARGE if is_shared else 2 * _TOO_LARGE)
        state._large_days = (state._large_days + 1) * is_large
        state._lasting_days = (state._lasting_days + 1) * (fall >= _TOO_LASTING)


def _heed_weather(day: date, alone: Alert | None, has_neighbours: bool, state: PeerState) -> None:
    """Raise and close the loss against the weather, where it needs no neighbour's support."""
    told = state._loss
    if not alone:
        state._loss = told if state._lost else None
        return
    # The loss that was told already, or that the neighbours saw end, is not a new one.
    known_until = told.day if told else state._back_on if has_neighbours else None
    if not known_until or (alone.began or alone.day) > known_until:
        is_large = state._large_days >= _LARGE_DAYS and (alone.loss or 0) >= _TOO_LASTING
        if is_large or state._lasting_days >= _LASTING_DAYS or not has_neighbours:
            _close(state)
            state._loss = replace(alone, day=day)
