"""What every run is made of."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

PLAN_FILE = "plan.pickle"
STATIONS_TO_CLOSE = 7  # at least, so that every fault of one run has a close of its own
LEAST_SYSTEMS = 180

_JAPAN = ZoneInfo("Asia/Tokyo")
SEEDED_AT = datetime(2025, 4, 7, 11, tzinfo=_JAPAN)  # a Monday, after its digests
STARTS_AT = datetime(2025, 4, 7, 12, tzinfo=_JAPAN)
DAILY_DIGEST_AT = datetime(2025, 4, 8, 8, 10, tzinfo=_JAPAN)
WEEKLY_DIGEST_AT = datetime(2025, 4, 14, 8, 10, tzinfo=_JAPAN)
ENDS_AT = datetime(2025, 4, 14, 20, tzinfo=_JAPAN)  # the second reminders are due by now

Post = tuple[str, str, date, float]  # API key, system, month, kWh


@dataclass(frozen=True)
class Plan:
    stations: list[str]  # whose month waits for its weather
    posts: list[Post]
    least_mails: Counter[str]  # by address, known without running anything
