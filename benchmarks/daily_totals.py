"""The daily diagnosis from daily totals alone, on real plants and without neighbours.

python -m benchmarks.daily_totals [DATA_FOLDER]

Hourly plants are summed to days. A stop and two losses are planted on each quiet day, each in a
copy of its own. The Korean events and the Taiwanese months are model-labelled.
"""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
import typer

from diagnostics.daily import Alert, AlertKind, State, run_day
from diagnostics.daily.samples import FineSky, build_fine_sky
from diagnostics.system import System
from pvdog.cli._common import load_weather
from pvdog.cli._exports import choices_from, load_export
from pvdog.cli._months import cleaned
from pvdog.formats.system_file import read_system
from testkit.real import fleets
from weather.observations import HOUR
from weather.prepare import prepare

STOP = 1.0
WITHIN_DAYS = {STOP: 4, 0.25: 21, 0.15: 21}  # by the share that is lost
_WHOLE_DAY = 0.98  # of its light must be measured


class Roof(NamedTuple):
    system: System
    kwh: dict[date, float]
    quiet_days: Sequence[date]


@dataclass(eq=False)
class Run:
    """A roof as it was, or a copy that loses a share from `since` on."""

    roof: Roof
    state: State = field(default_factory=State)
    share: float = 0.0
    since: date = date.min
    alerts: list[Alert] = field(default_factory=list)

    @property
    def delay_days(self) -> float:
        """How many days of the planted fault it took to raise its alert; infinite if too many."""
        kind = AlertKind.STOPPED if self.share == STOP else AlertKind.LOSS
        return min(((day - self.since).days + 1 for day in self.days_of(kind)), default=np.inf)

    def days_of(self, *kinds: AlertKind) -> list[date]:
        return [alert.day for alert in self.alerts if alert.kind in kinds]

    def is_due(self, day: date) -> bool:
        if self.share:
            return (day - self.since).days < WITHIN_DAYS[self.share] and self.delay_days == np.inf
        return next(iter(self.roof.kwh)) <= day <= next(reversed(self.roof.kwh))


def load_roof(folder: Path, quiet_days: Sequence[date]) -> Roof:
    site = read_system((folder / "system.toml").read_bytes(), folder.name)
    output = cleaned(load_export(folder / "power.csv", site, choices_from()), site)
    kwh = output.daily_kwh().dropna()
    whole = {day: kwh[day] for day in kwh.index if output.measured(day, day) >= _WHOLE_DAY}
    return Roof(site.system, whole, quiet_days)


def load_sky(weather_file: Path, folder: Path) -> FineSky:
    """The sky of one plant. It serves its whole site, as minutes of sun do not change a total."""
    site = read_system((folder / "system.toml").read_bytes(), folder.name)
    place = site.latitude, site.longitude
    weather = prepare(load_weather([weather_file], site.timezone), *place, site.timezone)
    return build_fine_sky(weather.frame, weather.step, *place, HOUR)


def run(sky: FineSky, roofs: Sequence[Roof]) -> tuple[list[Run], list[Run]]:
    """Replay the roofs. Return their own runs, and those of the copies with a planted fault."""
    untouched, planted = [Run(roof) for roof in roofs], list[Run]()
    for day in map(date.fromordinal, np.unique(sky.day)):
        for own in untouched:
            if day in own.roof.quiet_days:
                planted += [Run(own.roof, copy.deepcopy(own.state), x, day) for x in WITHIN_DAYS]
        if due := [own for own in untouched + planted if own.is_due(day)]:
            today = sky.days(day, day)
            blank = np.full((len(due), len(today.day)), np.nan)
            kwh = np.array([own.roof.kwh.get(day, np.nan) * (1 - own.share) for own in due])
            systems, states = [own.roof.system for own in due], [own.state for own in due]
            results = run_day(today, systems, blank, blank > 0, states, alone=True, total_kwh=kwh)
            for own, result in zip(due, results, strict=True):
                own.alerts += result.raised
    return untouched, planted


def run_site(plants: Sequence[fleets.Plant]) -> tuple[list[Run], list[Run]]:
    sky = load_sky(plants[0].folder.parent / "weather.csv", plants[0].folder)
    return run(sky, [load_roof(plant.folder, plant.quiet_days) for plant in plants])


