"""Does string diagnosis name the right string and the right fault? On simulated roofs.

python -m benchmarks.strings [--seeds N] [--first-seed K] [--case NAME]... [--failures]
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, NamedTuple

import pandas as pd
import typer

from diagnostics.strings._engine import diagnose
from diagnostics.strings._types import Finding, Status, Verdict
from testkit.simulated.strings import CASES, Trial, simulate

MIN_RIGHT_STRING = 0.95
MIN_RIGHT_FINDING = 0.90
MAX_FALSE_ALARMS = 0.01
HEALTHY, CANNOT_JUDGE = "healthy", "cannot_judge"


class Outcome(NamedTuple):
    case: str
    seed: int
    description: str
    truth: tuple[Finding | None, ...]
    verdicts: tuple[Verdict, ...]

    @property
    def faulty(self) -> list[bool]:
        return [finding not in (None, Finding.SHADE) for finding in self.truth]

    @property
    def alarms(self) -> list[bool]:
        return [verdict.status is Status.FAULT for verdict in self.verdicts]

    @property
    def named(self) -> list[str]:
        return [
            CANNOT_JUDGE if verdict.status is Status.UNKNOWN else str(verdict.finding or HEALTHY)
            for verdict in self.verdicts
        ]

    @property
    def is_right_string(self) -> bool:
        return self.alarms == self.faulty

    @property
    def is_right_finding(self) -> bool:
        """On each string where something was planted, whatever is said of the others."""
        return all(t == named for t, named in zip(self.truth, self.named, strict=True) if t)


def main(
    data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data"),
    seeds: Annotated[int, typer.Option(min=1, help="Trials of each case.")] = 100,
    first_seed: Annotated[int, typer.Option(min=0)] = 0,
    case: Annotated[list[str] | None, typer.Option(help="Only these cases.")] = None,
    failures: Annotated[bool, typer.Option(help="List the trials that went wrong.")] = False,
) -> None:
    if unknown := set(case or ()) - set(CASES):
        raise typer.BadParameter(f"no case {', '.join(unknown)}; there are {', '.join(CASES)}")
    runs: dict[bool, list[Outcome]] = {True: [], False: []}
    for name in case or CASES:
        for seed in range(first_seed, first_seed + seeds):
            trial = simulate(name, seed, data)
            loss = f"{trial.description}, loss {max(trial.power_loss):.1%}"
            for has_sensors, outcomes in runs.items():
                outcomes.append(Outcome(name, seed, loss, trial.truth, judge(trial, has_sensors)))
    targets: dict[str, bool] = {}
    for has_sensors, outcomes in runs.items():
        label = f"{'with' if has_sensors else 'without'} sensors"
        for is_extra, title in ((False, "main cases"), (True, "extra cases")):
            if part := [o for o in outcomes if CASES[o.case].is_extra == is_extra]:
                print(f"\nSIMULATED, {label}: {title}, seeds {first_seed}-{first_seed + seeds - 1}")
                _print_tables(part)
                if failures:
                    _print_failures(part)
                if not is_extra:
                    targets |= {f"{k}, {label}": is_met for k, is_met in _targets(part).items()}
    print()
    for target, is_met in targets.items():
        print(f"{target} (simulated): {'met' if is_met else 'MISSED'}")
    raise typer.Exit(0 if all(targets.values()) else 1)


def judge(trial: Trial, has_sensors: bool) -> tuple[Verdict, ...]:
    """As `pvdog strings` would: without weather."""
    bare = replace(trial.samples, poa_w_m2=None, temp_module_c=None)
    return diagnose(
        trial.wiring,
        trial.samples if has_sensors else bare,
        latitude=trial.latitude,
        longitude=trial.longitude,
        timezone="Asia/Tokyo",
    ).verdicts


def tally(outcomes: Sequence[Outcome]) -> dict[str, list[bool]]:
    """Faults count by trial, the last two by string. A shaded string is a healthy one."""
    faults = [o for o in outcomes if any(o.faulty)]
    return {
        "right string": [o.is_right_string for o in faults],
        "right finding": [o.is_right_finding for o in faults],
        "shade named": [o.is_right_finding for o in outcomes if Finding.SHADE in o.truth],
        "false alarms": [
            alarm
            for o in outcomes
            for alarm, bad in zip(o.alarms, o.faulty, strict=True)
            if not bad
        ],
        "cannot judge": [named == CANNOT_JUDGE for o in outcomes for named in o.named],
    }


def _targets(outcomes: Sequence[Outcome]) -> dict[str, bool]:
    shares = {name: sum(hits) / len(hits) for name, hits in tally(outcomes).items() if hits}
    limits = {
        "right string": (MIN_RIGHT_STRING, 1),
        "right finding": (MIN_RIGHT_FINDING, 1),
        "false alarms": (0, MAX_FALSE_ALARMS),
    }
    return {
        f"{name} in {low:.0%} to {high:.0%}": low <= shares[name] <= high
        for name, (low, high) in limits.items()
        if name in shares
    }


def _print_tables(outcomes: Sequence[Outcome]) -> None:
    groups = {name: [o for o in outcomes if o.case == name] for name in CASES}
    rows = {
        name: {
            column: f"{sum(hits)}/{len(hits)} {sum(hits) / len(hits):6.1%}" if hits else "-"
            for column, hits in tally(group).items()
        }
        for name, group in (groups | {"overall": list(outcomes)}).items()
        if group
    }
    print(pd.DataFrame(rows).T.to_string(col_space=17))
    strings = pd.DataFrame(
        [(str(t or HEALTHY), n) for o in outcomes for t, n in zip(o.truth, o.named, strict=True)],
        columns=["planted", "named"],
    )
    order = [HEALTHY, *map(str, Finding), CANNOT_JUDGE]
    table = pd.crosstab(strings["planted"], strings["named"]).reindex(columns=order, fill_value=0)
    print("\nSIMULATED confusion table, in strings")
    print(table.loc[[name for name in order if name in table.index]].to_string())


def _print_failures(outcomes: Sequence[Outcome]) -> None:
    for o in outcomes:
        if not (o.is_right_string and o.is_right_finding) or CANNOT_JUDGE in o.named:
            said = ", ".join(
                f"{truth or HEALTHY}>{verdict.reason or named}"
                for truth, verdict, named in zip(o.truth, o.verdicts, o.named, strict=True)
            )
            print(f"{o.case} seed {o.seed}: {said} ({o.description})")


if __name__ == "__main__":
    typer.run(main)
