"""The monthly check on the real fleets: false watches, and planted losses found in two months.

python -m benchmarks.fleets_monthly [DATA_FOLDER]
"""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from benchmarks.causes_planted import with_loss
from diagnostics import history
from diagnostics.history import Finding, History
from diagnostics.history._together import shared_residuals, telling_residuals
from diagnostics.monthly import Status, Verdict, check_fleet
from diagnostics.sky import build_sky
from pvdog.cli._common import load_weather
from pvdog.cli._exports import choices_from
from pvdog.cli.check import _load_readings
from pvdog.formats.system_file import read_system
from testkit.real.fleets import Plant, load_sites, plantable_months, sound_months
from weather.assemble import Record, assemble
from weather.choice import Element

ALONE, TOGETHER = "alone", "with neighbours"
FALSE, REAL = "false watch months per sound year", "real shortfalls of 6 to 15% flagged"
LOSSES = 0.05, 0.1, 0.2

Site = Mapping[Plant, Sequence[Verdict]]


def found_label(loss: float) -> str:
    return f"planted {loss:.0%} found in two months"


def load(plants: Sequence[Plant]) -> Site:
    """One site's months by the 80% rule alone, from the files as `pvdog check` reads them."""
    files = [read_system((p.folder / "system.toml").read_bytes(), p.name) for p in plants]
    weather = load_weather([plants[0].folder.parent / "weather.csv"], files[0].timezone, None)
    months = {}
    for plant, file in zip(plants, files, strict=True):
        record = Record(file.latitude, file.longitude, None, weather)
        prepared = assemble({Element.SUNSHINE: record}, timezone=file.timezone)
        sky = build_sky(prepared.frame, prepared.step, file.latitude, file.longitude)
        readings = _load_readings(plant.folder / "power.csv", file, choices_from())
        [months[plant]] = check_fleet(sky, [file.system], [readings])
    return months


def cases(site: Site, losses: Sequence[float] = LOSSES) -> pd.DataFrame:
    """A row for each month or planted loss that is scored. A figure is the mean of its values."""
    rows, name = [], next(iter(site)).site
    for way, explain in ((ALONE, history.explain_fleet), (TOGETHER, history.explain_together)):
        untouched = explain([History(months) for months in site.values()])
        for (plant, months), findings in zip(site.items(), untouched, strict=True):
            rows += [(name, way, *case) for case in _as_it_is(plant, months, findings)]
    for loss in losses:
        for way, trials in _planted(site, loss).items():
            for findings in history.explain_fleet(trials):
                is_found = any(map(_is_flagged, findings[-2:]))
                rows.append((name, way, found_label(loss), float(is_found)))
    return pd.DataFrame(rows, columns=["site", "way", "figure", "value"])


def _is_flagged(finding: Finding) -> bool:
    return finding.status in (Status.WATCH, Status.LOW)


def _as_it_is(
    plant: Plant, months: Sequence[Verdict], findings: Sequence[Finding]
) -> Iterator[tuple[str, float]]:
    sound = set(sound_months(plant))
    for month, finding in zip(months, findings, strict=True):
        if month.start in sound:
            yield FALSE, 12.0 * (finding.status == Status.WATCH)
        elif -0.15 <= plant.deviations.get(month.start, 0) <= -0.06:
            yield REAL, float(_is_flagged(finding))


def _planted(site: Site, loss: float) -> dict[str, list[History]]:
    """The trials, alone and with what `explain_together` would give each as its neighbours."""
    untouched = dict(zip(site, telling_residuals([History(m) for m in site.values()]), strict=True))
    trials = list(_trials(site, loss))
    alone = [History(months) for _plant, months in trials]
    together = [
        History(months, neighbours=shared_residuals((untouched | {plant: residuals}).values()))
        for (plant, months), residuals in zip(trials, telling_residuals(alone), strict=True)
    ]
    return {ALONE: alone, TOGETHER: together}


def _trials(site: Site, loss: float) -> Iterator[tuple[Plant, list[Verdict]]]:
    """Each history up to the second month of a planted loss."""
    for plant, months in site.items():
        onsets = set(plantable_months(plant))
        for n, month in enumerate(months):
            if month.start in onsets:
                yield plant, [*months[:n], *(with_loss(own, loss) for own in months[n : n + 2])]


def measure(data: Path, losses: Sequence[float] = LOSSES) -> pd.DataFrame:
    labelled = [own for own in load_sites(data).values() if any(p.deviations for p in own)]
    return pd.concat(cases(load(plants), losses) for plants in labelled)


def report(data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data")) -> None:
    """Print the monthly check's figures, over all sites and for each."""
    scored = measure(data)
    table = scored.pivot_table("value", ["figure", "way"], "site", margins=True, margins_name="all")
    table["cases"] = scored.groupby(["figure", "way"]).size()
    print("The monthly check on the real fleets (model-labelled; tuned on these sites)")
    print(table.iloc[:-1].round(2).astype({"cases": int}).to_string())


if __name__ == "__main__":
    typer.run(report)
