"""Expected energy against plain pvlib, and against the paper's equations worked by hand."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks.pvlib_agreement import STATIONS, monthly_differences, read_year, varied_roofs
from diagnostics.constants import Constants
from diagnostics.system import Array, Cell, Equipment, Mounting, System
from testkit.simulated.fleet import HOUR, simulate_weather

DAY = (date(2025, 3, 10), date(2025, 3, 10))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("place", "timezone", "month", "minutes"),
    [
        ((43.06, 141.33), "Asia/Tokyo", 12, 60),
        ((26.21, 127.69), "Asia/Tokyo", 7, 10),  # the sun passes overhead
        ((-33.87, 151.21), "Australia/Sydney", 10, 30),  # southern, and the clocks change
        ((39.74, -105.18), "America/Denver", 3, 60),
        ((69.65, 18.96), "Europe/Oslo", 7, 60),  # midnight sun
    ],
)
def test_agrees_with_pvlib_on_simulated_weather(place, timezone, month, minutes):
    step = pd.Timedelta(minutes=minutes)
    days = date(2025, month, 1), date(2025, month, 31)
    weather = simulate_weather(
        np.random.default_rng(3), *days, *place, step=step, timezone=timezone
    )
    assert abs(monthly_differences(weather, step, place, varied_roofs(10))).max() < 0.005


@pytest.mark.slow
def test_agrees_with_pvlib_in_each_month_of_a_real_year(shared_data):
    weather = read_year(shared_data, "tokyo", 2024)
    differences = monthly_differences(weather, HOUR, STATIONS["tokyo"], varied_roofs(20))
    assert differences.shape == (37, 12)
    assert abs(differences).max() < 0.005


@pytest.fixture
def one_bright_hour(weather):
    """800 W/m² from 11:00 to 12:00, at 20 °C in 1 m/s. A flat array gets just that light."""
    weather[:] = 0.0, 20.0, 1.0
    weather.loc["2025-03-10 12:00", "ghi_w_m2"] = 800
    return weather


@pytest.mark.parametrize(
    ("cell", "mounting", "kwh"),
    [
        # T = 20 + (46/1.41 + 2)·0.8 - 2 = 45.699; E = 0.82·(1 - 0.0041·20.699)·5·0.8
        (Cell.CRYSTALLINE, Mounting.RACK, 3.0016),
        # T = 20 + (50/1.38 + 2)·0.8 - 2 = 48.586; E = 3.28·(1 - 0.0020·23.586)
        (Cell.AMORPHOUS, Mounting.ROOF, 3.1253),
        # T = 20 + (57/1.33 + 2)·0.8 - 2 = 53.886; E = 3.28·(1 - 0.0030·28.886)
        (Cell.HIT, Mounting.INTEGRATED, 2.9958),
        (Cell.CIS, Mounting.ROOF, 3.0402),  # 3.28·(1 - 0.0031·23.586)
    ],
)
def test_one_hour_by_hand(judge, one_bright_hour, cell, mounting, kwh):
    system = System((Equipment((Array(5, 0, 0, cell, mounting),)),))
    verdict = judge(system=system, days=DAY, weather=one_bright_hour)
    assert verdict.expected_kwh == pytest.approx(kwh, rel=2e-4)


def test_the_inverter_clips_the_sum_of_the_faces(judge, one_bright_hour):
    halves = (Array(2.5, 0, 0), Array(2.5, 0, 0))  # about 1.5 kW each
    system = System((Equipment(halves, pcs_kw=2),))
    assert judge(system=system, days=DAY, weather=one_bright_hour).expected_kwh == pytest.approx(2)


def test_the_chain_takes_other_constants(judge, one_bright_hour):
    lossless = Constants(design_factor=1, temp_coeff_per_c=dict.fromkeys(Cell, 0))
    system = System((Equipment((Array(5, 0, 0),)),))
    verdict = judge(system=system, days=DAY, weather=one_bright_hour, constants=lossless)
    assert verdict.expected_kwh == pytest.approx(5 * 0.8, rel=2e-4)


def test_positive_azimuth_faces_the_afternoon(judge, weather):
    weather.loc[weather.index.hour <= 12, "ghi_w_m2"] = 0
    west, east = (
        judge(system=System((Equipment((Array(5, 45, azimuth),)),)), weather=weather).expected_kwh
        for azimuth in (90, -90)
    )
    assert west > 1.5 * east
