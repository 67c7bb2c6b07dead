"""What makes a run necessary, besides new samples and a new layout."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.dispatch import receiver

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import System, uses_station
from pvdog.base.fleet.signals import systems_changed
from pvdog.base.stations.models import Station
from pvdog.base.stations.signals import weather_changed
from pvdog.methods.strings.due import request_run
from pvdog.methods.strings.models import Layout


@receiver(systems_changed)
def _systems_changed(systems: QuerySet[System], affects_output: bool, **kwargs: Any) -> None:
    if affects_output:
        request_run(Layout.objects.filter(system__in=systems))


@receiver(weather_changed)
def _weather_changed(
    station: Station, operator: Operator | None, first_day: date, **kwargs: Any
) -> None:
    systems = System.objects.of(operator) if operator else System.unscoped.all()
    near = Layout.objects.filter(system__in=systems.filter(uses_station(station)))
    request_run(near.filter(last_day__gte=first_day))
