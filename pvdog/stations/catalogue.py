"""The host's lists of stations and municipalities."""

from collections.abc import Sequence
from dataclasses import asdict
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from pvdog.stations.models import Municipality, Station, Sunshine, WeatherMonth
from pvdog.stations.signals import stations_changed
from weather.addresses import Place
from weather.choice import NEIGHBOUR_KM
from weather.stations import StationInfo, distance_km

_SAME_PLACE_KM = 3
_LEAST_KM_PER_DEGREE = 77  # of longitude, at the north of Hokkaido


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
        said = {field: value for field, value in asdict(info).items() if value not in (None, "")}
        if station._state.adding or any(getattr(station, field) != said[field] for field in said):
            for field, value in said.items():
                setattr(station, field, value)
            station.save()
    stations_changed.send(Station, operator=None)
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


def stations_around(station: Station) -> QuerySet[Station]:
    """At least those that could be its neighbours, and itself, whoever they belong to."""
    reach_deg = NEIGHBOUR_KM / _LEAST_KM_PER_DEGREE
    return Station.unscoped.filter(
        latitude__range=(station.latitude - reach_deg, station.latitude + reach_deg),
        longitude__range=(station.longitude - reach_deg, station.longitude + reach_deg),
    )


@transaction.atomic
def import_municipalities(places: Sequence[Place]) -> None:
    Municipality.objects.all().delete()
    Municipality.objects.bulk_create(
        (Municipality(**asdict(place)) for place in places), ignore_conflicts=True
    )
