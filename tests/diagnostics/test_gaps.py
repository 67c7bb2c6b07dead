"""Missing weather is never taken for darkness."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from diagnostics.monthly import Reading, Reason, Status, check_fleet
from diagnostics.sky import build_sky
from diagnostics.system import Array, Equipment, System

HOUR = pd.Timedelta(hours=1)


def assert_cannot_judge(verdict, reason):
    assert (verdict.status, verdict.reason) == (Status.UNKNOWN, reason)
    assert (verdict.expected_kwh, verdict.index) == (None, None)


def test_blank_nights_are_not_missing(judge, weather):
    weather[weather["ghi_w_m2"] == 0] = np.nan
    verdict = judge(weather=weather)
    assert verdict.coverage == 1
    assert verdict.expected_kwh == pytest.approx(judge().expected_kwh)


def test_noon_counts_for_more_than_dawn(judge, weather):
    noon, dawn = weather.copy(), weather.copy()
    noon.loc[noon.index.hour == 12, "ghi_w_m2"] = np.nan
    dawn.loc[dawn.index.hour == 7, "ghi_w_m2"] = np.nan
    # At the equinox the hour around noon holds π/24 of the day's light.
    assert judge(weather=noon).coverage == pytest.approx(1 - np.pi / 24, abs=0.005)
    assert judge(weather=dawn).coverage > 0.97


def test_a_small_gap_is_made_whole(judge, weather):
    weather[:] = np.tile(weather.loc["2025-03-16"].shift(-1).fillna(0), (120, 1))  # days all alike
    whole = judge(weather=weather).expected_kwh
    weather.loc["2025-03-15":"2025-03-17"] = np.nan
    verdict = judge(weather=weather)
    assert verdict.coverage == pytest.approx(28 / 31, abs=0.002)
    assert verdict.expected_kwh == pytest.approx(whole, rel=0.003)


def test_a_larger_gap_cannot_be_judged(judge, weather):
    weather.loc["2025-03-15":"2025-03-18"] = np.nan
    verdict = judge(400, weather=weather)
    assert_cannot_judge(verdict, Reason.TOO_LITTLE_WEATHER)
    assert verdict.coverage == pytest.approx(27 / 31, abs=0.002)
    assert verdict.actual_kwh == 400


def test_days_after_the_weather_ends_are_missing(judge, weather):
    verdict = judge(400, weather=weather.loc[:"2025-03-15"])
    assert_cannot_judge(verdict, Reason.TOO_LITTLE_WEATHER)
    assert 0.4 < verdict.coverage < 15 / 31  # the later days are longer


def test_the_hours_before_the_first_row_are_missing(judge, weather):
    day = date(2025, 3, 20)
    verdict = judge(days=(day, day), weather=weather.loc["2025-03-20 13:00":])
    assert verdict.coverage == pytest.approx(0.48, abs=0.02)  # solar noon is at 11:49


@pytest.mark.parametrize(
    "spoil",
    [
        lambda weather: weather[:0],
        lambda weather: weather * np.nan,
        lambda weather: weather.loc[:"2025-01-31"],
        lambda weather: weather.drop(columns="ghi_w_m2"),
    ],
)
def test_no_weather(judge, weather, spoil):
    verdict = judge(400, weather=spoil(weather))
    assert_cannot_judge(verdict, Reason.NO_WEATHER)
    assert verdict.coverage == 0


def test_a_sensor_stuck_at_zero_is_no_expectation(judge, weather):
    assert_cannot_judge(judge(400, weather=weather.assign(ghi_w_m2=0.0)), Reason.TOO_LITTLE_WEATHER)


def test_polar_night_cannot_be_judged(weather):
    sky = build_sky(weather.assign(ghi_w_m2=0.0), HOUR, 80, 140)
    system = System((Equipment((Array(5, 25, 0),)),))
    [[verdict]] = check_fleet(sky, [system], [[Reading(date(2025, 1, 1), date(2025, 1, 31), 0)]])
    assert_cannot_judge(verdict, Reason.NO_WEATHER)


def test_three_hourly_temperature_is_interpolated(judge, weather):
    weather.loc[weather.index.hour % 3 != 0, "temp_air_c"] = np.nan
    verdict = judge(weather=weather)
    assert verdict.coverage == 1
    assert verdict.expected_kwh == pytest.approx(judge().expected_kwh, rel=0.005)


@pytest.mark.parametrize("days", [slice("2025-03-10", "2025-03-20"), slice(None)])
def test_a_long_temperature_gap_is_named(judge, weather, days):
    weather.loc[days, "temp_air_c"] = np.nan
    assert_cannot_judge(judge(400, weather=weather), Reason.NO_TEMPERATURE)


def test_unknown_wind_is_a_light_breeze(judge, weather):
    breeze = judge(weather=weather.assign(wind_m_s=1.5))
    assert judge(weather=weather.assign(wind_m_s=np.nan)) == breeze
    assert judge(weather=weather.drop(columns="wind_m_s")) == breeze


def test_light_before_sunrise_stays_small_and_finite(judge, weather):
    weather["ghi_w_m2"] = 0.0
    weather.loc["2025-01-05 07:00", "ghi_w_m2"] = 0.02e6 / 3600  # sunrise is at 06:51
    east_wall = System((Equipment((Array(5, 90, -90),)),))
    day = date(2025, 1, 5)
    assert 0 < judge(system=east_wall, days=(day, day), weather=weather).expected_kwh < 0.03


def test_empty_decades_around_the_weather_change_nothing(judge, weather):
    decades = weather.reindex(pd.date_range("1990", "2030", freq=HOUR, tz="Asia/Tokyo"))
    decades.loc["1991-06-01 12:00"] = 500, 20, 1
    assert judge(400, weather=decades) == judge(400)


@pytest.mark.parametrize("unit", ["s", "us", "ns"])
def test_any_clock_resolution_will_do(judge, weather, unit):
    assert judge(weather=weather.set_axis(weather.index.as_unit(unit))) == judge()


def test_a_malformed_table_is_refused(judge, weather):
    with pytest.raises(ValueError, match="time zone"):
        judge(weather=weather.tz_localize(None))
    with pytest.raises(ValueError, match="sorted"):
        judge(weather=weather.drop(weather.index[5]))
    with pytest.raises(ValueError, match="at most an hour"):
        judge(weather=weather[::3], step=3 * HOUR)
