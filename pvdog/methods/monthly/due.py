"""What makes a system due for review, and its verdicts stale."""

from datetime import date
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from pvdog.base.accounts.models import Operator
from pvdog.base.calendar import DAY
from pvdog.base.fleet.changes import OutputChanged, RepairChanged, SystemsChanged, systems_among
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import System, systems_of_operator, uses_station
from pvdog.base.queues import sweep_soon
from pvdog.base.stations.catalogue import stations_around
from pvdog.base.stations.changes import StationsChanged, WeatherChanged
from pvdog.methods.monthly import measured
from pvdog.methods.monthly.models import MonthlySummary, Verdict, VerdictReason
from pvdog.methods.monthly.periods import Period

_ALWAYS = Period(date.min, date.max)
# A verdict that still waits for its own station has no coverage, and no use for a neighbour's.
_HAS_GAPS = Q(coverage__lt=1) | Q(filled__gt=0)


@transaction.atomic
def request_review(
    systems: QuerySet[System], *, stale: Period | None, rollup: Period | None = None
) -> None:
    """Have a task review these systems, and judge again the readings that overlap `stale`.

    Output on the days of `rollup` is rolled up again.
    """
    lock_systems(systems)
    if rollup:
        measured.mark(systems, rollup)
    if stale:
        # Later weather also ends the wait of a period whose own weather never came.
        overlapping = Q(start__lte=stale.end, end__gte=stale.start)
        affected = overlapping | Q(reason=VerdictReason.WAITING_FOR_WEATHER)
        Verdict.unscoped.filter(affected, system__in=systems).update(is_stale=True)
    if MonthlySummary.unscoped.filter(system__in=systems).update(review_at=timezone.now()):
        sweep_soon("verdicts")


def on_systems_changed(change: SystemsChanged) -> None:
    MonthlySummary.unscoped.bulk_create(
        MonthlySummary(operator_id=system.operator_id, system=system)
        for system in change.systems.filter(summary=None)
    )
    stale = _ALWAYS if change.affects_output else None
    request_review(change.systems, stale=stale, rollup=_ALWAYS)


def on_output_changed(change: OutputChanged) -> None:
    # A day's margin, since a wrong clock stores output under the day next to its own.
    days = Period(change.first_day - DAY, change.last_day + DAY)
    request_review(systems_among([change.system.pk]), stale=None, rollup=days)


def on_repair_changed(change: RepairChanged) -> None:
    request_review(systems_among([change.system.pk]), stale=None)


def on_threshold_changed(operator: Operator) -> None:
    request_review(System.objects.of(operator), stale=_ALWAYS)


def on_stations_changed(_change: StationsChanged) -> None:
    """A reading that waited for the station lists may now be known to have no station."""
    waiting = Verdict.unscoped.filter(
        system=OuterRef("pk"), reason=VerdictReason.WAITING_FOR_WEATHER
    )
    request_review(System.unscoped.filter(Exists(waiting), station=None), stale=_ALWAYS)


def on_weather_changed(change: WeatherChanged) -> None:
    station, days = change.station, Period(change.first_day, change.last_day)
    systems = systems_of_operator(change.operator)
    around = list(stations_around(station).exclude(pk=station.pk).values_list("pk", flat=True))
    in_period = Verdict.unscoped.filter(
        system=OuterRef("pk"), start__lte=days.end, end__gte=days.start
    )

    def nearby(having: Q) -> set[UUID]:
        found = systems.filter(Exists(in_period.filter(having)), station__in=around)
        return set(found.values_list("pk", flat=True))

    # Asked apart, each has an index. As one condition, every station would scan the whole fleet.
    users = set(systems.filter(uses_station(station)).values_list("pk", flat=True))
    # One that is being judged just now may turn out to have gaps.
    lock_systems(users | nearby(_HAS_GAPS | Q(is_stale=True)))
    request_review(systems_among(users | nearby(_HAS_GAPS)), stale=days)


def take_new_owners(systems: QuerySet[System]) -> list[System]:
    """The watched systems whose mail went to another owner until now. They are reminded afresh."""
    mailed = MonthlySummary.unscoped.filter(system__in=systems, system__is_active=True)
    mailed = mailed.exclude(mailed_owner_id=None).exclude(mailed_owner_id=F("system__owner"))
    summaries = list(mailed.select_related("system__owner"))
    for summary in summaries:
        summary.mailed_owner_id = summary.system.owner_id
        summary.reminded_end = summary.reminded_at = None
        summary.save(update_fields=["mailed_owner_id", "reminded_end", "reminded_at"])
    return [summary.system for summary in summaries]
