"""A region's terms and the published fit, against pvlib, the paper and planted constants."""

from dataclasses import astuple, replace
from datetime import date

import numpy as np
import pandas as pd
import pvlib
import pytest

from diagnostics.forecast import published
from diagnostics.forecast.plants import STEP, Site, efficiency, fit_snow, terms
from diagnostics.snow import PaperSnow, Snow
from diagnostics.system import Array, Equipment, System
from testkit.real.systems import load_measured
from testkit.references.plain_forecast import plain_forecast_kw
from testkit.simulated.fleet import simulate_roofs, simulate_snow, simulate_weather

PLACE = 43.0, 141.5
DAYS = date(2024, 11, 1), date(2025, 4, 30)
PLANT = Equipment((Array(100, 35, 0),))


@pytest.fixture(scope="module")
def site():
    rng = np.random.default_rng(1)
    weather = simulate_snow(rng, simulate_weather(rng, *DAYS, *PLACE, step=STEP), STEP)
    return Site(weather, STEP, *PLACE, [System((PLANT,))])


@pytest.fixture(scope="module")
def region(site):
    other = replace(site, systems=[System((Equipment((Array(50, 10, 20),), 30),))])
    return terms([site, other], *DAYS)


def test_equation_5_corrected():
    assert efficiency([0, 0.1, 0.5, 1]) == pytest.approx([0, 0.955, 0.976, 0.973], abs=5e-4)


def test_equation_10_corrected():
    assert published.percent_rmse([7, 1], [4, 4]) == pytest.approx(75)


def test_a_region_is_the_sum_of_its_plants_by_pvlib(site):
    plants = simulate_roofs(np.random.default_rng(2), 8)
    own = terms([replace(site, systems=[System((plant,)) for plant in plants])], *DAYS)
    plain_kw = sum(plain_forecast_kw(site.weather, STEP, *PLACE, plant) for plant in plants)
    np.testing.assert_allclose(own.clear_kw, plain_kw, atol=0.002 * plain_kw.max())


def test_snow_acts_before_the_inverters_limit(site):
    limited = replace(site, systems=[System((replace(PLANT, pcs_kw=40),))])
    own, snow = terms([limited], *DAYS), PaperSnow(0.5, 1, 0, 0)
    halved = Equipment((Array(50, 35, 0),), 40)
    plain_kw = plain_forecast_kw(site.weather, STEP, *PLACE, halved).to_numpy()
    covered = np.isclose(own.snow_cover(snow), 0.5)
    assert covered.mean() > 0.5
    np.testing.assert_allclose(own.power_kw(snow)[covered], plain_kw[covered], atol=0.004 * 40)


def test_a_plant_counts_from_its_first_day(site):
    late = System((PLANT,), started=date(2025, 1, 1))
    one, both = (
        terms([replace(site, systems=[*site.systems, *more])], *DAYS) for more in ([], [late])
    )
    count = np.where(one.day >= late.started.toordinal(), 2, 1)
    np.testing.assert_allclose(both.capacity_kw, 100 * count)
    np.testing.assert_allclose(both.power_kw(Snow()), count * one.power_kw(Snow()), atol=0.01)


def test_sites_with_weather_stand_in_and_none_is_not_zero(site):
    blank = replace(site, weather=site.weather[:0])
    one, both, none = (terms(sites, *DAYS) for sites in ([site], [site, blank], [blank]))
    day = one.elevation_deg > 0
    np.testing.assert_allclose(both.power_kw(Snow())[day], 2 * one.power_kw(Snow())[day], atol=0.01)
    assert np.isnan(none.power_kw(Snow())[day]).all()


def test_the_grid_search_finds_the_papers_constants_where_they_are_planted(region):
    planted = published.Fitted(0.9, PaperSnow(0.7, 0.15, 0.06, 0.001))
    actual_kw = published.predict(region, planted)
    usable = np.arange(len(actual_kw)) % 7 > 0
    fitted = published.fit(region, np.where(usable, actual_kw, 500), usable)
    assert fitted.scale == pytest.approx(0.9, abs=0.005)
    assert astuple(fitted.snow) == pytest.approx(astuple(planted.snow))


def test_planted_shade_is_found_and_no_snow_leaves_the_papers_constants(site):
    bare = terms([replace(site, weather=site.weather.assign(snow_depth_cm=0.0))], *DAYS)
    hill = (bare.elevation_deg < 20) & (bare.azimuth_deg < -30)
    actual_kw = bare.clear_kw * np.where(hill, 0.4, 1)
    fitted = published.fit(bare, actual_kw)
    assert fitted.snow == PaperSnow(0.7, 0.12, 0.05, 0)
    assert published.percent_rmse(bare.clear_kw, actual_kw) > 20
    assert published.percent_rmse(published.predict(bare, fitted), actual_kw) < 3


def test_without_actuals_the_fits_keep_their_defaults(region):
    nothing = np.full(len(region.ends), np.nan)
    assert published.fit(region, nothing) == published.Fitted()
    assert fit_snow(region, nothing) == Snow()


def test_our_fit_finds_a_lighter_cover(region):
    actual_kw = 0.9 * region.power_kw(Snow(max_cover=0.45))
    assert fit_snow(region, actual_kw, scale=0.9).max_cover == pytest.approx(0.45, abs=0.05)


@pytest.mark.slow
def test_on_a_real_rack_our_model_beats_marion_on_later_snowy_days(shared_data):
    described, sky, actual_kw = load_measured(shared_data, "serf_east_1")
    names = "ghi_w_m2", "temp_air_c", "snow_depth_cm"
    weather = pd.DataFrame({name: getattr(sky, name) for name in names}, sky.ends)
    site = Site(weather, STEP, sky.latitude, sky.longitude, [described.system])
    own = terms([site], *(date.fromordinal(day) for day in sky.day[[0, -1]]))
    known = np.isfinite(actual_kw * own.clear_kw) & (own.elevation_deg > 0)
    earlier = known & (own.day < date(2012, 10, 1).toordinal())
    scale = actual_kw[earlier] @ own.clear_kw[earlier] / (own.clear_kw[earlier] ** 2).sum()
    scored = known & ~earlier & (own.snow_depth_cm > 0)

    def error(power_kw):
        return np.sqrt(np.mean((scale * power_kw - actual_kw)[scored] ** 2))

    depth_cm = weather["snow_depth_cm"]
    fall_cm, poa_w_m2 = depth_cm.diff().clip(lower=0), pd.Series(own.poa_w_m2, sky.ends)
    marion = pvlib.snow.coverage_nrel(
        fall_cm, poa_w_m2, weather["temp_air_c"], 45, snow_depth=depth_cm
    )
    target = min(0.88 * error(own.clear_kw), error(own.clear_kw * (1 - marion.to_numpy())))
    assert error(own.power_kw(Snow())) <= target
    assert error(own.power_kw(fit_snow(own, actual_kw, earlier, scale))) <= target


def test_snow_from_before_a_plant_started_has_melted_by_spring(site):
    late = terms([replace(site, systems=[System((PLANT,), started=DAYS[1])])], *DAYS)
    always = terms([site], *DAYS)
    last_day_kw = [published.predict(each, published.Fitted())[-48:] for each in (late, always)]
    assert last_day_kw[0].sum() == pytest.approx(last_day_kw[1].sum(), rel=0.02)
