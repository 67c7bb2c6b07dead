"""How much faster than a pvlib loop is a day's forecast, and what memory does a fit take?

python -m benchmarks.forecast_speed
"""

from datetime import date, timedelta
from time import perf_counter
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from benchmarks._memory import peak_memory_mb
from diagnostics.forecast import Actuals, Model, fit, forecast_day
from diagnostics.forecast.plants import STEP, Site, terms
from diagnostics.snow import Snow
from diagnostics.system import System
from testkit.references.plain_forecast import plain_forecast_kw
from testkit.simulated.fleet import simulate_roofs, simulate_snow, simulate_weather

DAY = date(2025, 2, 15)
FIRST_DAY = DAY - timedelta(days=731)
MIN_SPEED_UP = 100
MAX_MEMORY_MB = 2000
MAX_DIFFERENCE = 0.005


def main(
    stations: Annotated[int, typer.Option(min=1)] = 10,
    plants_per_station: Annotated[int, typer.Option(min=1)] = 1000,
    plain_per_station: Annotated[int, typer.Option(min=1, help="Sample for plain pvlib.")] = 5,
) -> None:
    rng = np.random.default_rng(0)
    sites = [_simulate_site(rng, plants_per_station) for _ in range(stations)]
    plants = stations * plants_per_station
    past = terms(sites, FIRST_DAY, DAY)
    actual_kw = past.power_kw(Snow(max_cover=0.7)) * rng.normal(0.9, 0.05, len(past.ends))
    actuals = Actuals(past.ends, actual_kw, np.zeros(len(actual_kw), bool))
    issued_at = (past.ends[-1] - pd.Timedelta(hours=30)).to_pydatetime()

    print(f"{plants:,} simulated plants at {stations} stations, with snow")
    print(f"{'':12}{'fit, s':>8}{'pvlib, µs a plant':>20}{'day, µs a plant':>18}{'speed-up':>10}")
    speed_ups = []
    for model in Model.PUBLISHED, Model.BEST:
        began = perf_counter()
        trained = fit(sites, actuals, issued_at, model)
        fitted = perf_counter()
        forecast_day(sites, DAY, trained, actuals, issued_at)
        day_s = (perf_counter() - fitted) / plants
        plain_s, difference = _plain(sites, plain_per_station)
        speed_ups.append(plain_s / day_s)
        figures = f"{fitted - began:8.1f}{plain_s * 1e6:20,.0f}{day_s * 1e6:18,.1f}"
        print(f"{model:12}{figures}{speed_ups[-1]:10,.0f}")
    memory_mb = peak_memory_mb()
    print(f"Peak memory of the process, with fits on two years: {memory_mb:,.0f} MB")
    print(f"Largest difference from pvlib in a station's day without snow: {difference:.3%}")
    met = (
        min(speed_ups) >= MIN_SPEED_UP
        and memory_mb < MAX_MEMORY_MB
        and difference <= MAX_DIFFERENCE
    )
    targets = f"{MIN_SPEED_UP} times, {MAX_MEMORY_MB:,} MB, {MAX_DIFFERENCE:.1%}"
    print(f"Targets ({targets}): {'met' if met else 'MISSED'}")
    raise typer.Exit(0 if met else 1)


def _simulate_site(rng: np.random.Generator, plants: int) -> Site:
    place = rng.uniform(42, 45), rng.uniform(141, 145)
    weather = simulate_snow(rng, simulate_weather(rng, FIRST_DAY, DAY, *place, step=STEP), STEP)
    return Site(weather, STEP, *place, [System((roof,)) for roof in simulate_roofs(rng, plants)])


def _plain(sites: list[Site], count: int) -> tuple[float, float]:
    """Seconds a plant, and the largest difference from the engine. pvlib gets that day alone."""
    seconds, differences = [], []
    for site in sites:
        weather, place = site.weather[-48:], (site.latitude, site.longitude)
        sample = site.systems[:count]
        began = perf_counter()
        plain_kw = [plain_forecast_kw(weather, STEP, *place, one.equipment[0]) for one in sample]
        seconds.append((perf_counter() - began) / len(sample))
        own_kw = terms([Site(weather, STEP, *place, sample)], DAY, DAY).clear_kw
        differences.append(abs(own_kw.sum() / np.sum(plain_kw) - 1))
    return float(np.mean(seconds)), max(differences)


if __name__ == "__main__":
    typer.run(main)
