"""Days in Japan, and the hours that they hold."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd

from weather.observations import DAY, HOUR

ZONE = "Asia/Tokyo"


def yesterday() -> date:
    """The last day that JMA serves."""
    return datetime.now(ZoneInfo(ZONE)).date() - timedelta(days=1)


def hour_ends(first_day: date, last_day: date) -> pd.DatetimeIndex:
    if last_day < first_day:
        raise ValueError("the last day is before the first")
    first, last = pd.Timestamp(first_day) + HOUR, pd.Timestamp(last_day) + DAY
    return pd.date_range(first, last, freq="h", tz=ZONE, name="time_end")
