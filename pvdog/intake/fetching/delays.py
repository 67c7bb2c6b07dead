"""Why a system does not have the weather of a period yet."""

from datetime import date
from functools import cached_property
from uuid import UUID

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from pvdog.base.calendar import last_published_day
from pvdog.base.fleet.models import System
from pvdog.base.stations.models import Station
from pvdog.intake.fetching import station_lists
from pvdog.intake.fetching.models import Feed, Product, Source, SourceName
from weather.areas import areas_near


class Delay(models.TextChoices):
    NOT_PUBLISHED = (
        "not_published",
        _("JMA publishes each day's weather the next morning, so the last day is still to come."),
    )
    FETCHING = "fetching", _("It is being fetched from JMA, which usually takes a few minutes.")
    SOURCE_FAILING = (
        "source_failing",
        _("Fetching it from JMA is failing at present. We keep trying."),
    )
    STATION_LIST_FAILING = (
        "station_list_failing",
        _("JMA's list of the stations near this system cannot be read at present. We keep trying."),
    )
    STATION_NOT_SERVED = (
        "station_not_served",
        _(
            "JMA does not supply it for this system's station. The operator needs to choose "
            "another station or upload a weather file."
        ),
    )
    FETCHING_OFF = (
        "fetching_off",
        _("Weather is not fetched automatically here, so the operator needs to upload it."),
    )
    SYSTEM_PAUSED = "system_paused", _("Weather is not fetched while this system is paused.")


class Delays:
    """Explains missing weather, reading the state of fetching once for many systems."""

    def __init__(self) -> None:
        self._stations: dict[UUID, Station] = {}

    def of(self, system: System, last_day: date) -> Delay:
        """The reason why the system's weather up to that day has not arrived."""
        if settings.PVDOG_SOURCES.offline:
            return Delay.FETCHING_OFF
        if not system.is_active:
            return Delay.SYSTEM_PAUSED
        stations = self._stations_of(system)
        station = stations[0] if system.station_id else None
        if station is None or not station.can_be_fetched:
            return self._without_download_id(system, station)
        if (station.closed_on or date.max) < last_day:
            return Delay.STATION_NOT_SERVED
        if last_day > last_published_day(timezone.now()):
            return Delay.NOT_PUBLISHED
        if self.source.failing_since or self._failing & {*system.station_ids.values()}:
            return Delay.SOURCE_FAILING
        if not all(other.can_be_fetched for other in stations):
            return Delay.STATION_NOT_SERVED
        return Delay.FETCHING

    def unlisted_areas(self, system: System) -> list[int]:
        """The areas around the system whose station lists are still to be fetched."""
        if settings.PVDOG_SOURCES.offline:
            return []
        near = areas_near(system.latitude, system.longitude)
        return [area for area in near if area not in self._listed_areas]

    @cached_property
    def source(self) -> Source:
        return Source.objects.filter(name=SourceName.JMA).first() or Source(name=SourceName.JMA)

    def _without_download_id(self, system: System, station: Station | None) -> Delay:
        is_jmas = station is None or not (station.operator_id or station.is_simulated)
        if not (is_jmas and (areas := self.unlisted_areas(system))):
            return Delay.STATION_NOT_SERVED
        if self.source.failing_since or station_lists.failed(self.source) & {*map(str, areas)}:
            return Delay.STATION_LIST_FAILING
        return Delay.FETCHING

    def _stations_of(self, system: System) -> list[Station]:
        """The system's stations, the main one first."""
        ids = system.station_ids.values()
        self._stations |= Station.unscoped.in_bulk({*ids} - self._stations.keys())
        return [self._stations[pk] for pk in ids]

    @cached_property
    def _failing(self) -> set[UUID]:
        feeds = Feed.unscoped.filter(product=Product.OBSERVATIONS, failures__gt=0)
        return set(feeds.values_list("station", flat=True))

    @cached_property
    def _listed_areas(self) -> set[int | None]:
        return station_lists.listed_areas()
