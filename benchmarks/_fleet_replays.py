"""Each real plant's own daily diagnosis, as it was and with losses planted, for `fleets`."""

import copy
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from diagnostics.daily import Alert, AlertKind, DayResult, State, run_day
from diagnostics.daily.samples import FineSky, build_fine_sky
from diagnostics.system import System
from pvdog.cli._common import load_weather
from pvdog.cli._exports import choices_from, load_export
from pvdog.cli._months import cleaned
from pvdog.formats.system_file import read_system
from testkit.real.fleets import PLANTED_FOR, Plant
from weather.prepare import prepare

_HOUR = pd.Timedelta(hours=1)


class Day(NamedTuple):
    result: DayResult
    loss: Alert | None  # open against the weather


Days = dict[date, Day]


class Replay(NamedTuple):
    """A plant's real days, and the days that follow each planted loss, by its start and size."""

    position: tuple[float, float]
    real: Days
    planted: dict[tuple[date, float], Days]


def replay(plant: Plant, sizes: Sequence[float]) -> Replay:
    """Run the engine through a plant's days, forking its state on each quiet day."""
    position, system, days = _load(plant)
    found, state = Replay(position, {}, {}), State()
    runs = [(date.max, 0.0, state, found.real)]
    for day, sky, power_kw in days:
        runs = [run for run in runs if day < run[0]]
        for size in sizes if day in plant.quiet_days else ():
            found.planted[day, size] = {}
            runs.append((day + PLANTED_FOR, size, copy.deepcopy(state), found.planted[day, size]))
        _ends, losses, states, records = zip(*runs, strict=True)
        kw = np.outer(1 - np.array(losses), power_kw)
        free = np.zeros(kw.shape, bool)
        results = run_day(sky, [system] * len(kw), kw, free, states, alone=True)
        for result, own, record in zip(results, states, records, strict=True):
            record[day] = Day(result, own.open_alerts.get(AlertKind.LOSS))
    return found


def _load(
    plant: Plant,
) -> tuple[tuple[float, float], System, Iterator[tuple[date, FineSky, np.ndarray]]]:
    site = read_system((plant.folder / "system.toml").read_bytes(), plant.name)
    position = site.latitude, site.longitude
    observed = load_weather([plant.folder.parent / "weather.csv"], site.timezone)
    weather = prepare(observed, *position, site.timezone)
    output = cleaned(load_export(plant.folder / "power.csv", site, choices_from()), site)
    sky = build_fine_sky(weather.frame, weather.step, *position, _HOUR, days=output.days)
    power_kw = output.power_kw(_HOUR)["power_kw"].reindex(sky.ends).to_numpy()
    days = (
        (day, sky.days(day, day), power_kw[sky.day == day.toordinal()])
        for day in map(date.fromordinal, np.unique(sky.day))
    )
    return position, site.system, days
