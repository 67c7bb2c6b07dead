"""How much faster than plain pvlib and pandas is the daily diagnosis?

python -m benchmarks.daily_speed [DATA_FOLDER]
"""

import subprocess
import sys
import tomllib
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Annotated

import numpy as np
import pandas as pd
import typer
from numpy.typing import NDArray

from benchmarks._memory import peak_memory_mb
from diagnostics.daily import State, run_day
from diagnostics.daily.samples import FineSky, build_fine_sky, expected_kw
from diagnostics.system import Array, Cell, Equipment, Mounting, System
from testkit.references.plain_opi import plain_opi, plain_replay
from testkit.simulated.fleet import simulate_roofs, simulate_weather

STEP = pd.Timedelta(minutes=5)
PLACE = 36.06, 140.13
NIGHT = date(2025, 5, 31)  # long days have the most samples
HISTORY_DAYS = {"2 months": 61, "3 years": 1096}
ROOFS = 10  # are given real histories; the fleet repeats them
MIN_SPEED_UP = 20
MAX_MEMORY_MB = 1000
MAX_GROWTH = 1.25  # what timing on a shared machine cannot tell from none


def main(
    data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data"),
    systems: Annotated[int, typer.Option(min=1)] = 10_000,
    per_station: Annotated[int, typer.Option(min=1, help="Systems run together.")] = 200,
    apart: Annotated[bool, typer.Option(help="Give each roof a position of its own.")] = False,
) -> None:
    plain_s, night_s, state_bytes = _time_a_night(systems, per_station, apart)
    print(f"{systems:,} simulated systems, {per_station:,} to a station, five-minute data")
    print(f"{'':24}{'ms per system':>14}{'speed-up':>10}{'state, kB':>11}")
    print(f"{'plain pvlib':24}{plain_s * 1e3:14.2f}")
    for name, spent_s in night_s.items():
        figures = f"{spent_s * 1e3:14.2f}{plain_s / spent_s:10.0f}{state_bytes[name] / 1e3:11.0f}"
        print(f"{'run_day after ' + name:24}{figures}")
    memory_mb, growth = peak_memory_mb(), night_s["3 years"] / night_s["2 months"]
    print(f"Peak memory of the process: {memory_mb:,.0f} MB")

    folder = data / "systems" / "serf_east_1"
    command_s, replay_s = _time_the_command(folder), _time_the_plain_replay(folder)
    print(f"serf_east_1: pvdog opi {command_s:.1f} s with start-up, plain {replay_s:.1f} s without")
    targets = {
        f"{MIN_SPEED_UP} times": plain_s >= MIN_SPEED_UP * max(night_s.values()),
        f"under {MAX_MEMORY_MB:,} MB": memory_mb < MAX_MEMORY_MB,
        f"no growth with history ({growth:.2f} times)": growth <= MAX_GROWTH,
        "a faster replay": command_s < replay_s,
    }
    for target, is_met in targets.items():
        print(f"{target}: {'met' if is_met else 'MISSED'}")
    raise typer.Exit(0 if all(targets.values()) else 1)


def _time_a_night(
    count: int, per_station: int, apart: bool
) -> tuple[float, dict[str, float], dict[str, float]]:
    """Seconds per system, plain and after each history, and the bytes of a state."""
    rng = np.random.default_rng(0)
    first = NIGHT - timedelta(max(HISTORY_DAYS.values()))
    weather = simulate_weather(rng, first, NIGHT, *PLACE, step=STEP)
    roofs = [System((roof,)) for roof in simulate_roofs(rng, ROOFS)]
    sky = build_fine_sky(weather, STEP, *PLACE, STEP)
    noise = rng.normal(1, 0.04, (ROOFS, len(sky.day))).astype(np.float32)
    power_kw = expected_kw(sky, roofs) * noise
    stored = {name: _history(sky, roofs, power_kw, days) for name, days in HISTORY_DAYS.items()}

    tonight, month = sky.day == NIGHT.toordinal(), sky.day > NIGHT.toordinal() - 30
    weather_tonight = weather[tonight]
    plain_s, night_s = [], dict.fromkeys(stored, 0.0)
    # They take turns at each station, so that a busy machine slows them alike.
    for station, start in enumerate(range(0, count, per_station)):
        which = np.arange(start, min(start + per_station, count)) % ROOFS
        fleet, fleet_kw = [roofs[n] for n in which], power_kw[:, tonight][which]
        for name, saved in stored.items():
            loaded = [bytes(bytearray(saved[n])) for n in which]  # a copy each, as from a database
            began = perf_counter()
            skies = [
                build_fine_sky(weather_tonight, STEP, PLACE[0] + n / 10_000, PLACE[1], STEP)
                for n in range(len(fleet) if apart else 1)
            ]
            day = skies if apart else skies[0]
            states = [State.from_bytes(blob) for blob in loaded]
            results = run_day(day, fleet, fleet_kw, np.zeros(fleet_kw.shape, bool), states)
            loaded = [state.to_bytes() for state in states]
            night_s[name] += (perf_counter() - began) / count
            assert all(result.opi is not None for result in results)
            del states, results, loaded
        month_kw = pd.Series(power_kw[station % ROOFS, month], weather.index[month])
        month_weather, roof = weather[month], roofs[station % ROOFS].equipment[0]
        began = perf_counter()
        plain_opi(month_weather, month_kw, STEP, *PLACE, roof)
        plain_s.append(perf_counter() - began)
    sizes = {name: median(map(len, saved)) for name, saved in stored.items()}
    return float(np.mean(plain_s)), night_s, sizes


def _history(
    sky: FineSky, systems: Sequence[System], power_kw: NDArray[np.float32], days: int
) -> list[bytes]:
    """Each system's state on the eve of the night, after so many days."""
    states = [State() for _ in systems]
    for day in range(NIGHT.toordinal() - days, NIGHT.toordinal()):
        day_kw = power_kw[:, slice(*sky.day.searchsorted((day, day + 1)))]
        run_day(sky.days(day, day), systems, day_kw, np.zeros(day_kw.shape, bool), states)
    return [state.to_bytes() for state in states]


def _time_the_command(folder: Path) -> float:
    command = [sys.executable, "-c", "from pvdog.cli import main; main()", "opi", "--json"]
    command += [f"--weather={folder / 'weather.csv'}", f"--power={folder / 'power.csv'}"]
    began = perf_counter()
    subprocess.run([*command, folder / "system.toml"], stdout=subprocess.DEVNULL, check=True)
    return perf_counter() - began


def _time_the_plain_replay(folder: Path) -> float:
    began, step = perf_counter(), pd.Timedelta(minutes=15)
    site = tomllib.loads((folder / "system.toml").read_text())
    weather, output = (
        pd.read_csv(folder / name, index_col="time", parse_dates=True).shift(freq=step / 2)
        for name in ("weather.csv", "power.csv")
    )
    weather = weather.reindex(output.index).interpolate(limit=1).assign(wind_m_s=np.nan)
    faces = tuple(
        Array(f["kw"], f["tilt_deg"], f["azimuth_deg"], Cell(f["cell"]), Mounting(f["mounting"]))
        for f in site["arrays"]
    )
    place = site["latitude"], site["longitude"]
    opi = plain_replay(weather, output["power_kw"], step, *place, Equipment(faces))
    assert opi.notna().mean() > 0.9
    return perf_counter() - began


if __name__ == "__main__":
    typer.run(main)
