"""How well a system's own history finds losses and names their causes.

python -m benchmarks.causes [DATA_FOLDER]
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from benchmarks.causes_fleet import NONE, Simulated, simulate
from benchmarks.causes_planted import (
    HEALTHY,
    RULES,
    Score,
    by_80_percent,
    by_last_year,
    real_months,
    score,
)
from diagnostics.history import Cause, explain
from diagnostics.monthly import Verdict

# The months to show of each system with a known story.
_STORIES = {
    "nims_tsukuba": [
        "2016-11",
        "2016-12",
        "2017-01",
        "2017-02",
        "2017-11",
        "2017-12",
        "2018-01",
        "2018-02",
    ],
    "ogishima": ["2015-05", "2015-06", "2015-12"],
    "cuee_bangkok": ["2023-09", "2023-10", "2024-12"],
}


def print_planted(real: dict[str, list[Verdict]]) -> None:
    print("Real systems, 10% planted after a year of history")
    print(f"{'':22}{'':14}{'caught in 2 months':>20}{'unexplained flags':>20}{'per 2 years':>13}")
    for label, rule in RULES.items():
        scores = {name: score(real[name], rule) for name in HEALTHY}
        scores["all"] = Score(*np.sum(list(scores.values()), axis=0))
        for name, (caught, trials, flags, months) in scores.items():
            hits = f"{caught}/{trials} = {caught / trials:.0%}"
            print(
                f"{label:22}{name:14}{hits:>20}{f'{flags}/{months}':>20}{24 * flags / months:13.1f}"
            )


def print_stories(real: dict[str, list[Verdict]]) -> None:
    print("\nReal systems, each month as it arrived")
    print(f"{'':22}{'80% rule':10}{'last year':11}own history")
    for name, shown in _STORIES.items():
        for n, month in enumerate(real[name]):
            if f"{month.start:%Y-%m}" not in shown:
                continue
            so_far = real[name][: n + 1]
            plain, yearly = (
                "flag" if rule(so_far) else "-" for rule in (by_80_percent, by_last_year)
            )
            found = explain(so_far)[-1]
            evidence = ", ".join(
                f"{key} {value if isinstance(value, str) else round(value, 2)}"
                for key, value in found.evidence.items()
                if "kwh" not in key
            )
            causes = " ".join(found.causes) or "cannot tell"
            print(f"{name:14}{month.start:%Y-%m} {plain:10}{yearly:11}{causes} ({evidence})")


def print_fleet(fleet: Sequence[Simulated]) -> None:
    named = [str((*explain(own.verdicts)[own.asked].causes, NONE)[0]) for own in fleet]
    rows = pd.DataFrame({"planted": [own.truth for own in fleet], "named": named})
    names = [NONE, *map(str, Cause)]
    table = pd.crosstab(rows["planted"], rows["named"]).reindex(names, columns=names, fill_value=0)
    print(f"\nSIMULATED fleet of {len(fleet):,} under real JMA weather: the first-named cause")
    print(table.rename(columns=lambda name: name.split("_")[0]).to_string())
    right = rows["planted"] == rows["named"]
    faulty = rows["planted"] != NONE
    print(f"Right: {right.mean():.1%} of all, {right[faulty].mean():.1%} of those with a cause")
    for label, rule in (("80% rule", by_80_percent), ("10% under last year", by_last_year)):
        flags = pd.Series([rule(own.verdicts[: own.asked + 1]) for own in fleet])
        print(
            f"{label} names no cause; it flags {flags[faulty].mean():.0%} of those with one"
            f" and {flags[~faulty].mean():.0%} of the others"
        )


def main(
    data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data"),
    systems: int = 1000,
    seed: int = 7,
) -> None:
    real = {name: real_months(data, name) for name in dict.fromkeys([*HEALTHY, *_STORIES])}
    print_planted(real)
    print_stories(real)
    print_fleet(list(simulate(data, systems, seed)))


if __name__ == "__main__":
    typer.run(main)
