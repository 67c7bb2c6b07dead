"""Faults planted in a real record: Sendai's hours of 2023."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks import pyranometer
from pvdog.formats.weather_files import read_weather
from testkit.real.stations import STATIONS, Site, as_days
from weather.assemble import SENSOR_MEMORY, Record, assemble
from weather.choice import Element
from weather.observations import DAY, HOUR, Observations
from weather.prepare import Origin, prepare

pytestmark = pytest.mark.slow

SENDAI = STATIONS["sendai"]


@pytest.fixture(scope="module")
def sound(shared_data):
    path = shared_data / "jma" / "hourly" / "sendai.csv"
    return read_weather(path.read_bytes(), path.name)[0].frame.loc["2023-01-01 01:00":"2023-12-31"]


def scaled(hours, element, factor, first="2023-04-01", last="2023-08-31"):
    hours = hours.copy()
    hours.loc[first:last, element] *= factor
    return hours


def prepared(frame, step=HOUR):
    return prepare([Observations(frame, step)], *SENDAI)


@pytest.mark.parametrize("factor", [0, 0.5, 1.5])
@pytest.mark.parametrize(
    ("step", "origin"), [(HOUR, Origin.SUNSHINE), (DAY, Origin.DAILY_SUNSHINE)]
)
def test_sunshine_stands_in_from_a_step_until_its_repair(sound, factor, step, origin):
    faulty = scaled(sound, "ghi_w_m2", factor)
    weather = prepared(faulty if step == HOUR else as_days(Site(faulty, *SENDAI)).frame, step)
    assert date(2023, 4, 1) < weather.set_aside[0] <= date(2023, 4, 10)
    assert date(2023, 8, 31) <= weather.set_aside[-1] < date(2023, 10, 1)
    assert weather.origin_shares(date(2023, 4, 10), date(2023, 8, 31)) == {origin: 1}
    used, true = (frame.loc["2023-04-10":, "ghi_w_m2"] for frame in (weather.frame, sound))
    assert used.mean() == pytest.approx(true.mean(), rel=0.03)


def test_a_drift_is_set_aside_before_it_reaches_a_quarter(sound):
    factor = np.linspace(1, 0.64, len(sound))  # 3% a month
    days = prepared(sound.assign(ghi_w_m2=sound["ghi_w_m2"] * factor)).set_aside
    assert date(2023, 4, 1) < days[0] < date(2023, 9, 1)
    assert days == tuple(pd.date_range(days[0], "2023-12-31").date)


@pytest.mark.parametrize("factor", [0, 0.3, 0.5, 0.7, np.nan])
def test_a_failing_sunshine_recorder_does_not_unseat_the_pyranometer(sound, factor):
    assert prepared(scaled(sound, "sunshine_h", factor)).set_aside == ()


def test_nor_does_one_that_is_stuck_on(sound):
    assert prepared(sound.assign(sunshine_h=1.0)).set_aside == ()


def test_no_later_day_moves_a_verdict(sound):
    faulty = scaled(sound, "ghi_w_m2", 0.6)
    whole = prepared(faulty).set_aside
    for last in (whole[0] - DAY, whole[0], whole[-1], whole[-1] + DAY):
        until = prepared(faulty.loc[: f"{last + DAY} 00:00"]).set_aside
        assert until == tuple(day for day in whole if day <= last)


def test_a_month_with_its_memory_is_judged_as_in_the_whole_record(sound):
    faulty = scaled(sound, "ghi_w_m2", 0.8, "2023-02-01")
    whole = prepared(faulty).set_aside
    assert len(whole) > 100
    for first in pd.date_range("2023-02", "2023-11", freq="MS", tz="Asia/Tokyo"):
        month = faulty.loc[first + HOUR : first + pd.offsets.MonthBegin()]
        earlier = faulty.loc[first - SENSOR_MEMORY : first]
        record = Record(*SENDAI, None, [Observations(month, HOUR)], [Observations(earlier, HOUR)])
        found = assemble({Element.SUNSHINE: record}).set_aside
        assert found == tuple(day for day in whole if day.month == first.month)


def test_no_sound_real_sensor_is_set_aside(shared_data):
    shares = pyranometer.shares_set_aside(shared_data)
    assert len(shares) == 35
    # Kinmen's is not known to have failed, but its readings step up by 15% in October 2018.
    assert set(shares[shares > 0].index) == {"incheon", "kinmen"}
    assert shares["incheon"] > 0.7
