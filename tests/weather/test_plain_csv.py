import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvdog.formats.errors import InputError
from pvdog.formats.weather_files import read_weather


def read(*lines, zone="Asia/Tokyo"):
    return read_weather("\n".join(lines).encode(), "w.csv", zone)[0]


def hours(*values):
    return [f"2025-06-01T{hour:02}:00,{value}" for hour, value in enumerate(values)]


@pytest.mark.parametrize(
    ("title", "first", "second", "end"),
    [
        ("time_end", "2025-06-01T09:00", "2025-06-01T09:30", "2025-06-01T09:00"),
        ("time_start", "2025-06-01T09:00", "2025-06-01T09:30", "2025-06-01T09:30"),
        ("time", "2025-06-01T09:00", "2025-06-01T09:30", "2025-06-01T09:15"),
        ("time_end", "2025-06-01T00:00:01Z", "2025-06-01T00:00:59Z", "2025-06-01T09:00"),
        ("time", "2025-06-01", "2025-06-02", "2025-06-02"),
        ("time", "2025-06-01T12:00", "2025-06-02T12:00", "2025-06-02"),
        ("date", "2025/6/1", "2025/6/2", "2025-06-02"),
    ],
)
def test_the_first_column_says_what_its_stamps_mean(title, first, second, end):
    item = read(f"{title},ghi_w_m2", f"{first},200", f"{second},300")
    assert item.frame.index[0] == pd.Timestamp(end, tz="Asia/Tokyo")


def test_days_stay_days_when_the_clocks_change():
    item = read("date,sunshine_h", *(f"2025-03-{day},5" for day in (8, 9, 10)), zone="US/Mountain")
    assert (item.step, item.frame.index.is_normalized) == (pd.Timedelta(days=1), True)


@given(st.permutations(hours(100, 200, 300, 400) + hours(100, 200)))
def test_order_and_repeats_do_not_change_the_total(rows):
    item = read("time_end,ghi_w_m2", *rows)
    assert (item.rows, item.irradiation_mj_m2, item.sunshine_h) == (4, pytest.approx(3.6), None)


def test_a_no_value_code_is_missing_and_noted():
    item = read("time_end,ghi_w_m2", *hours(-2, -999, -999, -999, 500))
    assert item.frame["ghi_w_m2"].dropna().tolist() == [0, 500]
    assert "-999 in row 3" in item.notes[0]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["time_end,sunshine_h", *hours(0, 30, 60, 60)], "row 3: sunshine_h cannot be 30"),
        (["time_end,temp_air_c", *hours(290, 291, 292)], "check the column's unit"),
        (["time_end,ghi_w_m2", *hours(*[0] * 12, *[2.5] * 12)], "MJ/m²"),
        (["time_end,ghi_w_m2,sunshine_h", "2025-06-01,25,11", "2025-06-02,9,1"], "MJ/m²"),
        (["time_end,sunshine_h", *hours(1, 1), *hours(0)], "row 4: .* same time as row 2"),
        (["time_end,sunshine_h", *hours(1, 1, 1), "2025-06-01T02:10,0"], "row 5: .* out of step"),
        (["time_end,sunshine_h", "2025-06-01,1", "2025-07-01,1"], "one minute to one day"),
        (["time_end,sunshine_h", "today,1"], "row 2: “today” cannot be read as a date"),
        (["time_end,wind_m_s,wind_m_s", *hours("1,1")], "appears twice"),
        (["date,sunshine_h", *hours(1, 1)], "Name the time column"),
        (["month,kwh", "2025-01,400"], "No weather header"),
    ],
)
def test_bad_weather_names_the_row_and_the_cause(lines, message):
    with pytest.raises(InputError, match=message):
        read(*lines)


@pytest.mark.parametrize(("stray", "days"), [("1970-01-01", "20,240"), ("2052-06-01", "9,861")])
def test_a_stray_date_among_minutes_is_named_before_its_span_fills_the_memory(stray, days):
    minutes = [f"2025-06-01T10:0{minute},20" for minute in range(5)]
    with pytest.raises(InputError, match=f"row 4: This row is {days} days away"):
        read("time_end,temp_air_c", *minutes[:2], f"{stray}T10:00,20", *minutes[2:])
    assert len(read("time_end,temp_air_c", "2023-06-01T10:00,20", *minutes).frame) == 6