def found_share(planted: Sequence[Run], share: float) -> float:
    return float(np.mean([own.delay_days < np.inf for own in planted if own.share == share]))


def false_losses(plants: Sequence[fleets.Plant], runs: Sequence[Run]) -> int:
    pairs = zip(plants, runs, strict=True)
    return sum(len(fleets.false_losses(p, own.days_of(AlertKind.LOSS))) for p, own in pairs)


def _planted_cells(planted: Sequence[Run]) -> Iterator[str]:
    for share in WITHIN_DAYS:
        median = np.median([own.delay_days for own in planted if own.share == share])
        yield f"{share:.0%} lost: {found_share(planted, share):.0%} found, median {median:g} d"


def _print_labelled(
    name: str, plants: Sequence[fleets.Plant], runs: Sequence[Run], planted: Sequence[Run]
) -> None:
    years, false = sum(plant.years for plant in plants), false_losses(plants, runs)
    real = [
        is_found
        for plant, own in zip(plants, runs, strict=True)
        for is_found in fleets.real_faults(
            plant, own.days_of(AlertKind.LOSS, AlertKind.STOPPED)
        ).values()
    ]
    print(
        f"{name}: {false} false losses in {years:.0f} years ({false / years:.2f} a year);",
        f"{sum(real)} of {len(real)} real faults; {len(planted) // len(WITHIN_DAYS)} quiet days",
    )
    print("   ", "; ".join(_planted_cells(planted)), flush=True)


def _has_fallen(plant: fleets.Plant, day: date) -> bool | None:
    """Whether that month or the next is labelled 3% under the best of the three months before."""
    apart = {12 * (m.year - day.year) + m.month - day.month: x for m, x in plant.deviations.items()}
    before, after = ([apart[n] for n in own if n in apart] for own in ((-3, -2, -1), (0, 1)))
    return min(after) - max(before) <= fleets.SOUND_ABOVE if before and after else None


def _print_by_month(name: str, plants: Sequence[fleets.Plant], runs: Sequence[Run]) -> None:
    """Without daily labels, losses are set against the months, beside what chance would give."""
    pairs = zip(plants, runs, strict=True)
    falls = [_has_fallen(plant, day) for plant, own in pairs for day in own.days_of(AlertKind.LOSS)]
    months = [_has_fallen(plant, month) for plant in plants for month in plant.deviations]
    print(
        f"{name}, {sum(plant.years for plant in plants):.0f} years: {falls.count(True)} losses at",
        f"a fall, {falls.count(False)} at none, {falls.count(None)} unlabelled;",
        f"{months.count(True)} of {len(months) - months.count(None)} months are falls;",
        f"{sum(len(own.days_of(AlertKind.STOPPED)) for own in runs)} stops",
    )


def _print_serf(folder: Path) -> None:
    roof = load_roof(folder, [])
    firsts = pd.date_range(min(roof.kwh) + timedelta(60), max(roof.kwh) - timedelta(21), freq="MS")
    sky = load_sky(folder / "weather.csv", folder)
    [own], planted = run(sky, [roof._replace(quiet_days=list(firsts.date))])
    alarms = len(own.days_of(AlertKind.LOSS, AlertKind.STOPPED))
    print(f"{folder.name}: {alarms} alarms in {len(roof.kwh)} days; {len(firsts)} firsts of months")
    print("   ", "; ".join(_planted_cells(planted)))


def main(data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data")) -> None:
    sites = fleets.load_sites(data)
    labelled: tuple[list[fleets.Plant], list[Run], list[Run]] = [], [], []
    for name, plants in sites.items():
        if fleets.has_daily_labels(plants):
            runs, planted = run_site(plants)
            _print_labelled(name, plants, runs, planted)
            labelled = labelled[0] + plants, labelled[1] + runs, labelled[2] + planted
    _print_labelled("All", *labelled)
    _print_serf(data / "systems/serf_east_1")
    for name, plants in sites.items():
        if not plants[0].is_hourly:
            _print_by_month(name, plants, run_site(plants)[0])


if __name__ == "__main__":
    typer.run(main)
