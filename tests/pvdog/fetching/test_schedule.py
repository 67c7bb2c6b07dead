"""What is fetched and when, by the real client against the replay server."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

from pvdog.base.fleet.models import System
from pvdog.base.stations import store
from pvdog.base.stations.models import Station
from pvdog.intake.fetching.models import Feed
from pvdog.methods.monthly.periods import Period
from tests.world import (
    GOOD_KWH,
    JANUARY,
    LOW_KWH,
    MARCH,
    add_station,
    add_system,
    enter,
    subjects,
    visitor,
)

OWNER = "owner@home.example"
MAY_2024 = Period(date(2024, 5, 1), date(2024, 5, 31))


def downloads(server):
    """Stations, first day and last day of each."""
    found = []
    for request in server.asked("show/table"):
        y1, y2, m1, m2, d1, d2 = map(int, json.loads(request.form["ymdList"]))
        found.append(
            (json.loads(request.form["stationNumList"]), date(y1, m1, d1), date(y2, m2, d2))
        )
    return found


def without(first, last):
    def edit(download_id, frame):
        if download_id == "s47662":
            frame.loc[f"{first} 01:00" : f"{last} 23:00"] = np.nan
        return frame

    return edit


def add_yokohama():
    return add_station(
        "横浜", (35.4383, 139.6517), download_id="s47670", area_number=46, elevation_m=39
    )


def test_a_new_system_gets_its_weather_and_its_reminder(online, server):
    add_yokohama()
    assert subjects(online.run(), OWNER) == ["Please enter your generation for March 2025"]
    assert downloads(server) == [(["s47662"], date(2025, 2, 1), date(2025, 4, 9))]


def test_the_month_before_a_reading_is_fetched_for_its_snow(online):
    enter(online.system, JANUARY, GOOD_KWH)
    online.run()
    assert min(store.lit_days(online.station, None)) == date(2024, 12, 1)


@pytest.mark.slow
def test_an_old_reading_waits_for_its_backfill_and_gets_jmas_own_totals(online):
    online.run()
    assert enter(online.system, JANUARY, GOOD_KWH).is_waiting
    online.run()
    assert online.system.verdicts.get().status == "normal"
    [stored] = store.load_observations(online.station, None, JANUARY.start, MARCH.end)
    assert (stored.irradiation_mj_m2, stored.sunshine_h) == pytest.approx((1150.86, 591.1), abs=0.1)


@pytest.mark.slow
def test_a_long_backfill_goes_newest_first_and_shows_its_progress(online, server):
    enter(online.system, Period(date(2023, 6, 1), date(2023, 6, 30)), GOOD_KWH)
    online.run(turns=1)
    assert "<progress" in visitor(online.admin).get(online.url("weather")).text
    online.run()
    assert "<progress" not in visitor(online.admin).get(online.url("weather")).text
    spans = [days for _stations, *days in downloads(server)]
    assert (spans[0][1], spans[-1][0]) == (date(2025, 4, 9), date(2023, 5, 1))  # May, for snow
    assert sum((last - first).days + 1 for first, last in spans) == 710


@pytest.mark.slow
def test_each_day_one_request_serves_all_the_stations_in_use(online, server, clock):
    add_yokohama()
    add_system(online.operator, place=(35.44, 139.65))
    online.run()
    server.requests.clear()
    assert online.run() == []
    assert server.requests == []
    clock.shift(timedelta(days=1))
    online.run()
    [(stations, first, last)] = downloads(server)
    assert (set(stations), first, last) == (
        {"s47662", "s47670"},
        date(2025, 4, 8),
        date(2025, 4, 10),
    )
    assert len(server.requests) == 1


def test_a_station_that_no_system_uses_is_dropped(online, server, clock):
    online.run()
    System.unscoped.update(is_active=False)
    server.requests.clear()
    clock.shift(timedelta(days=2))
    online.run()
    assert server.requests == []


@pytest.mark.slow
def test_the_monthly_revision_changes_a_verdict(online, server, clock):
    online.run()
    assert enter(online.system, MARCH, 250).status == "low"
    online.run()
    server.edit = lambda _id, frame: frame.assign(**frame[["ghi_w_m2", "sunshine_h"]] * 0.6)
    clock.shift(timedelta(days=2))
    assert online.run() == []
    clock.shift(timedelta(days=4))
    assert subjects(online.run(), OWNER) == [
        "Our earlier warning is withdrawn: Generation is normal"
    ]
    assert Feed.unscoped.get().revise_from is None


@pytest.mark.slow
def test_a_gap_is_filled_from_a_neighbour_fetched_only_for_it(online, server):
    add_yokohama()
    server.edit = without("2024-05-10", "2024-05-20")
    enter(online.system, MAY_2024, LOW_KWH)
    online.run()
    verdict = online.system.verdicts.get()
    assert verdict.status == "low"
    assert verdict.filled == pytest.approx(11 / 31, abs=0.02)
    assert [d for d in downloads(server) if d[0] == ["s47670"]] == [(["s47670"], *MAY_2024)]
    assert (
        "filled in from neighbouring stations" in visitor(online.admin).get(online.system_url).text
    )


def test_half_a_month_missing_with_no_neighbour_cannot_be_judged(online, server):
    server.edit = without("2025-03-16", "2025-03-31")
    enter(online.system, MARCH, GOOD_KWH)
    assert subjects(online.run(), OWNER) == ["We cannot judge this period (March 2025)"]


def test_days_before_a_station_opened_are_not_asked_for(online, server):
    Station.unscoped.update(opened_on=date(2025, 3, 1))
    enter(online.system, JANUARY, GOOD_KWH)
    online.run()
    assert downloads(server) == [(["s47662"], date(2025, 3, 1), date(2025, 4, 9))]
    assert online.system.verdicts.get().reason == "no_weather"
