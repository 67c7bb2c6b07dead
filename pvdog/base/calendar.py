"""Japan's calendar day, and the times at which the service takes a day's data as complete.

A name that ends in `_s` is in seconds since 1970 UTC. A span includes its first and last day.
"""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

ZONE = ZoneInfo("Asia/Tokyo")
DAY = timedelta(days=1)
DAY_S = 86_400

OUTPUT_SETTLES_AT = time(2)  # by then an hourly poster has sent the last hour of the day before
_NIGHTLY_AT = time(3)  # an hour later, so that the nightly runs see that output
_WEATHER_PUBLISHED_AT = time(4)  # JMA's past data runs to yesterday, from the small hours

_UTC_OFFSET_S = 9 * 3600  # Japan has no summer time
_EPOCH = date(1970, 1, 1)
_Seconds = TypeVar("_Seconds", int, NDArray[np.int64])


def moment_on(day: date, at: time) -> datetime:
    return datetime.combine(day, at, ZONE)


def end_of(day: date) -> datetime:
    return moment_on(day + DAY, time())


def midnight_s(day: date) -> int:
    """The timestamp at which the day starts."""
    return (day - _EPOCH).days * DAY_S - _UTC_OFFSET_S


def day_number(moment_s: _Seconds) -> _Seconds:
    """The day of each timestamp, counted from 1970-01-01."""
    return (moment_s + _UTC_OFFSET_S) // DAY_S


def day_of(moment_s: int) -> date:
    return _EPOCH + DAY * day_number(int(moment_s))


def moment_of(moment_s: float) -> datetime:
    return datetime.fromtimestamp(moment_s, ZONE)


def iso_times(times_s: NDArray[np.int64]) -> Iterator[str]:
    """Each timestamp as text such as 2025-06-01T12:00:00+09:00."""
    return (f"{moment}+09:00" for moment in (times_s + _UTC_OFFSET_S).astype("datetime64[s]"))


def each_day(first: date, last: date) -> Iterator[date]:
    return (first + DAY * n for n in range((last - first).days + 1))


def month_bounds(day: date) -> tuple[date, date]:
    """The first and last day of the day's month."""
    first = day.replace(day=1)
    return first, (first + 31 * DAY).replace(day=1) - DAY


def last_day_past(at: time, now: datetime) -> date:
    """Today once the clock has reached `at`, and until then yesterday."""
    local = now.astimezone(ZONE)
    return local.date() - DAY * (local.time() < at)


def next_moment(at: time, now: datetime) -> datetime:
    """The first moment after `now` at which the clock shows `at`."""
    return moment_on(last_day_past(at, now) + DAY, at)


def last_published_day(now: datetime) -> date:
    """The latest day whose weather JMA has published."""
    return last_day_past(_WEATHER_PUBLISHED_AT, now) - DAY


def last_settled_day(now: datetime) -> date:
    """The latest day that a nightly run may judge."""
    return last_day_past(_NIGHTLY_AT, now) - DAY


def next_night(now: datetime) -> datetime:
    """When the next nightly run is due."""
    return next_moment(_NIGHTLY_AT, now)
