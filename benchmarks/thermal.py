"""Is an open bypass circuit found as soon as in the paper, with no threshold given? SIMULATED.

python -m benchmarks.thermal [--seeds N] [--first-seed K] [--case C] [--failures]
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from statistics import fmean, median
from typing import Annotated

import pandas as pd
import typer

from diagnostics.thermal import Cluster, Status, inspect
from testkit.simulated.thermal import CASES, Trial, simulate

MIN_FOUND = 0.95
MAX_FALSE = 0.01
MODES = {"frames only": False, "with the supply's readings and the irradiance": True}


@dataclass(frozen=True)
class Outcome:
    case: str
    seed: int
    open_names: frozenset[str]
    clusters: tuple[Cluster, ...]
    description: str = ""

    def named(self, status: Status) -> set[str]:
        return {cluster.name for cluster in self.clusters if cluster.status is status}

    @property
    def found_after_s(self) -> float:
        """Until every open cluster was found. Infinite if one never was."""
        if not self.open_names <= self.named(Status.OPEN):
            return inf
        own = (c.detected_after_s or 0 for c in self.clusters if c.name in self.open_names)
        return max(own, default=0)

    @property
    def is_in_time(self) -> bool:
        return self.found_after_s < inf and self.found_after_s <= (CASES[self.case].paper_s or inf)

    @property
    def is_false(self) -> bool:
        return bool(self.named(Status.OPEN) - self.open_names)

    @property
    def is_falsely_normal(self) -> bool:
        return bool(self.named(Status.NORMAL) & self.open_names)


def main(
    seeds: Annotated[int, typer.Option(min=1)] = 100,
    first_seed: Annotated[int, typer.Option(min=0)] = 0,
    case: Annotated[list[str] | None, typer.Option(help="May be repeated.")] = None,
    failures: Annotated[bool, typer.Option(help="List the trials that went wrong.")] = False,
) -> None:
    if unknown := set(case or ()) - set(CASES):
        raise typer.BadParameter(f"{', '.join(unknown)}: choose from {', '.join(CASES)}.")
    results: dict[str, dict[str, list[Outcome]]] = {mode: {} for mode in MODES}
    for name in case or CASES:
        for seed in range(first_seed, first_seed + seeds):
            trial = simulate(name, seed)
            for mode, has_supply in MODES.items():
                clusters = judge(trial, has_supply)
                outcome = Outcome(name, seed, trial.open_names, clusters, trial.description)
                results[mode].setdefault(name, []).append(outcome)
    is_all_met = True
    for mode, groups in results.items():
        print(f"\n== SIMULATED, {seeds} sequences a case, {mode}")
        _print_tables(groups)
        if failures:
            _print_failures(groups)
        print()
        for target, is_met in targets(groups).items():
            print(f"{target}: {'met' if is_met else 'MISSED'}")
            is_all_met &= is_met
    raise typer.Exit(0 if is_all_met else 1)


def judge(trial: Trial, has_supply: bool) -> tuple[Cluster, ...]:
    return inspect(
        trial.frames_c,
        trial.times_s,
        trial.outlines,
        supply=trial.supply if has_supply else None,
        irradiance_w_m2=trial.irradiance_w_m2 if has_supply else None,
    ).clusters


def targets(groups: dict[str, list[Outcome]]) -> dict[str, bool]:
    """Only the paper's conditions count."""
    met, counted = {}, [o for name in groups if not CASES[name].is_extra for o in groups[name]]
    for name, group in groups.items():
        if paper_s := CASES[name].paper_s:
            least = MIN_FOUND if CASES[name].light_w_m2[0] else 0.5  # in the dark, the median
            share = fmean(o.is_in_time for o in group)
            met[f"{name}: at least {least:.0%} found by {paper_s} s ({share:.1%})"] = share >= least
    if false := [o.is_false for o in counted if not o.open_names]:
        label = f"a false finding in at most {MAX_FALSE:.0%} of healthy sequences"
        met[f"{label} ({sum(false)}/{len(false)})"] = fmean(false) <= MAX_FALSE
    if normal := [o.is_falsely_normal for o in counted if o.open_names]:
        label = "no open cluster called normal in the paper's conditions"
        met[f"{label} ({sum(normal)}/{len(normal)})"] = not any(normal)
    return met


def _faulty_row(group: Sequence[Outcome]) -> dict[str, str]:
    paper_s = CASES[group[0].case].paper_s
    times_s = [o.found_after_s for o in group if o.found_after_s < inf]
    return {
        "found": f"{len(times_s) / len(group):.1%}",
        "paper s": str(paper_s or "-"),
        "by then": f"{fmean(o.is_in_time for o in group):.1%}" if paper_s else "-",
        "median s": f"{median(times_s):.0f}" if times_s else "-",
        "worst s": f"{max(times_s):.0f}" if times_s else "-",
        "called normal": str(sum(o.is_falsely_normal for o in group)),
        "false finding": str(sum(o.is_false for o in group)),
    }


def _healthy_row(group: Sequence[Outcome]) -> dict[str, str]:
    false = sum(o.is_false for o in group)
    normal = sum(len(o.named(Status.NORMAL)) == len(o.clusters) for o in group)
    counts = {"false finding": false, "normal": normal, "cannot judge": len(group) - false - normal}
    return {column: f"{count / len(group):.1%}" for column, count in counts.items()}


def _print_tables(groups: dict[str, list[Outcome]]) -> None:
    for is_extra, kind in (False, "The paper's conditions"), (True, "Extra cases"):
        for is_faulty, row in (True, _faulty_row), (False, _healthy_row):
            rows = {
                name: row(group)
                for name, group in groups.items()
                if (CASES[name].is_extra, CASES[name].open_count > 0) == (is_extra, is_faulty)
            }
            if rows:
                print(
                    f"\n{kind}, {'faulty (times are of those found)' if is_faulty else 'healthy'}"
                )
                print(pd.DataFrame(rows).T.to_string())


def _print_failures(groups: dict[str, list[Outcome]]) -> None:
    print()
    for name, group in groups.items():
        should_be_found = CASES[name].paper_s or CASES[name].is_extra
        for o in group:
            if o.is_false or o.is_falsely_normal or (should_be_found and not o.is_in_time):
                said = ", ".join(
                    f"{c.name} {c.reason or c.status} {c.detected_after_s or ''}".strip()
                    for c in o.clusters
                    if c.name in o.open_names or c.status is Status.OPEN
                )
                planted = " ".join(sorted(o.open_names)) or "none"
                print(f"{name} seed {o.seed}: planted {planted}; said {said} ({o.description})")


if __name__ == "__main__":
    typer.run(main)
