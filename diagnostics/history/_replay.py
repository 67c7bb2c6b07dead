"""Run the filter through the periods in order, and judge each by those before it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from math import exp, hypot, isfinite, log
from typing import NamedTuple

import numpy as np

from diagnostics._arrays import Floats
from diagnostics.history._hypotheses import Hypotheses, Observations, Posterior
from diagnostics.history._neighbours import STD_LEFT, Company
from diagnostics.history._seasons import month_shares
from diagnostics.history._types import Period
from diagnostics.history._watch import Watch
from diagnostics.monthly import Status

STOPPED_BELOW = 0.15  # our choice: above a lost digit, and below any roof that works
LEAST_LOSS = 0.04  # our choice: less is within what dirt and ageing do
LEARNT_AFTER = 3  # periods; our choice

_BAND_SIGMAS = 2.0  # a sound system falls under its band in one month of 40
_SNOW_STD = 1.0  # our choice: snow may take nothing, or twice its likely share
_BURIED_STD = 0.3  # our choice: a period that snow explains tells little else
_CURTAILED_STD = 0.25  # our choice, of what curtailment accounts for
_MOST_SNOW = 0.9  # our choice: keeps the allowance above zero
_MONTH_DAYS = 30.4
_BATCH_RUNS = 64  # runs; found by timing, since their covariances should stay in the cache
_MOST_STEPS = 3000  # of those runs together; each keeps 9 kB for smoothing
_STATUSES = {status.value: status for status in Status}


class Run(NamedTuple):
    """One system's periods from a fresh start, oldest first."""

    periods: Sequence[Period]
    is_south: bool
    neighbours: Mapping[tuple[date, date], float]


@dataclass(slots=True)
class Assessment:
    """A period, with what the filter predicted of it."""

    period: Period
    status: Status
    months: Floats  # its share of days in each calendar month
    allowance: float = 1.0  # the factor for snow and curtailment
    weather: float = 1.0  # the neighbours' factor
    predicted: float | None = None  # the predicted index, before the allowance
    std: float = 0.0  # of its logarithm
    usual: float | None = None  # the baseline: predicted × allowance × weather
    low: float | None = None  # with `high`, the band around the baseline
    high: float | None = None
    residual: float | None = None  # relative to the baseline without the neighbours' factor
    is_unusual: bool = False  # short of its baseline, as `Watch` judges
    step: int | None = None  # its number among the observations; None if the filter skipped it


def days(period: Period) -> int:
    return (period.end - period.start).days + 1


def has_index(period: Period) -> bool:
    return period.index is not None and bool(period.expected_kwh) and isfinite(period.index)


def optional(period: Period, name: str, default: float = 0.0) -> float:
    """An attribute that a period may lack, or `default` if it is missing or not finite."""
    value = getattr(period, name, None)
    return default if value is None or not isfinite(value) else float(value)


