"""Giving systems their stations."""

from collections.abc import Collection
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef

from pvdog.fetching.turns import jma_is_reachable
from pvdog.fleet.models import STATION_FIELDS, System
from pvdog.stations.models import Station, WeatherMonth
from weather.choice import Element, StationIndex


class Chooser:
    """Chooses by distance and height, among the stations whose weather can be had."""

    def __init__(self, operator_id: UUID) -> None:
        stored = WeatherMonth.objects.visible_to(operator_id).filter(
            station=OuterRef("pk"), lit_days__gt=0
        )
        stations = list(
            Station.objects.visible_to(operator_id).annotate(has_weather=Exists(stored))
        )
        is_fetching = jma_is_reachable()
        self.everything: StationIndex[Any] = StationIndex(stations)
        self._usable: StationIndex[Any] = StationIndex(
            [s for s in stations if (s.operator_id is None if is_fetching else s.has_weather)]
        )

    def choose(self, system: System) -> dict[Element, Station]:
        place = system.latitude, system.longitude, system.elevation_m
        chosen = self._usable.choose(*place)
        return chosen if Element.SUNSHINE in chosen else self.everything.choose(*place)

    def assign(self, system: System, elements: Collection[Element] = tuple(Element)) -> None:
        """Set those stations, except the ones that the operator has pinned. Nothing is saved."""
        chosen = self.choose(system)
        for element in elements:
            if element not in system.pinned_elements:
                setattr(system, STATION_FIELDS[element], chosen.get(element))
