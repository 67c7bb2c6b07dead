"""Fetching satellite irradiance and forecasts from the provider that the host has enabled."""

from datetime import date, datetime, time
from functools import partial

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from pvdog.base.calendar import DAY, next_moment
from pvdog.base.stations import packing
from pvdog.base.stations.models import Station
from pvdog.base.work import Follow
from pvdog.intake.fetching import spans
from pvdog.intake.fetching.models import Feed, Product, Source, SourceName, WeatherForecast
from pvdog.intake.fetching.turns import take_turn
from pvdog.sources.errors import SourceError
from pvdog.sources.providers import Provider, enabled_provider
from weather.observations import HOUR, Observations

SPACING_S = 10  # 8,640 calls a day at most, under Open-Meteo's free 10,000
SATELLITE_FROM = date(2015, 8, 1)  # Himawari-8's first whole month
_MOST_DAYS = 14  # Open-Meteo counts a longer request as several
_FORECAST_AT = time(13)  # the morning's model run is out, and the whole country fits before 18:00


def fetch_next(follow: Follow) -> bool:
    provider = enabled_provider(settings.PVDOG_SOURCES)
    return provider is not None and take_turn(
        SourceName.OPEN_METEO, SPACING_S, partial(_work, provider, follow)
    )


def forecast_as_of(station: Station, moment: datetime) -> Observations | None:
    """The newest forecast that had been received by then."""
    row = (
        WeatherForecast.unscoped.filter(station=station, issued_at__lte=moment)
        .order_by("issued_at")
        .last()
    )
    if row is None:
        return None
    return Observations(
        packing.unpack(bytes(row.packed), _month_of(row.issued_at), row.format_version), HOUR
    )


def save_forecast(station: Station, provider: str, forecast: Observations, now: datetime) -> None:
    WeatherForecast.unscoped.create(
        station=station,
        provider=provider,
        issued_at=now,
        format_version=packing.FORMAT_VERSION,
        packed=packing.pack(forecast.frame, _month_of(now)),
    )


def _work(provider: Provider, follow: Follow, source: Source) -> bool:
    now = timezone.now()
    feeds = Feed.unscoped.filter(next_try_at__lte=now).select_related("station").order_by("pk")
    last_round = next_moment(_FORECAST_AT, now) - DAY
    is_old = Q(last_success_at=None) | Q(last_success_at__lt=last_round)
    feed, span = (
        feeds.filter(is_old, product=Product.FORECAST, wanted_through=date.max).first(),
        None,
    )
    if feed is None:
        pieces = [
            (spans.next_span(f, _MOST_DAYS, now), f)
            for f in feeds.filter(product=Product.SATELLITE)
        ]
        due = [(span, f) for span, f in pieces if span]
        if not due:
            return False
        span, feed = min(due, key=lambda piece: piece[0].purpose)
    place = feed.station.latitude, feed.station.longitude
    try:
        if span:
            spans.store_span(
                feed, span, provider.observed(*place, span.first_day, span.last_day), follow
            )
        else:
            _store_forecast(feed, provider.name, provider.forecast(*place))
    except SourceError as error:
        feed.failed(error, timezone.now())
        spans.save_feed(feed)
        raise
    source.succeeded(timezone.now())
    return True


@transaction.atomic
def _store_forecast(feed: Feed, provider: str, forecast: Observations) -> None:
    now = timezone.now()
    save_forecast(feed.station, provider, forecast, now)
    feed.succeeded(now)
    spans.save_feed(feed)


def _month_of(moment: datetime) -> date:
    return timezone.localdate(moment).replace(day=1)
