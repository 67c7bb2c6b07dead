"""Fetching from JMA, one request a turn: the most urgent weather or station list."""

from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.utils import timezone

from pvdog.base.accounts.models import Operator
from pvdog.base.stations.changes import StationsChanged
from pvdog.base.work import Follow
from pvdog.intake.fetching import demand, spans, station_lists
from pvdog.intake.fetching.models import Feed, Product, Source, SourceName
from pvdog.intake.fetching.spans import Purpose, Span
from pvdog.intake.fetching.turns import take_turn
from pvdog.intake.fetching.twins import merge_twins
from pvdog.sources.errors import BadReply, Busy, PageBroken, RateLimited, SourceError, TooLarge
from pvdog.sources.jma import Jma, most_station_days, short_name

_PAGES_FOR = timedelta(hours=6)  # then the download is tried again
_BUSY_DOWNLOADS = 3  # in a row, which takes 3 minutes; then the table pages are tried
_REVISION_DAY = 15  # of the month, away from the rush of readings at its start
_SMALL_STATION_DAYS = 31  # a time-out on a smaller request is not due to its size


def fetch_next(follow: Follow) -> bool:
    """Make the next request to JMA, if one is due. Return whether there may be more."""
    config = settings.PVDOG_SOURCES
    is_in_use = not config.offline and Operator.objects.exists()
    return is_in_use and take_turn(SourceName.JMA, config.jma_spacing_s, partial(_work, follow))


def _work(follow: Follow, source: Source) -> bool:
    now = timezone.now()
    _daily_chores(source.memory, timezone.localdate(now), follow)
    with Jma(settings.PVDOG_SOURCES, source.memory.get("cookies")) as jma:
        try:
            return (
                station_lists.fetch_urgent(jma, source, now, follow)
                or _fetch_weather(jma, source, now, follow)
                or station_lists.fetch_due(jma, source, now, follow)
            )
        finally:
            source.memory["cookies"] = jma.cookies


def _daily_chores(memory: dict[str, Any], today: date, follow: Follow) -> None:
    if memory.get("chores_done_on") == today.isoformat():
        return
    merge_twins(follow)
    follow(StationsChanged(None))  # for a system saved just as a list came in
    demand.release_unused()
    revision_month = f"{today - timedelta(days=_REVISION_DAY - 1):%Y-%m}"
    if memory.get("revised_in") != revision_month:
        demand.request_revisions(today)
    memory.update(
        chores_done_on=today.isoformat(),
        revised_in=revision_month,
        station_days=most_station_days(),
    )


def _fetch_weather(jma: Jma, source: Source, now: datetime, follow: Follow) -> bool:
    station_days = source.memory["station_days"]
    feeds = Feed.unscoped.filter(product=Product.OBSERVATIONS, next_try_at__lte=now).exclude(
        station__download_id=""
    )
    due = []
    for feed in feeds.select_related("station").order_by("pk"):
        by_page = feed.use_pages_until is not None and now < feed.use_pages_until
        span = spans.next_span(feed, 1 if by_page else station_days, now)
        # Revising by page would take a request per station and day.
        if span and not (by_page and span.purpose == Purpose.REVISION):
            due.append((span, by_page, feed))
    if not due:
        return False
    span, by_page, feed = min(
        due, key=lambda piece: (piece[0].purpose, piece[1], -piece[0].last_day.toordinal())
    )
    if by_page:
        _from_page(jma, source, feed, span, follow)
    else:
        # A reply tells its stations apart only by name.
        alike = {
            short_name(f.station.name): f for s, page, f in reversed(due) if s == span and not page
        }
        _from_download(jma, source, list(alike.values())[: station_days // span.days], span, follow)
    return True


def _from_download(jma: Jma, source: Source, feeds: list[Feed], span: Span, follow: Follow) -> None:
    try:
        replies = jma.download([feed.station for feed in feeds], span.first_day, span.last_day)
    except SourceError as error:
        _download_failed(error, source, feeds, len(feeds) * span.days)
        return
    for feed, observations in zip(feeds, replies, strict=True):
        spans.store_span(feed, span, observations, follow)
    source.memory["busy_downloads"] = 0
    source.succeeded(timezone.now())


def _download_failed(error: SourceError, source: Source, feeds: list[Feed], size: int) -> None:
    """Handle a failed download of `size` station-days: back off, halve it, or use the pages."""
    now, memory = timezone.now(), source.memory
    if isinstance(error, Busy) and not isinstance(error, PageBroken):
        source.failed(error, now)
        memory["busy_downloads"] = memory.get("busy_downloads", 0) + 1
        try_smaller = size > _SMALL_STATION_DAYS
        use_pages = memory["busy_downloads"] >= _BUSY_DOWNLOADS
        use_pages &= not isinstance(error, RateLimited)
    else:
        source.note(error, now)
        try_smaller = (isinstance(error, TooLarge) and size > 1) or (
            isinstance(error, BadReply) and len(feeds) > 1
        )
        use_pages = not try_smaller
    if try_smaller:
        memory["station_days"] = size // 2
    for feed in feeds:
        feed.count_failure(error, now)
        if use_pages:
            feed.use_pages_until = now + _PAGES_FOR
        spans.save_feed(feed)


def _from_page(jma: Jma, source: Source, feed: Feed, span: Span, follow: Follow) -> None:
    try:
        observations = jma.table_page(feed.station, span.first_day)
    except SourceError as error:
        feed.failed(error, timezone.now())  # so that the other stations go first next time
        feed.use_pages_until = None  # the download may be back before the pages are
        spans.save_feed(feed)
        raise
    spans.store_span(feed, span, observations, follow)
    source.succeeded(timezone.now())
