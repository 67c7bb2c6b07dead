"""Which stations and days are wanted. Nothing else is ever fetched."""

from collections.abc import Iterable
from datetime import date, timedelta

from django.conf import settings
from django.db.models import Exists, F, OuterRef
from django.db.models.functions import Coalesce, Greatest, Least

from pvdog.base.fleet.models import System, uses_station
from pvdog.base.stations.models import Station
from pvdog.celery import queue_after_commit
from pvdog.intake.fetching.models import Feed, Product
from pvdog.methods.forecasts.models import Plant

_REVISED_MONTHS = 3  # JMA's corrections mostly follow within weeks


def want(
    stations: Iterable[Station], product: Product, start: date, end: date = date.max
) -> list[Feed]:
    """Widen the stations' feeds to these days, and return them. The default end is "for ever"."""
    listed = {s.pk for s in stations if s.operator_id is None and not s.is_simulated}
    if settings.PVDOG_SOURCES.offline or not listed:
        return []
    feeds = Feed.objects.filter(station__in=listed, product=product).select_related("station")
    found = list(feeds)
    if len(found) == len(listed) and all(
        f.wanted_from <= start and end <= f.wanted_through for f in found
    ):
        return found
    new = (
        Feed(station_id=pk, product=product, wanted_from=start, wanted_through=end)
        for pk in sorted(listed)
    )
    Feed.objects.bulk_create(new, ignore_conflicts=True)
    feeds.update(
        wanted_from=Least("wanted_from", start), wanted_through=Greatest("wanted_through", end)
    )
    queue_after_commit("pvdog.fetching.tasks.sweep")
    return list(feeds.all())


def release_unused() -> None:
    """Stop following the stations that no watched system or listed plant uses any more."""
    users = System.unscoped.filter(uses_station(OuterRef("station")), is_active=True)
    plants = Plant.objects.filter(uses_station(OuterRef("station")))
    unused = Feed.objects.filter(~Exists(users), ~Exists(plants), wanted_through=date.max)
    unused.update(wanted_through=Coalesce("last_day", date.min))


def request_revisions(today: date) -> None:
    since = today.replace(day=1)
    for _month in range(_REVISED_MONTHS):
        since = (since - timedelta(days=1)).replace(day=1)
    recent = Feed.objects.filter(
        product=Product.OBSERVATIONS, wanted_through=date.max, last_day__gte=since
    )
    recent.update(revise_from=Greatest(F("first_day"), since))
