"""What the operator's weather page says about each station that its systems use."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from uuid import UUID

from django.db.models import Q
from django.utils import timezone

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import ELEMENT_LABELS, STATION_FIELDS, System
from pvdog.base.stations import store
from pvdog.base.stations.models import Station, WeatherMonth
from pvdog.intake.fetching import station_lists
from pvdog.intake.fetching.delays import Delay, Delays
from pvdog.intake.fetching.models import Feed, Product, Source, SourceName
from pvdog.intake.fetching.spans import fetched_share, wanted_days
from weather.stations import distance_km

_ROUTINE_LAG = timedelta(days=3)  # a shorter lag is not shown as a backfill


@dataclass
class Row:
    station: Station
    lit_days: set[date]
    feed: Feed | None
    has_uploads: bool
    elements: list[str]
    systems: int
    farthest_km: float | None

    @property
    def span(self) -> tuple[date, date] | None:
        if self.feed and self.feed.first_day and self.feed.last_day:
            ends = {self.feed.first_day, self.feed.last_day} | self.lit_days
        else:
            ends = self.lit_days
        return (min(ends), max(ends)) if ends else None

    @property
    def coverage(self) -> float | None:
        """The share of those days that have light, where light is observed at all."""
        if not (self.span and self.lit_days):
            return None
        return len(self.lit_days) / ((self.span[1] - self.span[0]).days + 1)

    @cached_property
    def backfill_percent(self) -> int | None:
        if self.feed is None:
            return None
        now = timezone.now()
        first, last = wanted_days(self.feed, now)
        return (
            int(100 * fetched_share(self.feed, now))
            if self.feed.lacks(first, max(last, date.min + _ROUTINE_LAG) - _ROUTINE_LAG)
            else None
        )


@dataclass
class Overview:
    operator: Operator

    @cached_property
    def jma(self) -> Source | None:
        return Source.objects.filter(name=SourceName.JMA).first()

    @cached_property
    def lacks_station_list(self) -> bool:
        """Whether a list has failed that would give some of its systems their stations."""
        delays, today = Delays(), timezone.localdate()
        if not station_lists.failed(delays.source):
            return False
        systems = System.objects.of(self.operator)
        waiting = systems.filter(Q(station=None) | Q(station__download_id=""))
        return any(delays.of(s, today) == Delay.STATION_LIST_FAILING for s in waiting.iterator())

    @property
    def is_backfilling(self) -> bool:
        return any(row.backfill_percent is not None for row in self.rows)

    @cached_property
    def systems_without_station(self) -> int:
        return System.objects.of(self.operator).filter(station=None).count()

    @cached_property
    def rows(self) -> list[Row]:
        users: dict[UUID, list[tuple[float, float]]] = defaultdict(list)
        elements = defaultdict(set)
        columns = ["latitude", "longitude", *STATION_FIELDS.values()]
        for latitude, longitude, *ids in System.objects.of(self.operator).values_list(*columns):
            for element, pk in zip(STATION_FIELDS, ids, strict=True):
                elements[pk].add(element)
            for pk in set(ids) - {None}:
                users[pk].append((latitude, longitude))

        uploaded = set(WeatherMonth.objects.of(self.operator).values_list("station", flat=True))
        stations = Station.objects.visible_to(self.operator.pk).filter(pk__in={*users, *uploaded})
        feeds = Feed.unscoped.filter(
            station__in=stations, product=Product.OBSERVATIONS
        ).select_related("station")
        feed_of = {feed.station_id: feed for feed in feeds}
        return [
            Row(
                station,
                store.lit_days(station, self.operator.pk),
                feed_of.get(station.pk),
                has_uploads=station.pk in uploaded,
                elements=[
                    str(label) for e, label in ELEMENT_LABELS.items() if e in elements[station.pk]
                ],
                systems=len(users[station.pk]),
                farthest_km=_farthest_km(station, users[station.pk]),
            )
            for station in stations.order_by("-latitude")
        ]


def _farthest_km(station: Station, places: list[tuple[float, float]]) -> float | None:
    if not places:
        return None
    latitudes, longitudes = zip(*places, strict=True)
    return float(distance_km(station.latitude, station.longitude, latitudes, longitudes).max())
