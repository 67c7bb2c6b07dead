"""What makes a region due before its next round."""

from datetime import date, timedelta
from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import System
from pvdog.base.stations.signals import stations_changed, weather_changed
from pvdog.intake.output.signals import output_changed
from pvdog.methods.forecasts import plants
from pvdog.methods.forecasts.due import request_run
from pvdog.methods.forecasts.models import Region, Scope

_GATHERING = timedelta(minutes=10)  # so that a night's posts from a whole fleet make few runs


@receiver(output_changed)
def _output_changed(system: System, first_day: date, **kwargs: Any) -> None:
    has_it = Q(scope=Scope.ALL) | Q(scope=Scope.CHOSEN, chosen=system)
    regions = Region.unscoped.filter(has_it, operator=system.operator_id)
    request_run(regions, first_day, _GATHERING)


@receiver(weather_changed)
def _weather_uploaded(operator: Operator | None, **kwargs: Any) -> None:
    if operator:
        request_run(Region.objects.of(operator))


@receiver(stations_changed)
def _choose_again(operator: Operator | None, **kwargs: Any) -> None:
    """A plant has no past verdicts to keep, so it always takes the best stations."""
    for region in (Region.objects.of(operator) if operator else Region.unscoped).filter(
        scope=Scope.LIST
    ):
        own = list(region.plants.all())
        plants.choose_stations(region, own)
        plants.save_stations(own)
