"""What makes verdicts stale."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver

from pvdog.base import bulk
from pvdog.base.accounts.models import Operator
from pvdog.base.accounts.signals import threshold_changed
from pvdog.base.fleet.models import System, uses_station
from pvdog.base.fleet.signals import systems_changed
from pvdog.base.stations.catalogue import stations_around
from pvdog.base.stations.models import Station
from pvdog.base.stations.signals import stations_changed, weather_changed
from pvdog.care.losses import COSTLY_KINDS
from pvdog.intake.output.signals import output_changed
from pvdog.methods.daily.models import Episode, Repair
from pvdog.methods.daily.signals import diagnosed
from pvdog.methods.monthly.models import Reason, Standing, Verdict
from pvdog.methods.monthly.periods import DAY, Period
from pvdog.methods.monthly.review import hold, nudge, request_review

_ALWAYS = Period(date.min, date.max)
# A verdict that still waits for its own station has no coverage, and no use for a neighbour's.
_HAS_GAPS = Q(coverage__lt=1) | Q(filled__gt=0)


@receiver(systems_changed)
def _systems_changed(systems: QuerySet[System], affects_output: bool, **kwargs: Any) -> None:
    new = systems.filter(standing=None)
    Standing.unscoped.bulk_create(
        Standing(operator_id=system.operator_id, system=system) for system in new
    )
    request_review(systems, stale=_ALWAYS if affects_output else None, unrolled=_ALWAYS)


@receiver(output_changed)
def _output_changed(system: System, first_day: date, last_day: date, **kwargs: Any) -> None:
    # A day's margin, since a wrong clock stores output under the day next to its own.
    days = Period(first_day - DAY, last_day + DAY)
    request_review(System.unscoped.filter(pk=system.pk), stale=None, unrolled=days)


@receiver([post_save, post_delete], sender=Repair)
def _repair_changed(instance: Repair, **kwargs: Any) -> None:
    nudge(System.unscoped.filter(pk=instance.system_id))


@receiver(diagnosed)
def _diagnosed(systems: Sequence[System], **kwargs: Any) -> None:
    """The price of a daily loss grows each day, and goes when it ends."""
    costly = Episode.objects.filter(system=OuterRef("pk"), kind__in=COSTLY_KINDS, ended_on=None)
    priced = Q(Exists(costly)) | Q(standing__lost_kwh_per_year__gt=0)
    nudge(System.unscoped.filter(priced, pk__in=[system.pk for system in systems]))


@receiver(threshold_changed)
def _threshold_changed(operator: Operator, **kwargs: Any) -> None:
    request_review(System.objects.of(operator), stale=_ALWAYS)


@receiver(stations_changed)
def _stations_changed(**kwargs: Any) -> None:
    """A reading that waited for the station lists may now be known to have no station."""
    waiting = Verdict.objects.filter(system=OuterRef("pk"), reason=Reason.WAITING_FOR_WEATHER)
    request_review(System.unscoped.filter(Exists(waiting), station=None), stale=_ALWAYS)


@receiver(weather_changed)
def _weather_changed(
    station: Station, operator: Operator | None, first_day: date, last_day: date, **kwargs: Any
) -> None:
    systems = System.objects.of(operator) if operator else System.unscoped.all()
    around = list(stations_around(station).exclude(pk=station.pk).values_list("pk", flat=True))
    in_period = Verdict.objects.filter(
        system=OuterRef("pk"), start__lte=last_day, end__gte=first_day
    )

    def nearby(having: Q) -> set[UUID]:
        found = systems.filter(Exists(in_period.filter(having)), station__in=around)
        return set(found.values_list("pk", flat=True))

    # Asked apart, each has an index. As one condition, every station would scan the whole fleet.
    users = set(systems.filter(uses_station(station)).values_list("pk", flat=True))
    with transaction.atomic():
        # One that is being judged just now may turn out to have gaps.
        hold(_among(users | nearby(_HAS_GAPS | Q(is_stale=True))))
        request_review(_among(users | nearby(_HAS_GAPS)), stale=Period(first_day, last_day))


def _among(ids: set[UUID]) -> QuerySet[System]:
    return System.unscoped.filter(pk__in=bulk.among(ids))
