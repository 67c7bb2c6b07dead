"""The host's station list, and choosing from it."""

from collections.abc import Sequence
from dataclasses import asdict
from uuid import UUID

import numpy as np
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from pvdog.stations.models import Station, Sunshine, WeatherMonth
from pvdog.stations.signals import stations_changed
from weather.stations import StationInfo, distance_km

# The real system that is judged on the most distant weather here is 55 km from its station.
_FARTHEST_USEFUL_KM = 60
_SAME_PLACE_KM = 3


@transaction.atomic
def import_stations(infos: Sequence[StationInfo]) -> int:
    """Add to the list or update it, and return how many stations are new.

    JMA's tables number stations in two ways, so a station is also known by name and place.
    """
    known = list(Station.objects.visible_to(None).filter(is_simulated=False))
    by_id = {number: s for s in known for number in (s.download_id, s.amedas_id) if number}
    added = 0
    for info in infos:
        station = (
            by_id.get(info.download_id or "")
            or by_id.get(info.amedas_id or "")
            or _same_place(known, info)
        )
        if station is None:
            station, added = Station(), added + 1
        for field, value in asdict(info).items():
            if value not in (None, "") and hasattr(station, field):
                setattr(station, field, value)
        station.save()
    stations_changed.send(Station)
    return added


def _same_place(known: Sequence[Station], info: StationInfo) -> Station | None:
    for station in known:
        numbered_alike = (station.download_id and info.download_id) or (
            station.amedas_id and info.amedas_id
        )
        could_be = station.name == info.name and not numbered_alike
        if could_be and distance_to(station, info.latitude, info.longitude) < _SAME_PLACE_KM:
            return station
    return None


def distance_to(station: Station, latitude: float, longitude: float) -> float:
    return float(distance_km(station.latitude, station.longitude, latitude, longitude))


def with_light(operator_id: UUID) -> QuerySet[Station]:
    """Stations that can tell how much light there was: open and observing it, or with data."""
    stored = WeatherMonth.objects.visible_to(operator_id).filter(
        station=OuterRef("pk"), lit_days__gt=0
    )
    observing = Q(closed_on=None) & ~Q(sunshine=Sunshine.NONE)
    return (
        Station.objects.visible_to(operator_id)
        .annotate(has_weather=Exists(stored))
        .filter(observing | Q(has_weather=True))
    )


class StationFinder:
    """The nearest suitable station: one with weather at hand if any is near enough."""

    def __init__(self, operator_id: UUID) -> None:
        self._stations = list(with_light(operator_id))
        self._latitudes = np.array([station.latitude for station in self._stations])
        self._longitudes = np.array([station.longitude for station in self._stations])
        self._has_weather = np.array([station.has_weather for station in self._stations])  # type: ignore[attr-defined]

    def nearest(self, latitude: float, longitude: float) -> Station | None:
        if not self._stations:
            return None
        away_km = distance_km(self._latitudes, self._longitudes, latitude, longitude)
        near = away_km <= _FARTHEST_USEFUL_KM
        for suitable in (near & self._has_weather, near):
            if suitable.any():
                return self._stations[int(np.where(suitable, away_km, np.inf).argmin())]
        return None
