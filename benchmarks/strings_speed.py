"""Does string diagnosis grow linearly with strings and days, and fit a fleet in memory?

python -m benchmarks.strings_speed [DATA_FOLDER] [--systems N]
"""

from concurrent.futures import ProcessPoolExecutor
from copy import deepcopy
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from time import process_time
from typing import Annotated

import numpy as np
import typer

from benchmarks._memory import peak_memory_mb
from benchmarks.strings import judge
from diagnostics.strings._types import StringSamples
from testkit.simulated.strings import CASES, JUDGED_DAYS, Trial, simulate

STRINGS = 3, 12, 48, 192
DAYS = 10, 20, 40, 80, 160
REPEATS = 3
MAX_GROWTH = 1.5  # of the time per string or day, from one size to the next; a square gives 2 or 4
MAX_MEMORY_MB = 1000


def main(
    data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data"),
    systems: Annotated[int, typer.Option(min=1)] = 10_000,
) -> None:
    print("Simulated five-minute data")
    # First, because on Linux a child's peak memory starts from what its parent holds.
    roofs = [simulate(case, 0, data, step_min=5) for case in CASES if not CASES[case].is_extra]
    with ProcessPoolExecutor(1, get_context("spawn")) as child:
        memory_mb, spent_s = child.submit(_run_fleet, roofs, systems).result()
    roof = simulate("A-2", 0, data, step_min=5)
    long = simulate("A-2", 0, data, past_days=max(DAYS) - JUDGED_DAYS, step_min=5)
    growth = {
        "strings": _print_growth("strings", {count: _widen(roof, count) for count in STRINGS}),
        "days": _print_growth("days", {count: _last_days(long, count) for count in DAYS}),
    }
    print(f"\n{systems:,} three-string systems of 25 days, one at a time, in {spent_s:.0f} s")
    print(f"Peak memory of that process: {memory_mb:,.0f} MB")
    targets = {f"linear in {k} ({v:.2f} times)": v <= MAX_GROWTH for k, v in growth.items()}
    targets[f"{systems:,} systems under {MAX_MEMORY_MB:,} MB"] = memory_mb < MAX_MEMORY_MB
    for target, is_met in targets.items():
        print(f"{target}: {'met' if is_met else 'MISSED'}")
    raise typer.Exit(0 if all(targets.values()) else 1)


def _print_growth(unit: str, trials: dict[int, Trial]) -> float:
    """Returns the largest rise in time per unit from one size to the next."""
    spent_s = dict.fromkeys(trials, np.inf)
    for _ in range(REPEATS):  # they take turns, so that a busy machine slows them alike
        for size, trial in trials.items():
            began = process_time()
            judge(trial, has_sensors=True)
            judge(trial, has_sensors=False)
            spent_s[size] = min(spent_s[size], (process_time() - began) / 2)
    least = min(trials)
    print(f"\n{unit:>8}{'ms':>9}{'size ratio':>12}{'time ratio':>12}")
    for size, took_s in spent_s.items():
        print(f"{size:8}{took_s * 1e3:9.1f}{size / least:12.1f}{took_s / spent_s[least]:12.1f}")
    each_s = np.array([took_s / size for size, took_s in spent_s.items()])
    return float((each_s[1:] / each_s[:-1]).max())


def _widen(trial: Trial, count: int) -> Trial:
    """The same roof several times over, behind a larger inverter."""
    wiring, samples, copies = trial.wiring, trial.samples, count // 3
    noise = np.random.default_rng(0).normal(1, 0.003, (2, len(samples.time_s), count))
    return replace(
        trial,
        wiring=replace(
            wiring,
            strings=tuple(replace(s, name=f"s{n}") for n, s in enumerate(wiring.strings * copies)),
            arrays=tuple(replace(array, kw=array.kw * copies) for array in wiring.arrays),
            pcs_kw=wiring.pcs_kw and wiring.pcs_kw * copies,
        ),
        samples=replace(
            samples,
            voltage_v=np.tile(samples.voltage_v, copies) * noise[0],
            current_a=np.tile(samples.current_a, copies) * noise[1],
        ),
    )


def _last_days(trial: Trial, days: int) -> Trial:
    kept = trial.samples.time_s > trial.samples.time_s[-1] - days * 86_400
    columns = {name: values[kept] for name, values in vars(trial.samples).items()}
    return replace(trial, samples=StringSamples(**columns))


def _run_fleet(roofs: list[Trial], systems: int) -> tuple[float, float]:
    """Each system gets its own copy of a roof's samples, and all the verdicts are kept."""
    began = process_time()
    verdicts = [judge(deepcopy(roofs[n % len(roofs)]), n % 2 == 0) for n in range(systems)]
    assert all(len(own) == 3 for own in verdicts)
    return peak_memory_mb(), process_time() - began


if __name__ == "__main__":
    typer.run(main)
