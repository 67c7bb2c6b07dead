import itertools

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.sunshine import left_out_scores, spreading_errors, temperature_errors_c
from testkit.real.stations import daily_sites, hourly_sites
from weather._sun import sun_over
from weather.observations import DAY, HOUR
from weather.sunshine import estimate_ghi_w_m2, fit

NAHA = (26.2, 127.7)
ENDS = pd.date_range("2025-06-21 01:00", periods=24, freq="h", tz="Asia/Tokyo")


@pytest.fixture(scope="module")
def sites(shared_data):
    return hourly_sites(shared_data)


@pytest.mark.parametrize("place", [NAHA, (45.4, 141.7), (-33.9, 151.2), (39.7, -105.2), (78, 15)])
@pytest.mark.parametrize("day", ["2025-03-20", "1990-06-21", "2025-11-03"])
def test_the_sun_over_intervals_matches_pvlib_minute_by_minute(place, day):
    minutes = pd.date_range(f"{day} 00:00:30", periods=1440, freq="min", tz="Asia/Tokyo")
    zenith = pvlib.solarposition.get_solarposition(minutes, *place)["zenith"]
    normal = pvlib.irradiance.get_extra_radiation(minutes, solar_constant=1361, method="nrel")
    top = np.cos(np.radians(zenith)).clip(lower=0) * normal
    for step, tolerance_w_m2 in ((HOUR, 0.5), (DAY, 2)):
        expected = top.resample(step, label="right").mean()
        found = sun_over(expected.index, step, *place).top_w_m2
        assert found == pytest.approx(expected.to_numpy(), abs=tolerance_w_m2)


def maybe(low, high):
    return st.lists(st.just(np.nan) | st.floats(low, high), min_size=24, max_size=24)


@pytest.mark.slow
@given(maybe(0, 1), maybe(0, 150), maybe(0, 500), maybe(-40, 45), st.floats(-90, 90))
def test_any_weather_gives_a_possible_light(sunshine, rain, snow, temperature, latitude):
    columns = {"sunshine_h": sunshine, "precip_mm": rain, "snow_depth_cm": snow}
    frame = pd.DataFrame(columns | {"temp_air_c": temperature}, index=ENDS)
    ghi = estimate_ghi_w_m2(frame, HOUR, latitude, 135)
    known = ~np.isnan(sunshine)
    assert (~np.isnan(ghi) == known).all()
    assert ((ghi >= 0) & (ghi <= sun_over(ENDS, HOUR, latitude, 135).top_w_m2))[known].all()


def test_a_cloudless_day_far_south_is_near_a_clear_sky_model():
    frame = pd.DataFrame({"sunshine_h": 1.0, "temp_air_c": 28.0, "precip_mm": 0.0}, index=ENDS)
    # Ineichen's model, with the haze of that place and month.
    clear = pvlib.location.Location(*NAHA, altitude=28).get_clearsky(ENDS - HOUR / 2)["ghi"]
    assert estimate_ghi_w_m2(frame, HOUR, *NAHA).sum() == pytest.approx(clear.sum(), rel=0.05)


def test_more_sunshine_is_more_light():
    light = [
        estimate_ghi_w_m2(pd.DataFrame({"sunshine_h": hours}, index=ENDS), HOUR, *NAHA)[12]
        for hours in np.linspace(0, 1, 11)
    ]
    assert (np.diff(light) > 0).all()


@pytest.mark.slow
def test_stations_left_out_meet_the_targets(sites):
    means = left_out_scores(sites, HOUR).groupby(level=0).mean()
    for case in ("all inputs", "no rain or snow"):
        assert means.loc[case, "rmse"] <= 0.165
        assert means.loc[case, "monthly_%"] <= 2.6


@pytest.mark.parametrize("place", [(45.4, 141.7), (36.7, 138.2), (33.6, 130.4), NAHA, (13.7, 100)])
@pytest.mark.parametrize("day", ["2025-01-15", "2025-07-15"])
def test_days_brighten_with_sunshine_whichever_elements_are_missing(place, day):
    ends = pd.DatetimeIndex([day] * 5, tz="Asia/Tokyo")
    sun = sun_over(ends, DAY, *place)
    given = {"precip_mm": 1.0, "snow_depth_cm": 0.0, "temp_air_c": 8.0, "wind_m_s": 3.0}
    days = pd.DataFrame(given | {"sunshine_h": np.linspace(0, 22, 5) * sun.up_share}, index=ends)
    for count in range(len(given) + 1):
        for missing in itertools.combinations(given, count):
            ghi = estimate_ghi_w_m2(days.drop(columns=list(missing)), DAY, *place)
            clearness = ghi / sun.top_w_m2
            assert (np.diff(clearness) > 0).all()
            # Around FAO's 0.25 + 0.5 n, which is far too high for wet, sunless days.
            assert 0.05 < clearness[0] < 0.3
            assert 0.62 < clearness[-1] < 0.8


@pytest.mark.slow
def test_the_shipped_coefficients_are_those_that_the_fit_gives(shared_data, sites):
    offices = daily_sites(shared_data, sites)
    for step, data in ((HOUR, list(sites.values())), (DAY, list(offices.values()))):
        frame, *place = data[0]
        refitted = estimate_ghi_w_m2(frame, step, *place, fit(data, step))
        np.testing.assert_allclose(estimate_ghi_w_m2(frame, step, *place), refitted, atol=0.1)


@pytest.mark.slow
def test_spread_days_light_and_warm_a_roof_like_the_true_hours(sites):
    assert spreading_errors(sites["tokyo"])["monthly_%"].max() < 2
    assert abs(temperature_errors_c(sites["tokyo"])["wave"]) < 0.5
