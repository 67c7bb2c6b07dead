"""Run the daily diagnosis over a system's whole history, one day at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta, tzinfo
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._spans import Spans, touching
from diagnostics._sun_path import DAY_S, HOUR_S, midnight_s
from diagnostics.daily._engine import run_day
from diagnostics.daily._state import State
from diagnostics.daily._totals import day_total
from diagnostics.daily.results import DayResult
from diagnostics.daily.samples import FineSky, build_fine_sky
from diagnostics.output import Output
from diagnostics.samples import Kind, Samples
from diagnostics.system import System

_STEPS_S = (300, 600, 900, 1200, 1800, 3600)  # from the paper's five minutes
_LEAST_STEP_RATIO = 0.9  # a logger's step may be a little longer than its nominal one
_MORNING_S = 8 * HOUR_S  # a counter that is read once a day, before this, tells of the day before


def analysis_step(output_step: timedelta, weather_step: timedelta) -> pd.Timedelta:
    """The output's step, rounded up to 5, 10, 15, 20, 30 or 60 minutes.

    Weather of any step is carried onto it, so `weather_step` does not change it.
    """
    least_s = _LEAST_STEP_RATIO * output_step.total_seconds()
    return pd.Timedelta(seconds=next((s for s in _STEPS_S if s >= least_s), _STEPS_S[-1]))


def replay(
    weather: pd.DataFrame,
    weather_step: pd.Timedelta,
    latitude: float,
    longitude: float,
    system: System,
    output: Output,
) -> tuple[list[DayResult], State]:
    """Diagnose every day of `output` in order. Return the results and the last state."""
    days = output.days
    nights = [(day, output) for day in _dates(*days)] if days else []
    return _replay(weather, weather_step, latitude, longitude, system, days, nights)


def replay_samples(
    weather: pd.DataFrame,
    weather_step: pd.Timedelta,
    latitude: float,
    longitude: float,
    system: System,
    samples: Sequence[Samples],
    clean: Callable[[Sequence[Samples]], Output],
) -> tuple[list[DayResult], State]:
    """As `replay`, but each night cleans only what had come in by then.

    Cleaning a whole history judges each value by later ones too. Days are those of the weather's
    time zone, and run to the last sample, blank or not.
    """
    zone = pd.DatetimeIndex(weather.index).tz
    if zone is None:
        raise ValueError("the weather's times need a time zone")
    batches = [
        batch.take(_moments_s(batch).argsort(kind="stable")) for batch in samples if len(batch)
    ]
    moments_s = [_moments_s(batch) for batch in batches]
    if not batches:
        return [], State()
    first = _local_day(min(own[0] for own in moments_s), zone)
    last = _local_day(max(own[-1] for own in moments_s), zone)

    def nights() -> Iterator[tuple[date, Output]]:
        for day in _dates(first, last):
            # The day before shows where a counter stood.
            edges_s = midnight_s(day, zone) - DAY_S, midnight_s(day + timedelta(1), zone)
            rows = (np.arange(*own.searchsorted(edges_s)) for own in moments_s)
            yield day, clean([batch.take(own) for batch, own in zip(batches, rows, strict=True)])

    return _replay(weather, weather_step, latitude, longitude, system, (first, last), nights())


def _replay(
    weather: pd.DataFrame,
    weather_step: pd.Timedelta,
    latitude: float,
    longitude: float,
    system: System,
    days: tuple[date, date] | None,
    nights: Iterable[tuple[date, Output]],
) -> tuple[list[DayResult], State]:
    @cache
    def sky_at(step: pd.Timedelta) -> FineSky:
        return build_fine_sky(weather, weather_step, latitude, longitude, step, days=days)

    results, state, step = [], State(), None
    for day, output in nights:
        # A logger may be replaced, so each day has its own step.
        start_s, end_s = (midnight_s(day + timedelta(n), output._zone) for n in (0, 1))
        own = touching(output._spans, start_s, end_s)
        length_s = np.sort((own.end_s - own.start_s)[own.energy_kwh > 0])
        if len(length_s) or step is None:
            usual_s = int(length_s[len(length_s) // 2]) if len(length_s) else _STEPS_S[-1]
            step = analysis_step(timedelta(seconds=usual_s), weather_step)
        sky = sky_at(step).days(day, day)
        if total := day_total(output, day):
            shape = 1, len(sky.end_s)
            blank = np.full(shape, np.nan), np.full(shape, total[1])
            results += run_day(sky, [system], *blank, [state], total_kwh=np.array(total[:1]))
        else:
            results += run_day(sky, [system], *_on_intervals(output, own, sky), [state])
    return results, state


def _on_intervals(output: Output, own: Spans, sky: FineSky) -> tuple[Floats, Flags]:
    """The day's power and curtailment, as one row each."""
    frame = replace(
        output,
        start_s=own.start_s,
        end_s=own.end_s,
        energy_kwh=own.energy_kwh,
        curtailed=own.curtailed,
    ).power_kw(sky.step)
    power_kw, curtailed = np.full((1, len(sky.end_s)), np.nan), np.zeros((1, len(sky.end_s)), bool)
    end_s = frame.index.to_numpy("datetime64[s]").astype(np.int64)
    _, here, there = np.intersect1d(sky.end_s, end_s, assume_unique=True, return_indices=True)
    power_kw[0, here] = frame["power_kw"].to_numpy()[there]
    curtailed[0, here] = frame["curtailed"].to_numpy()[there]
    return power_kw, curtailed


def _dates(first: date, last: date) -> Iterator[date]:
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


def _local_day(time_s: np.int64, zone: tzinfo) -> date:
    return datetime.fromtimestamp(int(time_s), zone).date()


def _read_at_s(counter: Samples) -> NDArray[np.int64]:
    return np.unique(counter.end_s[~np.isnan(counter.values)])


def _moments_s(batch: Samples) -> NDArray[np.int64]:
    """A time within each sample's day. A counter read at midnight belongs to the day before."""
    moments_s = (batch.start_s + batch.end_s) // 2
    if batch.kind == Kind.COUNTER and len(times_s := _read_at_s(batch)) > 1:
        is_alone = np.diff(times_s, prepend=2 * times_s[0] - times_s[1]) > DAY_S / 2
        is_alone &= np.diff(times_s, append=times_s[-1] + DAY_S) > DAY_S / 2
        moments_s = moments_s - _MORNING_S * np.isin(moments_s, times_s[is_alone])
    return moments_s - (batch.kind in (Kind.COUNTER, Kind.DAY_COUNTER))