def replay(runs: Sequence[Run]) -> Iterator[tuple[int, list[Assessment], list[Posterior], int]]:
    """Filter all runs. Yield, in any order, each one's number, periods, posteriors and row."""
    observed = [_observe(run) for run in runs]
    # The longest come first, and those that began together have their months in common.
    order = sorted(range(len(runs)), key=lambda n: (-observed[n].steps, runs[n].periods[0].start))
    while order:
        size = min(_BATCH_RUNS, 1 + _MOST_STEPS // max(observed[order[0]].steps, 1))
        numbers, order = order[:size], order[size:]
        steps = _filter_batch([observed[n] for n in numbers])
        for row, n in enumerate(numbers):
            _judge(observed[n].judged, runs[n].neighbours)
            yield n, observed[n].judged, steps[: observed[n].steps], row


class _Observed(NamedTuple):
    judged: list[Assessment]
    steps: int  # the periods that the filter can use
    # For each period: how many observations came before it, and its own `Observations` figures.
    observations: list[tuple[Assessment, int, tuple[float, float, float, float]]]


def _observe(run: Run) -> _Observed:
    """Turn a run's periods into observations, and number those that the filter can use."""
    judged, observations, count = [], [], 0
    last_day: float | None = None
    for period in run.periods:
        start, end, index = period.start, period.end, period.index or 0.0
        own = Assessment(period, _STATUSES[period.status], month_shares(start, end, run.is_south))
        judged.append(own)
        added_variance = 0.0
        if is_known := has_index(period):
            own.allowance, added_variance = allowance(period)
        length = days(period)
        day = start.toordinal() + length / 2
        years = max(day - (last_day or day - _MONTH_DAYS), 1) / 365.25
        noise_factor = max(_MONTH_DAYS / max(length * optional(period, "measured", 1.0), 1), 0.5)
        log_index = log(max(index, 1e-6) / own.allowance)
        observations.append((own, count, (log_index, added_variance, years, noise_factor)))
        # Curtailment that could not be measured leaves the index meaningless.
        is_held = "curtailment" in period.causes and not optional(period, "curtailed_kwh")
        if is_known and own.status != Status.UNKNOWN and index >= STOPPED_BELOW and not is_held:
            own.step, last_day, count = count, day, count + 1
    return _Observed(judged, count, observations)


def _filter_batch(runs: Sequence[_Observed]) -> list[Posterior]:
    """Filter some runs together, longest first, and note each period's prediction."""
    by_step = defaultdict(list)
    for row, run in enumerate(runs):
        for own, count, figures in run.observations:
            by_step[count].append((row, own, figures))
    hypotheses, steps = Hypotheses(len(runs)), []
    for number in range(len(by_step)):
        rows, judged, all_figures = zip(*by_step[number], strict=True)
        log_index, added_variance, years, noise_factor = np.array(all_figures).T[:, :, np.newaxis]
        months = np.array([own.months for own in judged])
        observations = Observations(log_index, added_variance, months, years, noise_factor)
        if number >= LEARNT_AFTER:
            means, stds = hypotheses.baseline(np.array(rows), observations)
            for own, mean, std in zip(judged, means.tolist(), stds.tolist(), strict=True):
                own.predicted, own.std = exp(mean), std
        if usable := [n for n, own in enumerate(judged) if own.step is not None]:
            hypotheses.keep_first(len(usable))
            steps.append(hypotheses.update(observations.at(np.array(usable))))
    return steps


def _judge(judged: Sequence[Assessment], neighbours: Mapping[tuple[date, date], float]) -> None:
    """Set each period's baseline, band, residual and status from its prediction."""
    watch, company = Watch(), Company()
    for own in judged:
        if own.predicted is None or not has_index(own.period):
            continue
        index, usual, std = own.period.index or 0, own.predicted * own.allowance, own.std
        if own.status != Status.UNKNOWN:
            own.residual = index / usual - 1
            shared = neighbours.get((own.period.start, own.period.end))
            if factor := company.factor(own.residual, shared):
                usual, std, own.weather = usual * factor, std * STD_LEFT, factor
            own.is_unusual = watch.is_short(log(max(index, 1e-6) / usual), std)
        own.usual = usual
        own.low, own.high = usual * exp(-_BAND_SIGMAS * std), usual * exp(_BAND_SIGMAS * std)
        if own.is_unusual and own.status == Status.NORMAL:
            own.status = Status.WATCH


def allowance(period: Period) -> tuple[float, float]:
    """The factor of snow and curtailment on the index, and its log's variance."""
    snow = min(optional(period, "snow_share"), _MOST_SNOW)
    held_kwh, kwh = optional(period, "curtailed_kwh"), period.actual_kwh or 0
    free = kwh / (kwh + held_kwh) if kwh > 0 else 1.0
    added_std = hypot(
        _SNOW_STD * snow / (1 - snow),
        _BURIED_STD * ("snow" in period.causes),
        _CURTAILED_STD * log(free),
    )
    return (1 - snow) * free, added_std**2
