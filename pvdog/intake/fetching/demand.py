"""The stations and days to fetch. Nothing is fetched unless it is requested here."""

from collections.abc import Iterable
from datetime import date

from django.conf import settings
from django.db.models import Exists, F, OuterRef
from django.db.models.functions import Coalesce, Greatest, Least

from pvdog.base.calendar import DAY
from pvdog.base.fleet.models import kinds_of_place, uses_station
from pvdog.base.queues import sweep_soon
from pvdog.base.stations.models import Station
from pvdog.intake.fetching.models import Feed, Product

_REVISED_MONTHS = 3  # JMA's corrections mostly follow within weeks


def want(
    stations: Iterable[Station], product: Product, start: date, end: date = date.max
) -> list[Feed]:
    """Extend the stations' feeds to cover these days, with no end by default, and return them."""
    listed = {s.pk for s in stations if s.operator_id is None and not s.is_simulated}
    if settings.PVDOG_SOURCES.offline or not listed:
        return []
    feeds = Feed.unscoped.filter(station__in=listed, product=product).select_related("station")
    found = list(feeds)
    if len(found) == len(listed) and all(
        f.wanted_from <= start and end <= f.wanted_through for f in found
    ):
        return found
    new = (
        Feed(station_id=pk, product=product, wanted_from=start, wanted_through=end)
        for pk in sorted(listed)
    )
    Feed.unscoped.bulk_create(new, ignore_conflicts=True)
    feeds.update(
        wanted_from=Least("wanted_from", start), wanted_through=Greatest("wanted_through", end)
    )
    sweep_soon("fetching")
    return list(feeds.all())


def release_unused() -> None:
    """Stop following the stations that no watched system or listed plant uses any more."""
    uses_it = uses_station(OuterRef("station"))
    has_no_user = [~Exists(model.watched().filter(uses_it)) for model in kinds_of_place()]
    unused = Feed.unscoped.filter(*has_no_user, wanted_through=date.max)
    unused.update(wanted_through=Coalesce("last_day", date.min))


def request_revisions(today: date) -> None:
    since = today.replace(day=1)
    for _month in range(_REVISED_MONTHS):
        since = (since - DAY).replace(day=1)
    recent = Feed.unscoped.filter(
        product=Product.OBSERVATIONS, wanted_through=date.max, last_day__gte=since
    )
    recent.update(revise_from=Greatest(F("first_day"), since))
