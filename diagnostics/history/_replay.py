"""Go through the periods in order, judging each by those before it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from math import exp, hypot, isfinite, log
from typing import NamedTuple

import numpy as np

from diagnostics.history._beliefs import LOSS, Floats
from diagnostics.history._seasons import month_shares
from diagnostics.history._stories import Observations, Step, Stories
from diagnostics.history._types import Period
from diagnostics.monthly import Status

NEXT_TO_NOTHING = 0.15  # our choice: above a lost digit, and below any roof that works
LEAST_LOSS = 0.04  # our choice: less is within what dirt and ageing do
LEARNT_AFTER = 3  # periods; our choice

_BAND = 2.0  # spreads: a sound system falls under its band in one month of 40
_SUSPECT = 0.4  # our choice: the chance of a loss that is worth a watch
_NEIGHBOUR_TRUST = 0.8  # our choice: not all of their surprise is shared
_SNOW_DOUBT = 1.0  # our choice: snow may take nothing, or twice its likely share
_BURIED_DOUBT = 0.3  # our choice: a period that snow explains tells little else
_OTHER_DOUBT = 0.25  # our choice, of what curtailment and the neighbours account for
_MOST_SNOW = 0.9
_MONTH_DAYS = 30.4
_SIDE_BY_SIDE = 64  # runs; found by timing, since their covariances should stay in the cache
_MOST_STEPS = 3000  # of those runs together; each keeps 9 kB for hindsight
_STATUSES = {status.value: status for status in Status}


class Run(NamedTuple):
    """One system's periods from a fresh start, oldest first."""

    periods: Sequence[Period]
    is_south: bool
    neighbours: Mapping[tuple[date, date], float]


@dataclass(slots=True)
class Judged:
    period: Period
    status: Status
    months: Floats
    allowance: float = 1.0  # what snow, curtailment and the neighbours' weather leave of the usual
    weather: float = 1.0  # the neighbours' factor in that
    outlook: float | None = None  # its usual before the allowance
    usual: float | None = None
    low: float | None = None
    high: float | None = None
    surprise: float | None = None
    is_unusual: bool = False  # under its band, or likely in a loss
    step: int | None = None  # its number among those learnt from


def days(period: Period) -> int:
    return (period.end - period.start).days + 1


def has_index(period: Period) -> bool:
    return period.index is not None and bool(period.expected_kwh) and isfinite(period.index)


def optional(period: Period, name: str, default: float = 0.0) -> float:
    value = getattr(period, name, None)
    return default if value is None or not isfinite(value) else float(value)


def replay(runs: Sequence[Run]) -> Iterator[tuple[int, list[Judged], list[Step], int]]:
    """In any order: a run's number, its periods, and the steps with the row that it has in them."""
    observed = [_observe(run) for run in runs]
    # The longest come first, and those that began together have their months in common.
    order = sorted(range(len(runs)), key=lambda n: (-observed[n].learnt, runs[n].periods[0].start))
    while order:
        size = min(_SIDE_BY_SIDE, 1 + _MOST_STEPS // max(observed[order[0]].learnt, 1))
        numbers, order = order[:size], order[size:]
        steps = _side_by_side([observed[n] for n in numbers])
        for row, n in enumerate(numbers):
            yield n, observed[n].judged, steps[: observed[n].learnt], row


class _Observed(NamedTuple):
    judged: list[Judged]
    learnt: int
    # Of each period: how many were learnt before it, and its observation.
    seen: list[tuple[Judged, int, tuple[float, float, float, float]]]


def _observe(run: Run) -> _Observed:
    judged, seen, learnt = [], [], 0
    last_day: float | None = None
    for period in run.periods:
        start, end, index = period.start, period.end, period.index or 0.0
        own = Judged(period, _STATUSES[period.status], month_shares(start, end, run.is_south))
        judged.append(own)
        doubt = 0.0
        if is_known := has_index(period):
            own.allowance, own.weather, doubt = allowance(period, run.neighbours.get((start, end)))
        length = days(period)
        day = start.toordinal() + length / 2
        years = max(day - (last_day or day - _MONTH_DAYS), 1) / 365.25
        shortness = max(_MONTH_DAYS / max(length * optional(period, "measured", 1.0), 1), 0.5)
        seen.append((own, learnt, (log(max(index, 1e-6) / own.allowance), doubt, years, shortness)))
        # Curtailment that could not be measured leaves the index meaningless.
        is_held = "curtailment" in period.causes and not optional(period, "curtailed_kwh")
        if is_known and own.status != Status.UNKNOWN and index >= NEXT_TO_NOTHING and not is_held:
            own.step, last_day, learnt = learnt, day, learnt + 1
    return _Observed(judged, learnt, seen)


def _side_by_side(runs: Sequence[_Observed]) -> list[Step]:
    by_step = defaultdict(list)
    for row, run in enumerate(runs):
        for own, learnt, figures in run.seen:
            by_step[learnt].append((row, own, figures))
    stories, steps = Stories(len(runs)), []
    for number in range(len(by_step)):
        rows, judged, all_figures = zip(*by_step[number], strict=True)
        log_index, doubt, years, shortness = np.array(all_figures).T[:, :, np.newaxis]
        months = np.array([own.months for own in judged])
        seen = Observations(log_index, doubt, months, years, shortness)
        if number >= LEARNT_AFTER:
            means, spreads = stories.usual(np.array(rows), seen)
            for own, mean, spread in zip(judged, means.tolist(), spreads.tolist(), strict=True):
                _compare(own, mean, spread)
        if telling := [n for n, own in enumerate(judged) if own.step is not None]:
            stories.keep_first(len(telling))
            steps.append(stories.learn(seen.at(np.array(telling))))
            for n, chance in zip(telling, _chance_of_loss(steps[-1]).tolist(), strict=True):
                own = judged[n]
                if chance > _SUSPECT and own.usual:
                    own.is_unusual |= (own.period.index or 0) < own.usual * (1 - LEAST_LOSS)
        for own in judged:
            if own.is_unusual and own.status == Status.NORMAL:
                own.status = Status.WATCH
    return steps


def _compare(own: Judged, mean: float, spread: float) -> None:
    own.outlook = exp(mean)
    if not has_index(own.period):
        return
    own.usual = own.outlook * own.allowance
    own.low, own.high = own.usual * exp(-_BAND * spread), own.usual * exp(_BAND * spread)
    if own.status != Status.UNKNOWN:
        index = own.period.index or 0
        own.surprise, own.is_unusual = index / own.usual * own.weather - 1, index < own.low


def allowance(period: Period, shared: float | None) -> tuple[float, float, float]:
    """What is left of the usual, the neighbours' factor in that, and the variance of its log."""
    snow = min(optional(period, "snow_share"), _MOST_SNOW)
    held_kwh, kwh = optional(period, "curtailed_kwh"), period.actual_kwh or 0
    free = kwh / (kwh + held_kwh) if kwh > 0 else 1.0
    weather = 1 + _NEIGHBOUR_TRUST * max(shared, -1) if shared and isfinite(shared) else 1.0
    doubt = hypot(
        _SNOW_DOUBT * snow / (1 - snow),
        _BURIED_DOUBT * ("snow" in period.causes),
        _OTHER_DOUBT * log(free),
        _OTHER_DOUBT * log(weather),
    )
    return (1 - snow) * free * weather, weather, doubt**2


def _chance_of_loss(step: Step) -> Floats:
    chance: Floats = (step.weight * (step.state[LOSS] + step.blip < -LEAST_LOSS)).sum(axis=1)
    return chance
