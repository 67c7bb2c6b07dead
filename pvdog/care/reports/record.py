"""The data behind a report on one system, for one year or its whole history."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

from django.utils import timezone

from pvdog.base.calendar import DAY
from pvdog.base.fleet.models import System
from pvdog.base.stations.models import WeatherMonth
from pvdog.care.cases.models import TimelineEntry, with_timeline
from pvdog.care.status.models import RoofStatus
from pvdog.methods.monthly.models import Verdict, VerdictStatus
from pvdog.methods.monthly.periods import Period


def years_with_readings(system: System) -> list[int]:
    """The years that have readings, newest first. A period belongs to the year of its last day."""
    return [day.year for day in system.verdicts.dates("end", "year", "DESC")]


@dataclass(frozen=True)
class Totals:
    """Sums over the judged periods. Unjudged ones have no reliable figures."""

    periods: int
    low_periods: int
    actual_kwh: float
    expected_kwh: float

    @classmethod
    def of(cls, verdicts: Iterable[Verdict]) -> "Totals":
        judged = [verdict for verdict in verdicts if verdict.status != VerdictStatus.UNKNOWN]
        return cls(
            len(judged),
            sum(verdict.status == VerdictStatus.LOW for verdict in judged),
            sum(verdict.actual_kwh for verdict in judged),
            sum(verdict.expected_kwh or 0 for verdict in judged),
        )

    @property
    def index(self) -> float | None:
        return self.actual_kwh / self.expected_kwh if self.expected_kwh else None


@dataclass
class ReportRecord:
    """A report's data. Every list is oldest first, and holds only what the owner may see."""

    system: System
    year: int | None

    @property
    def days(self) -> Period:
        if self.year is None:
            return Period(date(1900, 1, 1), date(9000, 1, 1))
        return Period(date(self.year, 1, 1), date(self.year, 12, 31))

    @cached_property
    def verdicts(self) -> list[Verdict]:
        found = self.system.verdicts.filter(end__range=self.days).order_by("end")
        return list(found.select_related("station", "reading").prefetch_related("reading__history"))

    @property
    def gaps(self) -> list[Period]:
        """The days between readings that none covers."""
        between = (Period(a.end + DAY, b.start - DAY) for a, b in pairwise(self.verdicts))
        return [gap for gap in between if gap.start <= gap.end]

    @cached_property
    def status(self) -> RoofStatus:
        """Today's, whatever the year."""
        return RoofStatus.objects.of(self.system.operator).get(system=self.system)

    @cached_property
    def repair_days(self) -> list[date]:
        return sorted(repair.day for repair in self.system.repairs.filter(day__range=self.days))

    @cached_property
    def entries(self) -> list[TimelineEntry]:
        """The whole timeline of each case that was open in the report's days."""
        first, last = self.days
        cases = self.system.cases.prefetch_related(with_timeline(internal=False))
        return [
            entry
            for case in cases.order_by("created_at")
            if timezone.localdate(case.created_at) <= last
            and (case.closed_at is None or timezone.localdate(case.closed_at) >= first)
            for entry in case.entries.all()
        ]

    @property
    def has_uploaded_weather(self) -> bool:
        if not self.verdicts:
            return False
        stations = {*self.system.station_ids.values(), *(v.station_id for v in self.verdicts)}
        months = self.verdicts[0].start.replace(day=1), self.verdicts[-1].end
        uploads = WeatherMonth.objects.of(self.system.operator)
        return uploads.filter(station__in=stations - {None}, month__range=months).exists()

    @property
    def is_simulated(self) -> bool:
        stations = [self.system.station, *(verdict.station for verdict in self.verdicts)]
        return any(station and station.is_simulated for station in stations)
