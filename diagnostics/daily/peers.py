"""The second stage of the daily diagnosis: a roof's loss, judged against its neighbours.

`_pairs` learns what the roof usually makes against each neighbour, and against the weather. For
each possible onset these references vote, so that no one of them can raise or hide a loss. A loss
against the weather alone stands only if it is too large or lasting to be the weather's error.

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
from typing import Self

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics.daily import _pairs
from diagnostics.daily._pairs import Pairs, Spans
from diagnostics.daily._state import _as_list, _date, _from_list, _ordinal
from diagnostics.daily.results import Alert, AlertKind

# All figures are our choices. benchmarks/fleets.py scores them.
MOST_NEIGHBOURS = 8
REACH_KM = 50.0  # further off, a roof tells no more than the station does

_WEATHER = 0  # its key, and its row
_PEAK_KEPT = 0.99  # per day: the clear day's yield falls no faster in autumn
_LEAST_BRIGHTNESS, _LEAST_RATIO = 0.15, 0.1  # below these a day is too dark, or a stop
_MISSED_DAYS = 14  # a neighbour silent for longer has no vote
_LEAST_LOSS, _LEAST_DAYS, _SIGMAS = 0.06, 5, 3.0
_WEATHER_SIGMAS = 1.5
_SHOWN_BY_LEVEL = 0.25  # of a loss. The level leaves out snow, curtailment and clipping
_BACK_WITHIN, _BACK_DAYS = 0.03, 7
_SETTLED_DAYS = 14
_TOO_LARGE, _TOO_LASTING, _LASTING_DAYS = 0.16, 0.1, 90  # for an error of the weather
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
    """What `judge_loss` carries from day to day for one roof: at most 7 kB."""

    _loss: Alert | None = None
    _lost: float = 0.0  # its present size as a log ratio; 0 if only the weather shows it
    _peak_kwh: float = 0.0  # expected of a clear day
    _reset_on: date | None = None
    _pairs: Pairs = field(default_factory=lambda: _pairs.new(_WEATHER), repr=False)

    def reset_baseline(self, day: date) -> None:
        """Learn the ratios anew from `day` and close any loss, as after a repair."""
        self._reset_on = day

    def to_bytes(self) -> bytes:
        loss = self._loss and _as_list(self._loss)
        text = json.dumps([loss, self._lost, self._peak_kwh, _ordinal(self._reset_on)]).encode()
        return _HEAD.pack(_FORMAT, len(text)) + text + self._pairs.tobytes()

    @classmethod
    def from_bytes(cls, data: bytes | memoryview) -> Self:
        """Read what `to_bytes` wrote. Raises ValueError for another format or a wrong length."""
        if len(data) < _HEAD.size + _pairs.PAIR.itemsize or _HEAD.unpack_from(data)[0] != _FORMAT:
            raise ValueError(f"this is not a neighbours' state of format {_FORMAT}")
        end = _HEAD.size + _HEAD.unpack_from(data)[1]
        loss, lost, peak_kwh, reset_on = json.loads(bytes(data[_HEAD.size : end]))
        pairs = np.frombuffer(bytearray(data[end:]), _pairs.PAIR)
        return cls(loss and _from_list(*loss), lost, peak_kwh, _date(reset_on), pairs)


def judge_loss(
    day: date,
    own: RoofDay,
    alone: Alert | None,
    neighbours: Mapping[str, RoofDay],
    state: PeerState,
) -> Alert | None:
    """Advance `state` by a day, and return the loss that is open. Days must come in order.

    `alone` is the loss that is open against the weather after that day. `neighbours` are the
    nearest roofs under lasting names; those past `MOST_NEIGHBOURS` are left out. One loss keeps
    one `Alert.day`, the day on which it was first returned.
    """
    if state._reset_on and state._reset_on <= day:
        state._loss, state._lost, state._reset_on = None, 0.0, None
        _pairs.restart(state._pairs)
    rows = _seat(neighbours, state)
    spans = _compare(day, own, rows, state)
    pairs = state._pairs
    votes = _pairs.is_learnt(pairs) & (pairs["seen_on"] >= day.toordinal() - _MISSED_DAYS)
    has_neighbours = bool(votes[1:].any())
    if spans and own.level:
        if state._lost:
            _follow(day, spans, votes, alone, state)
        if has_neighbours:
            _look_for_fall(day, own.level, spans, votes, state)
    if not state._lost:
        state._loss = _against_weather(day, own.level, alone, has_neighbours, state._loss)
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


def _running(roof: RoofDay) -> tuple[float, float] | None:
    """The roof's actual over expected output, and the latter; None for a gap or a stop."""
    if not (roof.actual_kwh and roof.expected_kwh and roof.level and roof.expected_kwh > 0):
        return None
    ratio = roof.actual_kwh / roof.expected_kwh
    return (ratio, roof.expected_kwh) if _LEAST_RATIO < ratio < 1 / _LEAST_RATIO else None


