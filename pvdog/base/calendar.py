"""Japan's day, and the times of day at which the service takes a day as complete."""

from datetime import date, datetime, time, timedelta

from django.utils import timezone

DAY = timedelta(days=1)

_NIGHTLY_AT = time(3)  # an hour after posted output of the day before is taken as complete


def moment_on(day: date, at: time) -> datetime:
    """That time of that day in Japan."""
    return datetime.combine(day, at, timezone.get_default_timezone())


def last_settled_day(now: datetime) -> date:
    """The latest day that a nightly run may judge."""
    local = timezone.localtime(now)
    return local.date() - DAY * (1 if local.time() >= _NIGHTLY_AT else 2)


def next_night(now: datetime) -> datetime:
    """When the next day is settled."""
    return moment_on(last_settled_day(now) + 2 * DAY, _NIGHTLY_AT)
