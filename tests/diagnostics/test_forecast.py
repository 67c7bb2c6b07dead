"""The three models on a simulated plant: the physical model's output, with known changes."""

import json
from dataclasses import replace
from datetime import date, timedelta
from io import BytesIO
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pvlib.location import Location

from diagnostics.forecast import (
    Actuals,
    Model,
    Site,
    Trained,
    fit,
    forecast_day,
    issue_time,
    replay,
    score,
)
from diagnostics.forecast._forest import _as_arrays
from diagnostics.forecast.plants import terms
from diagnostics.samples import Kind
from diagnostics.system import Array, Equipment, System
from tests.diagnostics.made_up import cleaned, sine_days

ZONE = ZoneInfo("Asia/Tokyo")
FIRST, DAY, LAST = date(2025, 1, 1), date(2025, 3, 1), date(2025, 3, 31)
ISSUE = issue_time(DAY, ZONE)
COLUMNS = ["power_kw", "p10_kw", "p90_kw"]


@pytest.fixture(scope="module")
def site():
    ends = pd.date_range("2025-01-01 01:00", "2025-04-01", freq="h", tz=ZONE)
    sun = Location(36, 138).get_solarposition(ends - pd.Timedelta(minutes=30))
    clearness = np.random.default_rng(1).uniform(0.2, 0.75, len(ends) // 24).repeat(24)
    ghi = 1361 * clearness * np.sin(np.radians(sun["elevation"].to_numpy())).clip(0)
    weather = pd.DataFrame({"ghi_w_m2": ghi, "temp_air_c": -8.0, "snow_depth_cm": 0.0}, ends)
    return Site(weather, pd.Timedelta(hours=1), 36, 138, [System((Equipment((Array(5, 20, 0),)),))])


@pytest.fixture(scope="module")
def region(site):
    return terms([site], FIRST, LAST)


def measured(region, factor, noise=0.0, curtailed=False):
    factor = factor * np.random.default_rng(2).normal(1, noise, len(region.ends))
    flags = np.broadcast_to(curtailed, len(region.ends))
    return Actuals(region.ends, region.clear_kw * factor, flags)


@pytest.fixture(scope="module")
def shaded(region):
    """A hill halves the mornings."""
    return measured(region, np.where(region.azimuth_deg < -20, 0.4, 0.8), noise=0.1)


@pytest.fixture(scope="module")
def trained(site, shaded):
    return fit([site], shaded, ISSUE)


def scored(frame, actuals):
    actual_kw = actuals.at(frame.index)
    return score(frame["power_kw"], actual_kw, frame["p10_kw"], frame["p90_kw"], frame["daylight"])


def changed_after(actuals, moment):
    is_later = actuals.ends > moment
    return replace(actuals, power_kw=np.where(is_later, 3.0, actuals.power_kw))


@pytest.mark.parametrize("model", Model)
def test_actuals_after_the_issue_change_no_forecast(site, shaded, model):
    def issued(actuals, at):
        day = forecast_day([site], DAY, fit([site], actuals, at, model), actuals, at)
        return np.array([day.power_kw, day.p10_kw, day.p90_kw])

    noon = ISSUE - timedelta(hours=6)
    honest = issued(shaded, noon)
    assert np.array_equal(honest, issued(changed_after(shaded, noon), noon))
    assert not np.array_equal(
        honest, issued(changed_after(shaded, noon - timedelta(hours=1)), noon)
    )


@pytest.mark.slow
def test_a_replay_between_fits_sees_actuals_up_to_six_in_the_evening_and_no_later(site, shaded):
    day = date(2025, 3, 28)  # when the sun is still up in the half hour to 18:00

    def replayed(actuals):
        return replay([site], actuals, day - timedelta(2), last_day=day + timedelta(1))[COLUMNS]

    honest, at = replayed(shaded), issue_time(day, ZONE)
    after, before = (replayed(changed_after(shaded, at - timedelta(minutes=n))) for n in (0, 30))
    assert after[:-48].equals(honest[:-48])
    assert not after[-48:].equals(honest[-48:])
    assert not before[-96:-48].equals(honest[-96:-48])


def test_a_replay_gives_what_the_day_s_own_forecast_gives(site, shaded, trained):
    day = forecast_day([site], DAY, trained, shaded, ISSUE)
    frame = replay([site], shaded, DAY, last_day=DAY)
    assert day.ends[0] == pd.Timestamp("2025-03-01 00:30", tz=ZONE)
    for name in COLUMNS:
        assert getattr(day, name) == pytest.approx(frame[name].to_numpy(), abs=1e-6)


def test_plain_is_scaled_once(site, region):
    actuals = measured(region, np.where(region.ends <= ISSUE, 0.7, 1.4))
    frame = replay([site], actuals, DAY, Model.PLAIN)
    assert frame["power_kw"].to_numpy() == pytest.approx(0.7 * region.clear_kw[-31 * 48 :])


def test_the_scale_follows_growing_capacity(site, region):
    actuals = measured(region, np.where(region.day < date(2025, 2, 1).toordinal(), 1.0, 1.5))
    frame = replay([site], actuals, LAST, learn=False)
    assert frame["power_kw"].sum() == pytest.approx(actuals.power_kw[-48:].sum(), rel=0.03)


@pytest.mark.parametrize("model", Model)
def test_curtailed_hours_are_not_learnt_from(site, region, model):
    is_cut = (region.day % 2 == 0) & (region.elevation_deg > 20)
    actuals = measured(region, np.where(is_cut, 0.1, 0.9), curtailed=is_cut)
    frame = replay([site], actuals, LAST, model)
    assert frame["power_kw"].sum() == pytest.approx(0.9 * region.clear_kw[-48:].sum(), rel=0.01)


@pytest.mark.slow
def test_the_correction_learns_shade_and_the_band_holds_four_in_five(site, shaded):
    on, off = (scored(replay([site], shaded, DAY, learn=learn), shaded) for learn in (True, False))
    assert on.rmse_kw < 0.6 * off.rmse_kw
    assert 0.7 < on.band_share < 0.9


def test_the_band_widens_between_fits_when_errors_grow(site, region):
    actuals = measured(region, 0.8, noise=np.where(region.ends <= ISSUE, 0.1, 0.17))
    frame = replay([site], actuals, DAY, Model.PLAIN)
    assert scored(frame[-14 * 48 :], actuals).band_share > 0.7  # 0.55 if it stayed as it was


def test_the_correction_still_helps_when_actuals_stop(site, shaded, trained):
    day = forecast_day([site], LAST, trained, None, issue_time(LAST, ZONE))
    assert day.power_kw.sum() == pytest.approx(shaded.power_kw[-48:].sum(), rel=0.1)


def test_a_correction_that_loses_on_recent_days_is_not_used(site, region, shaded, trained):
    is_felled = region.day >= DAY.toordinal() - 19
    evened = np.where(is_felled, measured(region, 0.67, noise=0.1).power_kw, shaded.power_kw)
    refused = fit([site], replace(shaded, power_kw=evened), ISSUE)
    assert refused.trial_ratio > 1 > trained.trial_ratio
    assert (refused.uses_correction, trained.uses_correction) == (False, True)
    assert not fit([site], shaded, ISSUE, learn=False).uses_correction


def test_snow_lowers_the_forecast_and_is_reported(site):
    weather = site.weather.copy()
    weather.loc["2025-02-28 20:00":, "snow_depth_cm"] = 30.0
    sites = [replace(site, weather=weather)]
    best, plain = (
        forecast_day(sites, DAY, fit(sites, None, ISSUE, model), None, ISSUE)
        for model in (Model.BEST, Model.PLAIN)
    )
    assert best.power_kw.sum() < 0.5 * best.snow_free_kw.sum()
    assert json.loads(json.dumps(best.snow_state))["loss"] > 0.5
    assert plain.snow_state["loss"] == 0


@settings(max_examples=15)
@given(
    days=st.integers(0, 30),
    factor=st.sampled_from([0.0, -1.0, 1e-6, 1.0, 1000.0, np.inf]),
    model=st.sampled_from(Model),
)
def test_few_or_odd_actuals_still_give_an_ordered_forecast(site, shaded, days, factor, model):
    is_kept = shaded.ends > ISSUE - timedelta(days)
    actuals = replace(shaded, power_kw=np.where(is_kept, (shaded.power_kw + 1e-9) * factor, np.nan))
    frame = replay([site], actuals, DAY, model, last_day=DAY)
    ladder = np.column_stack([np.zeros(48), frame[["p10_kw", "power_kw", "p90_kw"]]])
    assert np.isfinite(ladder).all()
    assert (np.diff(ladder) >= 0).all()
    assert frame["p90_kw"].iloc[0] == 0


def test_a_day_without_weather_is_unknown_not_zero(site, shaded, trained):
    gap = replace(site, weather=site.weather[:"2025-02-28"])
    assert np.isnan(forecast_day([gap], DAY, trained, shaded, ISSUE).power_kw[24])


@pytest.mark.parametrize("model", Model)
def test_a_stored_model_forecasts_the_same(site, shaded, model):
    fresh = fit([site], shaded, ISSUE, model)
    one, other = (
        forecast_day([site], DAY, own, shaded, ISSUE)
        for own in (fresh, Trained.from_bytes(fresh.to_bytes()))
    )
    assert np.array_equal([one.power_kw, one.p90_kw], [other.power_kw, other.p90_kw])


def test_damaged_or_newer_models_are_refused(trained):
    def with_changed(**changes):
        stored = BytesIO()
        np.savez(stored, **dict(np.load(BytesIO(trained.to_bytes()))) | changes)
        return stored.getvalue()

    looping = with_changed(**{"_band.children": np.roll(trained._band.children, 1, axis=0)})
    for data in (b"", b"text", trained.to_bytes()[:-50], with_changed(format=2), looping):
        with pytest.raises(ValueError, match="cannot be read"):
            Trained.from_bytes(data)


def test_stored_trees_predict_as_scikit_learn_does():
    from sklearn.ensemble import ExtraTreesRegressor

    seen, unseen = np.random.default_rng(3).random((2, 200, 4), np.float32)
    learner = ExtraTreesRegressor(5, random_state=0).fit(seen, seen[:, 0] * seen[:, 1])
    forest = _as_arrays([tree.tree_ for tree in learner.estimators_])
    assert forest.predict(unseen)[:, 0] == pytest.approx(learner.predict(unseen), abs=1e-6)


@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize("step_s", [600, 3600])
def test_any_kind_of_sample_becomes_half_hours(kind, step_s):
    days = date(2025, 6, 1), date(2025, 6, 5)
    actuals = Actuals.from_samples(
        [sine_days(kind, 3, step_s)], lambda part: cleaned(*part), ZONE, *days
    )
    power_kw = actuals.at(pd.date_range("2025-06-02 00:30", periods=48, freq="30min", tz=ZONE))
    assert power_kw.sum() / 2 == pytest.approx(20)
    assert power_kw[16] < power_kw[17]


def test_a_score_by_hand():
    result = score([0, 2, 4, 9], [0, 1, 7, np.nan], [0, 1, 3, 0], [0, 3, 5, 9], [0, 1, 1, 1])
    assert (result.count, result.band_share) == (3, 0.5)
    assert result.rmse_kw == pytest.approx((10 / 3) ** 0.5)
    assert result.daylight_rmse_kw == pytest.approx(5**0.5)
    assert result.bias_kw == pytest.approx(-2 / 3)
    assert result.relative_rmse == pytest.approx((10 / 3) ** 0.5 / (8 / 3))
    assert score([1], [np.nan]).rmse_kw is None
