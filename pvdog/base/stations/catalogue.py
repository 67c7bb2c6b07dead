"""The host's lists of stations and municipalities."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from pvdog.base.stations.models import Municipality, Station, Sunshine, WeatherMonth
from weather.addresses import Place
from weather.choice import NEIGHBOUR_KM
from weather.station_matching import match_stations
from weather.stations import StationInfo, distance_km

_UNKNOWN = (None, "")
_FROM_THE_DOWNLOAD = ("download_id", "name", "kana", "closed_on")
_LEAST_KM_PER_DEGREE = 77  # of longitude, at the north of Hokkaido


@transaction.atomic
def import_stations(infos: Sequence[StationInfo]) -> int:
    """Add to the list or update it, and return how many stations are new."""
    known = list(jma_stations())
    matches = match_stations(infos, known)
    for at, known_at in matches.items():
        update_station(known[known_at], asdict(infos[at]))
    new = Station.unscoped.bulk_create(
        Station(**{field: value for field, value in asdict(info).items() if value is not None})
        for at, info in enumerate(infos)
        if at not in matches
    )
    return len(new)


def update_station(station: Station, listed: Mapping[str, Any]) -> None:
    """Update a station from one of JMA's tables, with the same result in any order.

    The download's lists give the name, by which its files tell stations apart. The AMeDAS table
    gives the rest, since those lists also show instruments that have been removed.
    """
    gives_name = listed["download_id"] or not station.download_id
    gives_rest = listed["amedas_id"] or not station.amedas_id
    changes = {
        field: value
        for field, value in listed.items()
        if value not in (*_UNKNOWN, getattr(station, field))
        and (
            getattr(station, field) in _UNKNOWN
            or (gives_name if field in _FROM_THE_DOWNLOAD else gives_rest)
        )
    }
    if changes:
        vars(station).update(changes)
        station.save()


def jma_stations() -> QuerySet[Station]:
    """The host's real stations, open or closed."""
    return Station.objects.visible_to(None).filter(is_simulated=False)


def distance_to(station: Station, latitude: float, longitude: float) -> float:
    return float(distance_km(station.latitude, station.longitude, latitude, longitude))


def with_light(operator_id: UUID) -> QuerySet[Station]:
    """The stations that observe sunshine now, or have stored sunshine or irradiance."""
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
    """Every tenant's stations in a box that holds all of this station's possible neighbours."""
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
