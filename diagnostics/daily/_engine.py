"""A first, plain engine: the published index, and alerts for a low index, a stop and silence."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.daily.published import Window, evaluate
from diagnostics.daily.results import Alert, AlertKind, DayResult, Shade
from diagnostics.daily.samples import FineSky, build_fine_sky, expected_kw
from diagnostics.output import Output
from diagnostics.system import System

MODEL_VERSION = 1
MIN_NEIGHBOURS = 5


@dataclass(frozen=True)
class Aggregate:
    systems: int


@dataclass
class State:
    window: Window = field(default_factory=Window)
    last_day: date | None = None
    open_alerts: dict[AlertKind, Alert] = field(default_factory=dict)

    def reset_baseline(self, day: date) -> None:
        self.window = Window()

    def to_bytes(self) -> bytes:
        alerts = {kind: alert.day.toordinal() for kind, alert in self.open_alerts.items()}
        head = [self.last_day and self.last_day.toordinal(), alerts]
        return json.dumps(head).encode() + b"\n" + self.window.to_bytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        head, window = data.split(b"\n", 1)
        last, days = json.loads(head)
        alerts = {AlertKind(k): Alert(AlertKind(k), date.fromordinal(d)) for k, d in days.items()}
        return cls(Window.from_bytes(window), last and date.fromordinal(last), alerts)


def analysis_step(output_step: pd.Timedelta, weather_step: pd.Timedelta) -> pd.Timedelta:
    return min(max(pd.Timedelta(output_step), pd.Timedelta(minutes=5)), pd.Timedelta(hours=1))


def aggregate(results: Sequence[DayResult]) -> Aggregate | None:
    return Aggregate(len(results)) if len(results) >= MIN_NEIGHBOURS else None


def run_day(
    sky: FineSky,
    systems: Sequence[System],
    power_kw: NDArray[np.floating],
    curtailed: NDArray[np.bool_],
    states: Sequence[State],
    *,
    neighbours: Aggregate | None = None,
) -> list[DayResult]:
    """One pass: without `neighbours`, the aggregate is formed from this batch."""
    day, expected = date.fromordinal(int(sky.day[0])), expected_kw(sky, systems)
    step = pd.Timedelta(seconds=int(sky.end_s[1] - sky.end_s[0]))
    hours = step / pd.Timedelta(hours=1)
    with np.errstate(all="ignore"):
        ratios = np.where(curtailed, np.nan, power_kw / expected)
    for state, own in zip(states, ratios, strict=True):
        state.window.add_day(day, sky.cell, own, sky.clearness, step)
    results = []
    for state, index, power, wanted in zip(
        states, evaluate([s.window for s in states]), power_kw, expected, strict=True
    ):
        kwh, due = float(np.nansum(power) * hours), float(np.nansum(wanted + 0 * power) * hours)
        holds = {
            AlertKind.LOW: index.opi is not None and index.opi < 0.8,
            AlertKind.STOPPED: kwh < 0.02 * due,
            AlertKind.NO_DATA: bool(np.isnan(power[sky.cell >= 0]).all()),
        }
        raised = tuple(Alert(k, day) for k in holds if holds[k] and k not in state.open_alerts)
        closed = tuple(k for k in state.open_alerts if not holds[k])
        state.open_alerts = {k: a for k, a in state.open_alerts.items() if holds[k]}
        state.open_alerts |= {alert.kind: alert for alert in raised}
        state.last_day = day
        results.append(DayResult(day, index.opi, index.by_cell, None, kwh, due, raised, closed))
    return results


def replay(
    weather: pd.DataFrame,
    weather_step: pd.Timedelta,
    latitude: float,
    longitude: float,
    system: System,
    output: Output,
) -> tuple[list[DayResult], State]:
    step = analysis_step(
        pd.Timedelta(seconds=np.median(output.end_s - output.start_s)), weather_step
    )
    sky, state = build_fine_sky(weather, weather_step, latitude, longitude, step), State()
    frame, results = output.power_kw(step), []
    frame.index = pd.DatetimeIndex(frame.index).as_unit("s").astype("int64")
    for day in pd.date_range(*output.days).date if output.days else ():
        today = sky.days(day, day)
        if len(today.end_s):
            own = frame.reindex(today.end_s)
            power, held = own["power_kw"].to_numpy(), own["curtailed"].eq(True).to_numpy()
            results += run_day(today, [system], power[None], held[None], [state])
    return results, state


def shade(state: State) -> Shade:
    return Shade({}, None, None, False)
