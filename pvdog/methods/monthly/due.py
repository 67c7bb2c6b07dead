"""What makes a system due for review, and its verdicts stale."""

from datetime import date
from functools import cache, partial
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.accounts.models import Operator
from pvdog.base.calendar import DAY, month_bounds
from pvdog.base.fleet.changes import OutputChanged, RepairChanged, SystemsChanged, systems_among
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import System, systems_of_operator, uses_station
from pvdog.base.queues import sweep_soon
from pvdog.base.stations.catalogue import stations_around
from pvdog.base.stations.changes import StationsChanged, WeatherChanged
from pvdog.intake.fetching.local import group_by_weather
from pvdog.methods.monthly import judging, measured
from pvdog.methods.monthly.models import MonthlySummary, Verdict, VerdictReason
from pvdog.methods.monthly.periods import Period, awaited_period, due_period

_IS_WAITING = Q(reason=VerdictReason.WAITING_FOR_WEATHER)
# A verdict that still waits for its own station has no coverage, and no use for a neighbour's.
_HAS_GAPS = Q(coverage__lt=1) | Q(filled__gt=0)


@transaction.atomic
def request_review(systems: QuerySet[System], *, judge_again: bool = False) -> None:
    """Have a task review these systems and, with `judge_again`, judge all their readings anew."""
    lock_systems(systems)
    if judge_again:
        Verdict.unscoped.filter(system__in=systems).update(is_stale=True)
    if MonthlySummary.unscoped.filter(system__in=systems).update(review_at=timezone.now()):
        sweep_soon("verdicts")


def on_systems_changed(change: SystemsChanged) -> None:
    MonthlySummary.unscoped.bulk_create(
        MonthlySummary(operator_id=system.operator_id, system=system)
        for system in change.systems.filter(summary=None)
    )
    request_review(change.systems, judge_again=change.affects_output)
    _remind_new_owners(change.systems)
    if change.affects_output or change.affects_periods:
        measured.mark(change.systems, Period(date.min, date.max))


def on_output_changed(change: OutputChanged) -> None:
    request_review(systems_among([change.system.pk]))
    # A day's margin, since a wrong clock stores output under the day next to its own.
    measured.mark([change.system], Period(change.first_day - DAY, change.last_day + DAY))


def on_repair_changed(change: RepairChanged) -> None:
    request_review(systems_among([change.system.pk]))


def on_threshold_changed(operator: Operator) -> None:
    request_review(System.objects.of(operator), judge_again=True)


def on_stations_changed(change: StationsChanged) -> None:
    """Judge again the readings that waited for the station lists: they may have no station."""
    waiting = Verdict.unscoped.filter(_IS_WAITING, system=OuterRef("pk"))
    systems = systems_of_operator(change.operator).filter(Exists(waiting), station=None)
    request_review(systems, judge_again=True)


def on_weather_changed(change: WeatherChanged) -> None:
    """Review the systems with a verdict that read those days, or with a new period to ask for.

    The caller has locked `systems_under(change)`.
    """
    reads_it, users = _reads(change), _users(change)
    # Later weather also ends the wait of a period whose own weather never came.
    waits_on = _IS_WAITING & Q(coverage=None, end__gt=change.last_day)
    own = Verdict.unscoped.filter(reads_it | _IS_WAITING, ~waits_on, system__in=bulk.among(users))
    nearby = _nearby_verdicts(change).filter(_HAS_GAPS)
    stale = dict([*own.values_list("pk", "system"), *nearby.values_list("pk", "system")])
    if system_ids := {*stale.values(), *_awaiting_another_period(users)}:
        request_review(systems_among(system_ids))
        Verdict.unscoped.filter(pk__in=bulk.among(stale)).update(is_stale=True)


def systems_under(change: WeatherChanged) -> set[UUID]:
    """The systems that use the station, and those nearby that may fill their gaps from it."""
    # One that is being judged just now may turn out to have gaps.
    nearby = _nearby_verdicts(change).filter(_HAS_GAPS | Q(is_stale=True))
    # Asked apart, each has an index. As one condition, every station would scan the whole fleet.
    return _users(change) | set(nearby.values_list("system", flat=True))


def judge_with_new_model() -> None:
    """Request a review of each system that has a verdict of another model version."""
    outdated = judging.of_other_models(Verdict.unscoped.all())
    for station_id in set(outdated.values_list("system__station", flat=True).distinct()):
        # A station at a time, so that the whole fleet is never locked.
        own = outdated.filter(system=OuterRef("pk"))
        request_review(System.unscoped.filter(Exists(own), station=station_id))


def _remind_new_owners(systems: QuerySet[System]) -> None:
    """Remind afresh the owners of watched systems whose mail went to another until now."""
    mailed = MonthlySummary.unscoped.filter(system__in=systems, system__is_active=True)
    mailed = mailed.exclude(mailed_owner_id=None).exclude(mailed_owner_id=F("system__owner"))
    for summary in mailed.select_related("system"):
        summary.mailed_owner_id = summary.system.owner_id
        summary.reminded_end = summary.reminded_at = None
        summary.save(update_fields=["mailed_owner_id", "reminded_end", "reminded_at"])


def _users(change: WeatherChanged) -> set[UUID]:
    users = systems_of_operator(change.operator).filter(uses_station(change.station))
    return set(users.values_list("pk", flat=True))


def _nearby_verdicts(change: WeatherChanged) -> QuerySet[Verdict]:
    """The verdicts for those days at the stations around."""
    around = stations_around(change.station).exclude(pk=change.station.pk)
    station_ids = list(around.values_list("pk", flat=True))
    systems = systems_of_operator(change.operator).filter(station__in=station_ids)
    return Verdict.unscoped.filter(_reads(change), system__in=systems)


def _reads(change: WeatherChanged) -> Q:
    """The condition that a verdict depends on the changed days.

    Gaps are filled to the level of their whole calendar month. While the month runs, each new day
    moves that level a little, so the earlier days are judged again only once it has ended.
    """
    month_start, month_end = month_bounds(change.first_day)
    first_day = month_start if month_end < timezone.localdate() else change.first_day
    return Q(end__gte=first_day, start__lte=judging.last_start_reading(change.last_day))


def _awaiting_another_period(system_ids: set[UUID]) -> set[UUID]:
    """The systems whose awaited period is no longer the one that their last review found."""
    entered = Verdict.unscoped.filter(system=OuterRef("system"), is_brief=False).order_by("-end")
    rows = MonthlySummary.unscoped.filter(system__in=bulk.among(system_ids)).values_list(
        "system", "awaited_end", Subquery(entered.values("end")[:1])
    )
    ends = {pk: (awaited_end, entered_end) for pk, awaited_end, entered_end in rows}
    found = set()
    for weather, systems in group_by_weather(bulk.load(systems_among(ends))):
        due_for = cache(partial(due_period, weather.known_days))
        for system in systems:
            awaited_end, entered_end = ends[system.pk]
            awaited = awaited_period(due_for(system.meter_day, system.started_on), entered_end)
            if (awaited and awaited.end) != awaited_end:
                found.add(system.pk)
    return found
