"""Japan's day, against the standard library's time zones."""

from datetime import UTC, date, datetime, time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvdog.base import calendar


@given(st.integers(631_152_000, 4_102_444_800))  # 1990 to 2100
def test_a_timestamp_lies_within_its_day(moment_s):
    moment, day = calendar.moment_of(moment_s), calendar.day_of(moment_s)

    assert day == moment.date()
    assert calendar.midnight_s(day) == moment.replace(hour=0, minute=0, second=0).timestamp()
    assert calendar.end_of(day).timestamp() == calendar.midnight_s(day) + 86_400
    assert list(calendar.iso_times(np.array([moment_s]))) == [moment.isoformat()]


@pytest.mark.parametrize(
    ("year", "month", "length"), [(2024, 2, 29), (2025, 2, 28), (2025, 12, 31)]
)
def test_a_month_has_all_its_days(year, month, length):
    days = list(calendar.each_day(*calendar.month_bounds(date(year, month, length))))

    assert days == [date(year, month, day) for day in range(1, length + 1)]


@pytest.mark.parametrize(("utc", "settled"), [(time(17, 59), 9), (time(18), 10)])
def test_a_day_settles_at_three_in_japan(utc, settled):
    now = datetime.combine(date(2025, 6, 10), utc, UTC)

    assert calendar.last_settled_day(now) == date(2025, 6, settled)
    assert calendar.next_night(now) == datetime(2025, 6, settled + 1, 18, tzinfo=UTC)
