"""Systems that have no weather yet move to a station that does, when one appears."""

from collections import defaultdict
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.dispatch import receiver

from pvdog.accounts.models import Operator
from pvdog.fleet.models import System
from pvdog.fleet.signals import systems_changed
from pvdog.stations.catalogue import StationFinder
from pvdog.stations.models import WeatherMonth
from pvdog.stations.signals import stations_changed, weather_changed


@receiver([weather_changed, stations_changed])
def _choose_stations_again(operator: Operator | None = None, **kwargs: Any) -> None:
    has_weather = WeatherMonth.unscoped.filter(
        Q(operator=None) | Q(operator=OuterRef("operator")),
        station=OuterRef("station"),
        lit_days__gt=0,
    )
    systems = System.objects.of(operator) if operator else System.unscoped.all()
    finders: dict[object, StationFinder] = {}
    moves = defaultdict(list)
    for system in systems.filter(~Exists(has_weather), station_is_pinned=False):
        if system.operator_id not in finders:
            finders[system.operator_id] = StationFinder(system.operator_id)
        station = finders[system.operator_id].nearest(system.latitude, system.longitude)
        if station and station.pk != system.station_id:
            moves[station].append(system.pk)
    for station, system_ids in moves.items():
        moved = System.unscoped.filter(pk__in=system_ids)
        moved.update(station=station)
        systems_changed.send(System, systems=moved, affects_output=True)
