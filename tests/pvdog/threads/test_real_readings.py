"""A real home's 20 scattered months, less a planted fifth, which puts it near the threshold."""

import csv
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import pytest

from pvdog import actions
from pvdog.base.fleet.models import Array, System
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.cli._common import load_weather
from pvdog.methods.monthly.periods import Period
from tests.pvdog.threads.steps import OWNER, told
from tests.world import add_operator, add_station, enter


@pytest.mark.slow
def test_a_roof_that_crosses_the_threshold_back_and_forth_has_one_problem(db, clock, shared_data):
    clock.move_to("2014-05-01T03:00Z")
    operator, station = add_operator("Sunny Roofs")[0], add_station()
    files = sorted(shared_data.glob("jma/downloads/daily_tokyo_from_*.csv"))
    *daily, hourly = load_weather([*files, shared_data / "jma/hourly/tokyo.csv"], "Asia/Tokyo")
    system = actions.save_system(
        System(operator=operator, name="Home", latitude=35.47, longitude=139.55),
        OwnerDetails("Owner", OWNER, "en"),
        EquipmentDetails([Array(kw=3.52, tilt_deg=25, azimuth_deg=0)]),
    )
    sent, are_low = [], []
    for row in csv.DictReader((shared_data / "cases/yokohama_minus20.csv").read_text().split()):
        period = Period(date.fromisoformat(row["start"]), date.fromisoformat(row["end"]))
        clock.move_to(f"{period.end + timedelta(3)}T03:00Z")
        for weather in daily if period.end.year < 2016 else [hourly]:
            frame = weather.frame.loc[
                f"{period.start} 01:00" : f"{period.end + timedelta(1)} 00:00"
            ]
            if len(frame):
                actions.save_weather(station, replace(weather, frame=frame), None)
        are_low.append(enter(system, period, float(row["kwh"])).status == "low")
        sent += told()
    assert list(pairwise(are_low)).count((True, False)) == 5
    assert ["Alarm" in subject for subject in sent].count(True) == 1
    assert "Alarm" in sent[-1]
    assert system.alerts.filter(kind="monthly.result").count() == system.cases.count() == 1
