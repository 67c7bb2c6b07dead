"""What to fetch next for a feed, and moving its cursors once that is stored."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import IntEnum

from django.db import transaction
from django.utils import timezone

from pvdog.base.calendar import DAY, last_published_day
from pvdog.base.stations import store
from pvdog.base.stations.changes import WeatherChanged
from pvdog.base.work import Follow
from pvdog.intake.fetching.models import Feed, Product
from weather.observations import Observations

_OVERLAP_DAYS = 2  # hours that came in late are picked up by the next days' requests
_WORKER_FIELDS = [
    "first_day",
    "last_day",
    "revise_from",
    "use_pages_until",
    "next_try_at",
    "failures",
    "failing_since",
    "last_success_at",
    "last_error",
    "last_failure",
    "last_error_at",
]


class Purpose(IntEnum):
    """Why a span is fetched, most urgent first."""

    NEW = 1
    BACKFILL = 2
    REVISION = 3


@dataclass(frozen=True, order=True)
class Span:
    purpose: Purpose
    first_day: date
    last_day: date

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1


def wanted_days(feed: Feed, now: datetime) -> tuple[date, date]:
    return feed.obtainable(feed.wanted_from, min(feed.wanted_through, last_published_day(now)))


def next_span(feed: Feed, most_days: int, now: datetime) -> Span | None:
    """The next days to fetch: new days, then history from the newest back, then revisions."""
    first, last = wanted_days(feed, now)
    reach = timedelta(days=most_days - 1)
    if first > last:
        return None
    if feed.first_day is None or feed.last_day is None:
        return Span(Purpose.NEW, max(first, last - reach), last)
    if last > feed.last_day:
        start = max(feed.last_day + DAY - min(_OVERLAP_DAYS * DAY, reach), feed.first_day)
        return Span(Purpose.NEW, start, min(last, start + reach))
    if first < feed.first_day:
        return Span(
            Purpose.BACKFILL, max(first, feed.first_day - DAY - reach), feed.first_day - DAY
        )
    if feed.revise_from:
        return Span(
            Purpose.REVISION, feed.revise_from, min(feed.last_day, feed.revise_from + reach)
        )
    return None


def fetched_share(feed: Feed, now: datetime) -> float:
    first, last = wanted_days(feed, now)
    if first > last:
        return 1.0
    if feed.first_day is None or feed.last_day is None:
        return 0.0
    return max((min(last, feed.last_day) - max(first, feed.first_day)).days + 1, 0) / (
        (last - first).days + 1
    )


@transaction.atomic
def store_span(feed: Feed, span: Span, observations: Observations, follow: Follow) -> None:
    """Save the weather and the feed's cursors in one transaction, so a restart resumes here."""
    changes = store.save_weather(
        feed.station, observations, None, is_satellite=feed.product == Product.SATELLITE
    )
    newly_known = []
    if span.purpose == Purpose.REVISION:
        feed.revise_from = span.last_day + DAY if span.last_day != feed.last_day else None
    else:
        # Even with no values, these days are now known, which ends a verdict's wait for them.
        first_day = (
            feed.last_day + DAY if feed.last_day and span.purpose == Purpose.NEW else span.first_day
        )
        newly_known.append(WeatherChanged(feed.station, None, first_day, span.last_day))
        feed.first_day = min(span.first_day, feed.first_day or date.max)
        feed.last_day = max(span.last_day, feed.last_day or date.min)
    feed.succeeded(timezone.now())
    follow(*changes, *newly_known)  # locks the systems, which come before the feed
    save_feed(feed)
    follow(*newly_known)  # the moved cursors may complete a period


def save_feed(feed: Feed) -> None:
    """Save the feed except its wanted days, which a request may have extended meanwhile."""
    feed.save(update_fields=_WORKER_FIELDS)
