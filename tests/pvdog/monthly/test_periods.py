from datetime import date
from itertools import islice, pairwise

from hypothesis import given
from hypothesis import strategies as st

from pvdog.base.calendar import DAY
from pvdog.methods.monthly.periods import Period, due_period, period_containing, periods_ended_by

days = st.dates(date(1995, 1, 1), date(2060, 1, 1))
meter_days = st.none() | st.integers(1, 28)


def span(first, last):
    return {first + DAY * offset for offset in range((last - first).days + 1)}


def test_meter_day_ten_runs_from_the_eleventh():
    assert period_containing(date(2025, 1, 10), 10) == (date(2024, 12, 11), date(2025, 1, 10))
    assert period_containing(date(2025, 1, 11), 10) == (date(2025, 1, 11), date(2025, 2, 10))
    assert period_containing(date(2024, 2, 10), None) == (date(2024, 2, 1), date(2024, 2, 29))


@given(days, meter_days)
def test_a_day_lies_in_its_period_which_ends_on_the_meter_day(day, meter_day):
    period = period_containing(day, meter_day)
    assert period.start <= day <= period.end
    assert 28 <= period.days <= 31
    assert period.end.day == meter_day if meter_day else period.start.day == 1


@given(days, meter_days)
def test_periods_tile_the_calendar(day, meter_day):
    periods = list(islice(periods_ended_by(day, meter_day, date.min), 14))
    assert 0 <= (day - periods[0].end).days < 31
    assert all(earlier.end + DAY == later.start for later, earlier in pairwise(periods))


def test_a_period_with_too_little_weather_is_not_asked_for():
    lit = span(date(2025, 1, 1), date(2025, 1, 31)) | span(date(2025, 2, 15), date(2025, 3, 5))
    assert due_period(lit, None, None) == Period(date(2025, 1, 1), date(2025, 1, 31))
    assert due_period(lit, None, date(2025, 2, 20)) == Period(date(2025, 2, 1), date(2025, 2, 28))
