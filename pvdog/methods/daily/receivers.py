"""What makes a run necessary."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.dispatch import receiver

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import System, uses_station
from pvdog.base.fleet.signals import systems_changed
from pvdog.base.stations.models import Station
from pvdog.base.stations.signals import weather_changed
from pvdog.intake.output.signals import output_changed
from pvdog.methods.daily.due import request_run
from pvdog.methods.daily.models import Diagnosis


@receiver(output_changed)
def _output_changed(system: System, first_day: date, **kwargs: Any) -> None:
    _row, is_new = Diagnosis.objects.get_or_create(system=system)
    request_run(System.unscoped.filter(pk=system.pk), check_from=date.min if is_new else first_day)


@receiver(systems_changed)
def _systems_changed(systems: QuerySet[System], affects_output: bool, **kwargs: Any) -> None:
    if affects_output:
        request_run(systems, redo_from=date.min)


@receiver(weather_changed)
def _weather_changed(
    station: Station, operator: Operator | None, first_day: date, **kwargs: Any
) -> None:
    systems = System.objects.of(operator) if operator else System.unscoped.all()
    with_fine_data = systems.filter(uses_station(station), diagnosis__first_day__isnull=False)
    request_run(with_fine_data, check_from=first_day)