def _compare(
    day: date, own: RoofDay, rows: Mapping[int, RoofDay], state: PeerState
) -> Spans | None:
    """Give the day to the pairs, unless the roof's own tells nothing."""
    state._peak_kwh *= _PEAK_KEPT
    if not (running := _running(own)):
        return None
    ratio, expected_kwh = running
    state._peak_kwh = max(state._peak_kwh, expected_kwh)
    brightness = max(expected_kwh / state._peak_kwh, _LEAST_BRIGHTNESS)
    value, expected = np.full(len(state._pairs), np.nan), np.zeros(len(state._pairs))
    value[_WEATHER] = math.log(ratio)
    for row, roof in rows.items():
        if other := _running(roof):
            value[row], expected[row] = (
                math.log(ratio / other[0]),
                math.log(expected_kwh / other[1]),
            )
    bright = np.full(len(value), brightness)
    return _pairs.update(state._pairs, day.toordinal(), value, expected, bright, state._lost)


def _look_for_fall(day: date, level: float, spans: Spans, votes: Flags, state: PeerState) -> None:
    """Raise a loss, or a further one, if most references see a fall since one day."""
    fall = -spans.change - state._lost
    sigmas = np.full((len(votes), 1), _SIGMAS)
    sigmas[_WEATHER] = _WEATHER_SIGMAS
    sees = (fall >= np.maximum(_LEAST_LOSS, sigmas * spans.error)) & (spans.days >= _LEAST_DAYS)
    sees &= fall[:, [_LEAST_DAYS - 1]] >= _LEAST_LOSS / 2  # and it is not over
    is_agreed = sees[votes].sum(0) > votes.sum() / 2
    if state._loss and state._lost:
        is_agreed[max((day - state._loss.day).days - _SETTLED_DAYS, 0) :] = False
    if not is_agreed.any():
        return
    # The likeliest onset must itself be agreed on, or a short deep dip would pass for a long one.
    rows = votes & sees[:, is_agreed].any(1)
    precision = spans.precision[rows]
    span = int(((fall[rows] * precision).sum(0) / np.sqrt(precision.sum(0))).argmax())
    if not is_agreed[span]:
        return
    lost, error = _size(state._pairs, spans, sees[:, span] & votes, span)
    seen = max(lost, float(fall[sees[:, span] & votes, span].mean()))
    if -math.log(level) < _SHOWN_BY_LEVEL * seen or lost < state._lost + _LEAST_LOSS / 2:
        return
    if state._lost or not state._loss:
        least, loss, most = (
            round(max(-math.expm1(-lost - side * _SIGMAS_95 * error), 0.0), 4)
            for side in (-1, 0, 1)
        )
        state._loss = Alert(AlertKind.LOSS, day, loss, (least, most), day - timedelta(span))
    state._lost = lost


def _size(pairs: Pairs, spans: Spans, rows: Flags, span: int) -> tuple[float, float]:
    """The fall over the last days against some references, as a log ratio, and its error."""
    departure, weight = (pairs[name][rows, : span + 1] for name in ("departure", "weight"))
    weight = weight / pairs["variance"][rows, np.newaxis]
    middle = _median(departure.ravel(), weight.ravel())
    near = departure.clip(middle - _LEAST_LOSS, middle + _LEAST_LOSS)
    return -float(np.average(near, weights=weight)), float(spans.error[rows, span].min())


def _median(values: Floats, weights: Floats) -> float:
    order = values.argsort()
    reached = weights[order].cumsum()
    return float(values[order[reached.searchsorted(reached[-1] / 2)]])


def _follow(day: date, spans: Spans, votes: Flags, alone: Alert | None, state: PeerState) -> None:
    """Close the loss once most references see the output back."""
    if state._loss and (day - state._loss.day).days <= _SETTLED_DAYS:
        state._lost = max(state._lost, -float(np.median(spans.change[votes, _BACK_DAYS - 1])))
    span = _BACK_DAYS - 1
    votes = votes & (spans.days[:, span] >= _LEAST_DAYS)
    within = _BACK_WITHIN if alone else max(_BACK_WITHIN, min(state._lost / 3, _LEAST_LOSS))
    if (spans.change[votes, span] > -within).sum() > votes.sum() / 2:
        state._loss, state._lost = None, 0.0
        state._pairs["weight"][:, span + 1 :] = 0


def _against_weather(
    day: date, level: float | None, alone: Alert | None, has_neighbours: bool, told: Alert | None
) -> Alert | None:
    """The loss against the weather, where it stands without the neighbours' support."""
    if not alone:
        return None
    if told:
        return alone if alone.day > told.day else told
    loss = min(1 - (level or 1), 1)
    is_lasting = (day - alone.day).days >= _LASTING_DAYS
    if not has_neighbours or loss >= (_TOO_LASTING if is_lasting else _TOO_LARGE):
        return replace(alone, day=day)
    return None
