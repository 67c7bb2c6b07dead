"""A region's plants, grouped by the weather that they share."""

import hashlib
import json
import zlib
from dataclasses import asdict, dataclass
from datetime import date
from functools import cached_property

from diagnostics.system import System
from pvdog.base.fleet import models as fleet
from pvdog.base.stations.models import Station
from pvdog.intake.fetching.local import LocalWeather, group_by_weather
from pvdog.methods.forecasts.models import Plant, Region


@dataclass(frozen=True)
class WeatherGroup:
    weather: LocalWeather
    systems: list[System]

    @property
    def station(self) -> Station:
        assert self.weather.station is not None
        return self.weather.station

    @property
    def capacity_kw(self) -> float:
        return sum(array.kw for system in self.systems for array in system.equipment[-1].arrays)


class Members:
    def __init__(self, region: Region) -> None:
        self.systems = list(region.systems().prefetch_related("equipment__arrays").order_by("pk"))
        plants: list[fleet.System | Plant] = [*self.systems, *region.plants.order_by("pk")]
        self.all_groups = [
            WeatherGroup(weather, [plant.for_engine() for plant in own])
            for weather, own in group_by_weather(plants)
        ]
        self.groups = [group for group in self.all_groups if group.weather.station]
        self.count = len(plants)
        self.capacity_kw = sum(group.capacity_kw for group in self.all_groups)

    @cached_property
    def packed(self) -> bytes:
        """Each group's stations and plants, as zlib-compressed JSON."""
        groups = [
            {
                "stations": {element: s.pk for element, s in group.weather.stations.items()},
                "plants": [asdict(system) for system in group.systems],
            }
            for group in self.all_groups
        ]
        return zlib.compress(json.dumps(groups, default=str).encode())

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.packed).hexdigest()

    def follow(self, since: date) -> None:
        for group in self.groups:
            group.weather.follow(since.replace(day=1))
