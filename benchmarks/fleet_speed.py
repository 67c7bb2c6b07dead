"""How much faster than plain pvlib is a month's check of a simulated fleet?

python -m benchmarks.fleet_speed
"""

from collections import Counter
from datetime import date
from time import perf_counter
from typing import Annotated

import numpy as np
import typer

from benchmarks._memory import peak_memory_mb
from diagnostics.fleet import Roofs, energy_kwh
from diagnostics.monthly import Reading, check_fleet
from diagnostics.sky import build_sky
from diagnostics.system import System
from testkit.references.plain_pvlib import plain_energy_kwh
from testkit.simulated.fleet import HOUR, simulate_roofs, simulate_weather

START, END = date(2025, 5, 1), date(2025, 5, 31)  # long days: the hardest for a daylight kernel
MIN_SPEED_UP = 1000
MAX_MEMORY_MB = 1000
MAX_DIFFERENCE = 0.005


def main(
    stations: Annotated[int, typer.Option(min=1)] = 100,
    systems_per_station: Annotated[int, typer.Option(min=1)] = 1000,
    plain_per_station: Annotated[int, typer.Option(min=1, help="Sample for plain pvlib.")] = 3,
) -> None:
    rng = np.random.default_rng(0)
    fleet = []
    for _ in range(stations):
        place = rng.uniform(26, 45), rng.uniform(127, 145)
        equipment = simulate_roofs(rng, systems_per_station)
        fleet.append(
            (
                place,
                simulate_weather(rng, START, END, *place),
                Roofs.from_equipment(equipment),
                [System((roof,)) for roof in equipment],
                [
                    [Reading(START, END, kwh)]
                    for kwh in rng.uniform(100, 600, len(equipment)).tolist()
                ],
            )
        )

    # The three take turns at each station, so that a busy machine slows them alike.
    seconds = dict.fromkeys(("plain pvlib", "array kernel", "check_fleet"), 0.0)
    statuses: Counter[str] = Counter()
    differences = []
    for place, weather, roofs, systems, readings in fleet:
        sample = [system.equipment[0] for system in systems[:plain_per_station]]
        began = perf_counter()
        plain_kwh = [plain_energy_kwh(weather, HOUR, *place, roof).sum() for roof in sample]
        plain_done = perf_counter()
        kernel_kwh = energy_kwh(build_sky(weather, HOUR, *place), roofs, START, END)
        kernel_done = perf_counter()
        verdicts = check_fleet(build_sky(weather, HOUR, *place), systems, readings)
        seconds["check_fleet"] += (perf_counter() - kernel_done) / len(systems)
        seconds["array kernel"] += (kernel_done - plain_done) / len(systems)
        seconds["plain pvlib"] += (plain_done - began) / len(sample)
        statuses.update(verdict.status for (verdict,) in verdicts)
        for plain, kernel, (verdict,) in zip(plain_kwh, kernel_kwh, verdicts, strict=False):
            differences += [abs(kernel / plain - 1), abs((verdict.expected_kwh or 0) / plain - 1)]

    print(f"{statuses.total():,} simulated systems at {stations} stations, {START:%B %Y}, hourly")
    print(f"{'':14}{'µs per system':>14}{'speed-up':>10}")
    speed_ups = {name: seconds["plain pvlib"] / spent for name, spent in seconds.items()}
    for name, spent in seconds.items():
        print(f"{name:14}{spent / stations * 1e6:14,.1f}{speed_ups[name]:10,.0f}")
    memory_mb = peak_memory_mb()
    print(f"Peak memory of the process: {memory_mb:,.0f} MB")
    print(f"Largest difference from pvlib in {len(differences) // 2}: {max(differences):.3%}")
    met = (
        min(speed_ups["array kernel"], speed_ups["check_fleet"]) >= MIN_SPEED_UP
        and memory_mb < MAX_MEMORY_MB
        and max(differences) <= MAX_DIFFERENCE
    )
    targets = f"{MIN_SPEED_UP:,} times, {MAX_MEMORY_MB:,} MB, {MAX_DIFFERENCE:.1%}"
    print(f"Targets ({targets}): {'met' if met else 'MISSED'}")
    raise typer.Exit(0 if met else 1)


if __name__ == "__main__":
    typer.run(main)
