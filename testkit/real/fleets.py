"""The real fleets, and how alerts and monthly flags are scored on them.

The plants are Korea Southern Power's and Taipower's. Their labels are model-labelled, in hindsight,
from ratios to neighbours.
"""

import csv
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

PLANTED_FOR = timedelta(days=31)
FOUND_WITHIN = timedelta(days=30)
SOUND_ABOVE = -0.03  # a month's real deviation

_BEFORE_EVENT, _AFTER_EVENT = timedelta(days=3), timedelta(days=7)
_PLANTED_APART = timedelta(days=150)
_PLANTED_AT_ONCE = 2  # systems of a site


class Event(NamedTuple):
    """A real shortfall. `kind` is `loss`, `stop`, `brief` or `unclear`."""

    start: date
    end: date
    kind: str
    size: float | None

    def covers(self, day: date) -> bool:
        return self.start - _BEFORE_EVENT <= day <= self.end + _AFTER_EVENT


@dataclass(frozen=True, eq=False)
class Plant:
    site: str
    name: str
    folder: Path  # with system.toml and power.csv; the site's weather.csv is beside it
    is_hourly: bool  # or daily
    station_km: float
    years: float
    events: Sequence[Event]
    quiet_days: Sequence[date]  # on which a loss may be planted
    deviations: Mapping[date, float]  # by the month's first day


def load_sites(data: Path) -> dict[str, list[Plant]]:
    folder = data / "fleets"
    tables = {
        name: list(csv.DictReader((folder / f"{name}.tsv").open(encoding="utf-8"), delimiter="\t"))
        for name in ("systems", "events", "quiet_days", "months")
    }
    day = date.fromisoformat
    sites: dict[str, list[Plant]] = {}
    for row in tables["systems"]:
        site, name = row["site"], row["system"]
        own = {
            table: [r for r in rows if (r["site"], r["system"]) == (site, name)]
            for table, rows in tables.items()
        }
        events = [
            Event(day(r["start"]), day(r["end"]), r["kind"], float(r["size"] or 0) or None)
            for r in own["events"]
        ]
        sites.setdefault(site, []).append(
            Plant(
                site,
                name,
                folder / site / name,
                row["step"] == "hourly",
                float(row["station_km"]),
                float(row["years"]),
                events,
                [day(r["start"]) for r in own["quiet_days"]],
                {day(r["month"]): float(r["truth"]) for r in own["months"] if r["truth"]},
            )
        )
    return sites


def has_daily_labels(plants: Iterable[Plant]) -> bool:
    return any(plant.events for plant in plants)


def false_losses(plant: Plant, loss_days: Iterable[date]) -> list[date]:
    """The `loss` alerts that lie near no event of any kind."""
    return [day for day in loss_days if not any(event.covers(day) for event in plant.events)]


def real_faults(plant: Plant, alert_days: Collection[date]) -> dict[Event, bool]:
    """Each real loss or stop, and whether a `loss` or `stopped` alert found it."""
    faults = (event for event in plant.events if event.kind in ("loss", "stop"))
    return {event: any(map(event.covers, alert_days)) for event in faults}


def planting_rounds(plants: Sequence[Plant]) -> list[list[tuple[Plant, date]]]:
    """A site's quiet days, dealt into rounds whose losses may be planted in one replay."""
    rounds: list[list[tuple[Plant, date]]] = []
    cases = ((plant, day) for plant in plants for day in plant.quiet_days)
    for plant, day in sorted(cases, key=lambda case: case[1]):
        free = (own for own in rounds if _has_room(own, plant, day))
        if (found := next(free, None)) is None:
            rounds.append(found := [])
        found.append((plant, day))
    return rounds


def _has_room(planted: Sequence[tuple[Plant, date]], plant: Plant, day: date) -> bool:
    at_once = sum(abs(day - other) <= PLANTED_FOR for _plant, other in planted)
    is_near = any(own is plant and abs(day - other) < _PLANTED_APART for own, other in planted)
    return at_once < _PLANTED_AT_ONCE and not is_near


def sound_months(plant: Plant) -> list[date]:
    return [month for month, deviation in plant.deviations.items() if deviation > SOUND_ABOVE]


def plantable_months(plant: Plant) -> Iterator[date]:
    """The months after the first year that are sound, as are those beside them."""
    sound = set(sound_months(plant))
    first = min(plant.deviations, default=date.max)
    for month in sorted(sound):
        before = (month - timedelta(days=1)).replace(day=1)
        if (month - first).days >= 365 and {before, next_month(month)} <= sound:
            yield month


def next_month(month: date) -> date:
    return (month + timedelta(days=31)).replace(day=1)
