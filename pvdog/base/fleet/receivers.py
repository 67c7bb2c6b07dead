"""Stations are chosen again only for cause, since a new choice changes past verdicts."""

from functools import cache
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.dispatch import receiver

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import STATION_FIELDS, System
from pvdog.base.fleet.signals import systems_changed
from pvdog.base.stations.models import WeatherMonth
from pvdog.base.stations.signals import stations_changed
from pvdog.intake.fetching.station_choice import Chooser


@receiver(stations_changed)
def _choose_again(operator: Operator | None, **kwargs: Any) -> None:
    """The causes are a main station with no weather yet, and any station that has closed."""
    has_weather = WeatherMonth.unscoped.filter(
        Q(operator=None) | Q(operator=OuterRef("operator")),
        station=OuterRef("station"),
        lit_days__gt=0,
    )
    has_cause = Q(~Exists(has_weather))
    for field in STATION_FIELDS.values():
        has_cause |= Q(**{f"{field}__closed_on__isnull": False})
    chooser = cache(Chooser)
    moved = []
    for system in (System.objects.of(operator) if operator else System.unscoped).filter(has_cause):
        before = system.station_ids
        chooser(system.operator_id).assign(system)
        if system.station_ids != before:
            system.save(update_fields=STATION_FIELDS.values())
            moved.append(system.pk)
    if moved:
        systems_changed.send(
            System, systems=System.unscoped.filter(pk__in=moved), affects_output=True
        )
