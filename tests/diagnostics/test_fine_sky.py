from datetime import date

import numpy as np
import pandas as pd
import pvlib
import pytest

from diagnostics.daily.samples import build_fine_sky, cell_centres, expected_kw
from diagnostics.system import Array, Equipment, System
from testkit.references.plain_pvlib import plain_energy_kwh
from testkit.simulated.fleet import HOUR, simulate_roofs, simulate_weather

TOKYO = 35.69, 139.75
FIVE = pd.Timedelta(minutes=5)
ROOF = (Array(4, 20, 0),)


def june(step, days=3, place=TOKYO, **options):
    rng = np.random.default_rng(1)
    return simulate_weather(
        rng, date(2025, 6, 1), date(2025, 6, days), *place, step=step, **options
    )


def test_expected_power_is_pvlibs_with_the_papers_loss_factor():
    weather, roofs = june(FIVE), simulate_roofs(np.random.default_rng(2), 5)
    roofs = [Equipment(roof.arrays) for roof in roofs]
    ours = expected_kw(build_fine_sky(weather, FIVE, *TOKYO, FIVE), [System((r,)) for r in roofs])
    for roof, kw in zip(roofs, ours, strict=True):
        plain_kw = plain_energy_kwh(weather, FIVE, *TOKYO, roof).to_numpy() * 12 * 0.81 / 0.82
        assert kw == pytest.approx(plain_kw, rel=0.002, abs=0.02)


def test_equipment_is_dated_limited_and_nothing_is_expected_without_weather_or_before_the_start():
    weather = june(HOUR, 4)
    weather.loc["2025-06-04 12:00", "ghi_w_m2"] = np.nan
    sky = build_fine_sky(weather, HOUR, *TOKYO, HOUR)
    history = Equipment(ROOF, 0.2), Equipment(ROOF * 2, since=date(2025, 6, 3))
    plain, dated = expected_kw(sky, [System((Equipment(ROOF),)), System(history, date(2025, 6, 2))])
    assert np.flatnonzero(np.isnan(plain)).tolist() == [83]
    assert np.isnan(dated[:24]).all()
    assert dated[24:48] == pytest.approx(plain[24:48].clip(max=0.2))
    assert dated[48:] == pytest.approx(2 * plain[48:], nan_ok=True)


@pytest.mark.parametrize("place", [TOKYO, (-33.9, 151.2), (13.7, 135)])
def test_a_cell_is_the_five_degrees_around_the_sun(place):
    sky = build_fine_sky(june(HOUR, place=place), HOUR, *place, FIVE)
    sun = pvlib.solarposition.get_solarposition(sky.ends - FIVE / 2, *place)
    is_day = sun["apparent_elevation"].to_numpy() > 0
    assert ((sky.cell >= 0) == is_day).all()
    azimuth_deg, elevation_deg = cell_centres(sky.cell[is_day])
    assert abs(azimuth_deg + 180 - sun["azimuth"][is_day]).max() <= 2.51
    assert abs(elevation_deg - sun["apparent_elevation"][is_day]).max() <= 2.51


def test_hourly_weather_gives_back_the_curve_of_a_steady_sky():
    fine = june(FIVE)
    sun = pvlib.solarposition.get_solarposition(fine.index - FIVE / 2, *TOKYO)
    fine["ghi_w_m2"] = 900 * np.cos(np.radians(sun["zenith"].to_numpy())).clip(0)
    hourly = fine.resample("h", closed="right", label="right").mean().assign(precip_mm=6.0)
    sky = build_fine_sky(hourly, HOUR, *TOKYO, FIVE)
    assert sky.ghi_w_m2 == pytest.approx(fine["ghi_w_m2"].to_numpy(), abs=5)
    assert sky.precip_mm == pytest.approx(0.5)


def test_finer_weather_is_averaged_and_rain_is_summed():
    fine = june(pd.Timedelta(minutes=1)).assign(precip_mm=0.1)
    fine.iloc[700:703, 0] = np.nan
    sky = build_fine_sky(fine, pd.Timedelta(minutes=1), *TOKYO, FIVE)
    means = fine["ghi_w_m2"].to_numpy().reshape(-1, 5).mean(axis=1)
    assert sky.ghi_w_m2 == pytest.approx(means, nan_ok=True)
    assert sky.precip_mm == pytest.approx(0.5)


@pytest.mark.parametrize("minutes", [1, 5, 30, 60])
def test_a_day_does_not_depend_on_the_days_around_it(minutes):
    weather, step, day = june(HOUR), pd.Timedelta(minutes=minutes), date(2025, 6, 2)
    weather.iloc[43:48, 1] = np.nan  # a gap in temperature that the next day would bridge
    among = build_fine_sky(weather, HOUR, *TOKYO, step).days(day, day)
    alone = build_fine_sky(weather[24:48], HOUR, *TOKYO, step)
    assert len(alone.day) == 1440 // minutes
    for name in "end_s", "cell", "ghi_w_m2", "temp_air_c", "clearness":
        assert getattr(among, name) == pytest.approx(getattr(alone, name), nan_ok=True)


def test_days_follow_the_wall_clock():
    ends = pd.date_range("2025-03-08 01:00", "2025-03-11", freq="h", tz="America/Denver")
    sky = build_fine_sky(pd.DataFrame({"ghi_w_m2": 0.0}, ends), HOUR, 40, -105, HOUR)
    assert np.unique(sky.day, return_counts=True)[1].tolist() == [24, 23, 24]


def test_days_without_weather_still_have_their_sun():
    nothing, house = june(HOUR)[:0], System((Equipment(ROOF),))
    assert expected_kw(build_fine_sky(nothing, HOUR, *TOKYO, FIVE), [house]).shape == (1, 0)
    for weather in nothing, june(HOUR):
        sky = build_fine_sky(weather, HOUR, *TOKYO, FIVE, days=(date(2025, 3, 20),) * 2)
        assert (sky.cell >= 0).mean() == pytest.approx(0.5, abs=0.01)
        assert np.isnan(expected_kw(sky, [house])).all()


@pytest.mark.parametrize(
    ("change", "step", "said"),
    [
        (lambda weather: weather, 2 * HOUR, "1 to 60 minutes"),
        (lambda weather: weather.tz_localize(None), HOUR, "time zone"),
        (lambda weather: weather[::-1], HOUR, "sorted"),
    ],
)
def test_bad_input_is_refused(change, step, said):
    with pytest.raises(ValueError, match=said):
        build_fine_sky(change(june(HOUR)), HOUR, *TOKYO, step)
