"""The three ways of judging a plant's days that `fleets` compares, and their scores."""

import copy
import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from statistics import median
from typing import NamedTuple, Protocol

from benchmarks._fleet_replays import Day, Days, Replay
from diagnostics.daily import AlertKind
from diagnostics.daily.peers import PeerState, RoofDay, judge_loss
from testkit.real.fleets import FOUND_WITHIN, Plant, false_losses, planting_rounds, real_faults

ON_EVERY_ROOF = 0.2  # the loss that is also planted on all roofs at once


class Judge(Protocol):
    def __call__(self, own: Day, neighbours: Mapping[str, Day]) -> date | None:
        """Take in a day, and return the day on which the open loss was raised."""


class Alone:
    def __call__(self, own: Day, neighbours: Mapping[str, Day]) -> date | None:
        return own.loss.day if own.loss else None


@dataclass
class WithNeighbours:
    state: PeerState = field(default_factory=PeerState)

    def __call__(self, own: Day, neighbours: Mapping[str, Day]) -> date | None:
        others = {name: _roof_day(day) for name, day in neighbours.items()}
        loss = judge_loss(own.result.day, _roof_day(own), own.loss, others, self.state)
        return loss.day if loss else None


@dataclass
class Cusum:
    """Page's CUSUM of the log ratio to the median neighbour, each against its last 60 days.

    It is set for a 10% step in a scatter of 3%: the slack is half the step, and the limit five
    times the scatter. No day counts for more than 15%. The alarm ends when the sum is back at 0.
    """

    past: dict[str, deque[float]] = field(default_factory=dict)
    total: float = 0.0
    raised_on: date | None = None

    def __call__(self, own: Day, neighbours: Mapping[str, Day]) -> date | None:
        falls = []
        for name, other in neighbours.items():
            if (mine := _ratio(own)) and (theirs := _ratio(other)):
                past, today = self.past.setdefault(name, deque(maxlen=60)), math.log(mine / theirs)
                if len(past) >= 15:
                    falls.append(median(past) - today)
                past.append(today)
        if falls:
            self.total = min(max(self.total + min(max(median(falls), -0.15), 0.15) - 0.05, 0), 0.3)
        if not self.total:
            self.raised_on = None
        elif self.total > 0.15:
            self.raised_on = self.raised_on or own.result.day
        return self.raised_on


def _roof_day(day: Day) -> RoofDay:
    return RoofDay(day.result.actual_kwh, day.result.expected_kwh, day.result.level)


def _ratio(day: Day) -> float | None:
    actual, expected = day.result.actual_kwh, day.result.expected_kwh
    return actual / expected if actual and expected and actual > expected / 10 else None


class Score(NamedTuple):
    """One plant's outcome under one judge."""

    plant: Plant
    neighbours: int
    false: list[date]
    faults: list[bool]  # whether each real one was found
    delays: dict[tuple[date, float], int | None]  # by each planted loss's start and size
    struck_all: list[bool]  # whether each loss planted on its neighbours too was found
    lost_kwh: float  # in real faults
    found_kwh: float  # of that, on days with an alert open
    sound_days: int
    calm_days: int  # of those, with no alert open


