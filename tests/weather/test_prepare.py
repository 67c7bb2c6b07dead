from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from weather.observations import DAY, HOUR, Observations
from weather.prepare import Origin, irradiance_from_sunshine, prepare

TOKYO = (35.69, 139.75)  # on 1 January the sun is up from 06:51 to 16:38
NAN = np.nan


def observed(step, start="2025-01-01", zone="Asia/Tokyo", **columns):
    frame, step = pd.DataFrame(columns, dtype=float), pd.Timedelta(step)
    first = pd.Timestamp(start, tz=zone) + step
    return Observations(frame.set_axis(pd.date_range(first, periods=len(frame), freq=step)), step)


def prepared(*items):
    return prepare(items, *TOKYO).frame


def test_nothing_gives_an_empty_frame():
    weather = prepare([], *TOKYO)
    assert weather.frame.empty
    assert weather.origin_shares(date(2025, 1, 1), date(2025, 1, 31)) == {}


def test_a_blank_night_is_dark_but_a_blank_noon_is_unknown():
    frame = prepared(observed(HOUR, ghi_w_m2=[NAN] * 6 + [90] * 5 + [NAN] + [90] * 5 + [NAN] * 7))
    assert frame["ghi_w_m2"].fillna(-1).tolist() == [0] * 6 + [90] * 5 + [-1] + [90] * 5 + [0] * 7
    assert frame["origin"].tolist() == [1] * 11 + [0] + [1] * 12


def test_sunshine_fills_only_the_hours_not_measured():
    frame = prepared(observed(HOUR, ghi_w_m2=[100] * 11 + [NAN] + [100] * 12, sunshine_h=[1] * 24))
    assert frame["origin"].tolist() == [1] * 11 + [2] + [1] * 12
    assert 480 < frame["ghi_w_m2"].iloc[11] < 600  # a clear January noon


def test_an_earlier_file_wins_and_a_later_one_fills_gaps():
    frame = prepared(
        observed(HOUR, temp_air_c=[1, NAN], precip_mm=[2, 2]),
        observed(HOUR, temp_air_c=[7, 8, 9], precip_mm=[2, 2, 2], wind_m_s=[3, 3, 3]),
    )
    assert frame["temp_air_c"].tolist() == [1, 8, 9]
    assert (frame["precip_mm"].sum(), frame["wind_m_s"].mean()) == (6, 3)


@given(
    st.sampled_from(["10min", "1h", "90min", "3h", "24h"]),
    st.sampled_from(["5min", "15min", "1h", "24h"]),
    st.lists(st.floats(0, 150), min_size=1, max_size=12),
)
def test_light_and_rain_are_conserved_on_any_grid(step, other_step, values):
    item = observed(step, ghi_w_m2=values, precip_mm=values)
    weather = prepare([item, observed(other_step, temp_air_c=[5, 6]), item], *TOKYO)
    assert weather.step <= HOUR
    assert set(weather.frame.index[1:] - weather.frame.index[:-1]) <= {weather.step}
    light_mj_m2 = weather.frame["ghi_w_m2"].sum() * weather.step.total_seconds() / 1e6
    assert light_mj_m2 == pytest.approx(item.irradiation_mj_m2)
    assert weather.frame["precip_mm"].sum() == pytest.approx(sum(values))


def test_a_day_follows_the_sun_and_keeps_its_means():
    frame = prepared(observed(DAY, ghi_w_m2=[120], temp_air_c=[6]))
    assert frame["ghi_w_m2"].idxmax().hour == 12
    assert frame.index[frame["ghi_w_m2"] > 0].hour.tolist() == list(range(7, 18))
    assert frame["temp_air_c"].idxmax().hour in (14, 15)
    assert frame["temp_air_c"].mean() == pytest.approx(6, abs=0.01)
    assert set(frame["origin"]) == {Origin.DAILY_MEASURED}


def test_measured_hours_count_towards_a_measured_day():
    morning = observed(HOUR, ghi_w_m2=[0] * 7 + [100] * 5)
    weather = prepare([observed(DAY, ghi_w_m2=[50]), morning], *TOKYO)
    assert weather.frame["ghi_w_m2"].sum() == pytest.approx(1200)
    assert weather.origin_shares(date(2025, 1, 1), date(2025, 1, 1)) == pytest.approx(
        {Origin.MEASURED: 5 / 12, Origin.DAILY_MEASURED: 7 / 12}
    )


def test_hourly_sunshine_shapes_a_measured_day():
    ghi = prepared(observed(HOUR, sunshine_h=[0] * 12 + [1] * 12), observed(DAY, ghi_w_m2=[80]))[
        "ghi_w_m2"
    ]
    assert ghi.mean() == pytest.approx(80)
    assert ghi.iloc[12] > 2 * ghi.iloc[10]


def test_origin_shares_keep_to_their_days():
    weather = prepare([observed(DAY, ghi_w_m2=[100, NAN], sunshine_h=[5, 5])], *TOKYO)
    assert weather.origin_shares(date(2025, 1, 2), date(2025, 1, 2)) == {Origin.DAILY_SUNSHINE: 1}


def test_years_between_days_stay_unknown():
    frame = prepared(observed(DAY, "1967-05-01", sunshine_h=[9]), observed(DAY, sunshine_h=[9]))
    assert frame.loc["1968":"2023", "ghi_w_m2"].isna().all()
    assert (frame["ghi_w_m2"].iloc[[11, -12]] > 400).all()


def test_ten_minute_sunshine_gives_the_hourly_estimate_with_its_own_timing():
    fine = irradiance_from_sunshine(observed("10min", sunshine_h=[1 / 6, 0] * 72), *TOKYO)
    hourly = irradiance_from_sunshine(observed(HOUR, sunshine_h=[0.5] * 24), *TOKYO)
    assert fine.to_numpy().reshape(24, 6).mean(axis=1) == pytest.approx(hourly.to_numpy(), abs=0.5)
    assert fine.iloc[70] > 2 * fine.iloc[71]


def test_the_sunrise_hour_is_small_and_finite():
    ghi = irradiance_from_sunshine(observed(HOUR, sunshine_h=[0] * 6 + [0.1] + [1] * 17), *TOKYO)
    assert ghi.iloc[5] == 0
    assert 0 < ghi.iloc[6] < 10


def test_stamps_in_mid_interval_keep_their_timing():
    item = observed("15min", "2025-01-01 11:07:30", ghi_w_m2=[300, 400])
    frame = prepared(item)
    assert frame.index.equals(item.frame.index)
    assert frame["ghi_w_m2"].tolist() == [300, 400]


def test_a_day_of_25_hours_is_whole():
    ends = pd.date_range("2025-11-02", periods=3, tz="America/Denver")
    days = Observations(pd.DataFrame({"ghi_w_m2": 100.0, "wind_m_s": 2.0}, index=ends), DAY)
    frame = prepare([days], 39.7, -105.2, "America/Denver").frame
    assert frame["wind_m_s"].tolist() == [2] * 73
