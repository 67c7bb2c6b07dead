"""Loading the weather for groups of systems. Every method gets its weather here."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property
from typing import Any, Protocol, TypeVar
from uuid import UUID

from django.conf import settings

from pvdog.base.calendar import DAY, each_day
from pvdog.base.stations import store
from pvdog.base.stations.catalogue import stations_around
from pvdog.base.stations.models import Station, WeatherMonth
from pvdog.intake.fetching import provider
from pvdog.intake.fetching.demand import want
from pvdog.intake.fetching.models import Feed, Product
from weather.assemble import SENSOR_MEMORY, Record, assemble
from weather.choice import Element, StationIndex
from weather.prepare import PreparedWeather


class LocalWeather:
    """The weather of one station per element: shared data plus one operator's uploads."""

    def __init__(self, stations: Mapping[Element, Station], uploader_id: UUID | None) -> None:
        self.stations, self._uploader_id = stations, uploader_id
        self.station = stations.get(Element.SUNSHINE)  # the main one, where the sky is taken

    @cached_property
    def known_days(self) -> set[date]:
        """The days with light data at the main station, plus those fetched without any."""
        if self.station is None:
            return set()
        days = store.lit_days(self.station, self._uploader_id)
        feed = Feed.unscoped.filter(station=self.station, product=Product.OBSERVATIONS).first()
        if feed and feed.first_day and feed.last_day:
            days.update(each_day(feed.first_day, feed.last_day))
        return days

    def load(self, start: date, end: date) -> PreparedWeather:
        assert self.station is not None

        def record(station: Station) -> Record:
            observations = store.load_observations(station, self._uploader_id, start, end)
            earlier = []
            if any(item.has("ghi_w_m2") for item in observations):
                first = start.replace(day=1)
                span = first - SENSOR_MEMORY, first - DAY
                earlier = store.load_observations(station, self._uploader_id, *span)
            place = station.latitude, station.longitude, station.elevation_m
            return Record(*place, observations, earlier)

        records = {
            station: record(station) for station in {*self.stations.values(), *self._neighbours}
        }
        return assemble(
            {element: records[station] for element, station in self.stations.items()},
            [records[station] for station in self._neighbours],
            store.load_observations(self.station, None, start, end, is_satellite=True),
        )

    def follow(self, since: date) -> list[Feed]:
        """Request the stations' weather from that day on."""
        if self.station and settings.PVDOG_SOURCES.open_meteo:
            want([self.station], Product.SATELLITE, max(since, provider.SATELLITE_FROM))
            want([self.station], Product.FORECAST, since)
        return want(self.stations.values(), Product.OBSERVATIONS, since)

    def ask_neighbours(self, start: date, end: date) -> list[Feed]:
        """Request the neighbouring stations' weather, to fill the period's gaps."""
        fetchable = [station for station in self._neighbours if station.can_be_fetched]
        return want(fetchable, Product.OBSERVATIONS, start.replace(day=1), end)

    @cached_property
    def _neighbours(self) -> list[Station]:
        # Simulated stations neither fill real stations' gaps nor are filled from them.
        if self.station is None or self.station.is_simulated:
            return []
        around = stations_around(self.station) & Station.objects.visible_to(self._uploader_id)
        index: StationIndex[Any] = StationIndex(list(around.filter(is_simulated=False)))
        return index.neighbours(self.station)


class _HasStations(Protocol):
    """A system, or a plant of a region's list."""

    @property
    def operator_id(self) -> UUID: ...

    @property
    def station_ids(self) -> dict[Element, UUID]: ...


_Placed = TypeVar("_Placed", bound=_HasStations)


def group_by_weather(systems: Iterable[_Placed]) -> list[tuple[LocalWeather, list[_Placed]]]:
    chosen = [(system, system.station_ids) for system in systems]
    stations = Station.unscoped.in_bulk({pk for _system, ids in chosen for pk in ids.values()})
    operators = {system.operator_id for system, _ids in chosen}
    uploaders = set(
        WeatherMonth.unscoped.filter(operator__in=operators)
        .values_list("operator", flat=True)
        .distinct()
    )
    groups = defaultdict(list)
    for system, ids in chosen:
        groups[
            tuple(ids.items()), system.operator_id if system.operator_id in uploaders else None
        ].append(system)
    return [
        (LocalWeather({element: stations[pk] for element, pk in ids}, uploader_id), members)
        for (ids, uploader_id), members in groups.items()
    ]