def score_site(
    replays: Mapping[Plant, Replay], new_judge: Callable[[], Judge], most_neighbours: int
) -> list[Score]:
    """Judge each plant beside its nearest neighbours, two of which may have a loss planted."""
    rounds = {case: own for own in planting_rounds(list(replays)) for case in own}
    scores = []
    for plant, replay in replays.items():
        near = sorted(
            (other for other in replays if other is not plant),
            key=lambda other: math.dist(replay.position, replays[other].position),
        )[:most_neighbours]
        others = {other.name: replays[other].real for other in near}
        judge, opened, delays, struck_all = new_judge(), {}, {}, []
        for day, own in replay.real.items():
            for size in (size for start, size in replay.planted if start == day):
                beside = {
                    other.name: replays[other].planted.get((start, size), {})
                    for other, start in rounds[plant, day]
                    if other in near and abs(start - day) <= FOUND_WITHIN
                }
                planted = replay.planted[day, size]
                delays[day, size] = _delay(copy.deepcopy(judge), planted, others, beside)
                # Only the neighbours that are quiet on that day can take the loss too.
                struck = {
                    o.name: days for o in near if (days := replays[o].planted.get((day, size)))
                }
                if size == ON_EVERY_ROOF and len(struck) >= 2:
                    struck_all.append(_delay(copy.deepcopy(judge), planted, struck, {}) is not None)
            opened[day] = judge(own, _on(day, others))
        scores.append(_score(plant, len(near), replay.real, opened, delays, struck_all))
    return scores


def _on(day: date, plants: Mapping[str, Days]) -> dict[str, Day]:
    return {name: days[day] for name, days in plants.items() if day in days}


def _delay(
    judge: Judge, planted: Days, others: Mapping[str, Days], beside: Mapping[str, Days]
) -> int | None:
    start = min(planted)
    for day, own in planted.items():
        raised_on = judge(own, _on(day, others) | _on(day, beside))
        if raised_on and start <= raised_on <= start + FOUND_WITHIN:
            return (raised_on - start).days
    return None


def _score(
    plant: Plant,
    neighbours: int,
    days: Days,
    opened: Mapping[date, date | None],
    delays: dict[tuple[date, float], int | None],
    struck_all: list[bool],
) -> Score:
    losses = sorted(set(filter(None, opened.values())))
    stops, alerted, is_stopped = [], set(), False
    for day, own in days.items():
        if any(alert.kind == AlertKind.STOPPED for alert in own.result.raised):
            stops.append(day)
            is_stopped = True
        is_stopped &= AlertKind.STOPPED not in own.result.closed
        if is_stopped or opened[day]:
            alerted.add(day)
    faults = real_faults(plant, losses + stops)
    lost_kwh = {
        day: (event.size or 0) * (own.result.expected_kwh or 0)
        for event in faults
        for day, own in days.items()
        if event.start <= day <= event.end
    }
    sound = {day for day in days if not any(event.covers(day) for event in plant.events)}
    return Score(
        plant,
        neighbours,
        false_losses(plant, losses),
        list(faults.values()),
        delays,
        struck_all,
        sum(lost_kwh.values()),
        sum(kwh for day, kwh in lost_kwh.items() if day in alerted),
        len(sound),
        len(sound - alerted),
    )


def false_per_year(scores: Sequence[Score]) -> float:
    return sum(len(own.false) for own in scores) / sum(own.plant.years for own in scores)


def planted_found(scores: Sequence[Score], size: float) -> float:
    return _share(delay is not None for delay in _delays(scores, size))


def median_delay(scores: Sequence[Score], size: float) -> float:
    delays = [math.inf if delay is None else delay for delay in _delays(scores, size)]
    return median(delays) if delays else math.nan


def found_on_every_roof(scores: Sequence[Score]) -> float:
    return _share(found for own in scores for found in own.struck_all)


def faults_found(scores: Sequence[Score]) -> float:
    return _share(found for own in scores for found in own.faults)


def energy_found(scores: Sequence[Score]) -> float:
    lost_kwh = sum(own.lost_kwh for own in scores)
    return sum(own.found_kwh for own in scores) / lost_kwh if lost_kwh else math.nan


def calm_share(scores: Sequence[Score]) -> float:
    return sum(own.calm_days for own in scores) / sum(own.sound_days for own in scores)


def _delays(scores: Sequence[Score], size: float) -> list[int | None]:
    return [days for own in scores for (_, its), days in own.delays.items() if its == size]


def _share(flags: Iterable[bool]) -> float:
    own = list(flags)
    return sum(own) / len(own) if own else math.nan
