from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvdog.formats.cells import (
    AmbiguousDateError,
    parse_date,
    parse_month,
    parse_number,
    parse_stamp,
)

FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


@pytest.mark.parametrize(
    "text",
    ["1234.5", " 1,234.5 ", "１，２３４．５", "1234.5kWh", "1234.5　ＫＷＨ", "1234.5キロワット時"],
)
def test_a_number_is_read_however_it_is_typed(text):
    assert parse_number(text) == 1234.5


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "12,34", "0,123", "1.234,5", "471Wh", "4kW", "1_0", "4 71"]
)
def test_a_doubtful_number_is_refused(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text)


@given(st.integers(-(10**10), 10**10))
def test_grouped_full_width_numbers_read_back(tenths):
    assert parse_number(f"{tenths / 10:,.1f} kWh".translate(FULL_WIDTH)) == tenths / 10


@pytest.mark.parametrize(
    "text",
    [
        *("2025-01", "2025/1", "2025年1月", "２０２５年１月分", "令和7年1月", "R7.1", "202501"),
        *("2025/1/1", "2025/1/31", "Jan-25", "January 2025", "01/2025", "45658"),
    ],
)
def test_ways_to_write_a_month(text):
    assert parse_month(text) == date(2025, 1, 1)


@pytest.mark.parametrize("text", ["2025-13", "2025/1/15", "25-Jan", "25/1", "2025", "0025-01"])
def test_what_is_not_a_month(text):
    with pytest.raises(ValueError):
        parse_month(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2025/1/31 24:00", "2025-02-01T00:00:00"),
        ("2025年1月31日(金) 9時30分", "2025-01-31T09:30:00"),
        ("令和元年5月1日", "2019-05-01T00:00:00"),
        ("H31.4.30", "2019-04-30T00:00:00"),
        ("1/31/2025 12:30 AM", "2025-01-31T00:30:00"),
        ("01.02.2025 13:00", "2025-02-01T13:00:00"),
        ("202501310930+0900", "2025-01-31T09:30:00+09:00"),
        ("2025-01-31T09:30:00.000-03:30", "2025-01-31T09:30:00-03:30"),
        ("45658.041666667", "2025-01-01T01:00:00"),
    ],
)
def test_ways_to_write_a_time(text, expected):
    assert parse_stamp(text).isoformat() == expected


def test_day_and_month_are_not_guessed():
    with pytest.raises(AmbiguousDateError):
        parse_date("01/02/2025")
    assert parse_date("01/02/2025", day_first=True) == date(2025, 2, 1)


@given(st.dates(date(1900, 1, 1), date(2099, 12, 31)))
def test_any_day_reads_back(day):
    for text in (day.isoformat(), f"{day.year}年{day.month}月{day.day}日", f"{day:%d %b %Y}"):
        assert parse_date(text) == day


@given(st.text("0123456789-/.:, T+Z年月日時R令和Jan", max_size=20))
def test_any_text_gives_a_date_or_a_value_error(text):
    for parse in (parse_month, parse_date):
        with suppress(ValueError):
            assert isinstance(parse(text), date)
