from dataclasses import replace
from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from diagnostics import system as engine
from pvdog.actions import save_weather
from pvdog.base.fleet.models import Array, System
from pvdog.methods.monthly.due import request_review
from pvdog.methods.monthly.models import SystemState, Verdict
from pvdog.methods.monthly.periods import Period
from pvdog.ops.demo.weather import simulate
from testkit.references.plain_pvlib import plain_energy_kwh
from tests.work import review
from tests.world import (
    APRIL,
    FEBRUARY,
    GOOD_KWH,
    LOW_KWH,
    MARCH,
    TOKYO,
    add_station,
    add_system,
    add_weather,
    enter,
    settle,
    summary,
    visitor,
)
from weather.observations import HOUR

pytestmark = pytest.mark.both_databases


def pvlib_kwh(first_day, last_day):
    weather = simulate(*TOKYO, first_day, last_day).frame
    return plain_energy_kwh(
        weather, HOUR, *TOKYO, engine.Equipment((engine.Array(4, 25, 0),))
    ).sum()


@pytest.mark.parametrize("period", [MARCH, Period(date(2025, 1, 11), date(2025, 2, 10))])
def test_the_stored_expectation_is_pvlibs(world, period):
    verdict = enter(world.system, period, GOOD_KWH)
    assert verdict.expected_kwh == pytest.approx(pvlib_kwh(*period), rel=0.005)
    assert verdict.index == pytest.approx(GOOD_KWH / verdict.expected_kwh)


def test_a_partial_first_month_expects_only_the_days_it_ran(world):
    system = add_system(world.operator, started_on=date(2025, 3, 18))
    assert enter(system, MARCH, 190).expected_kwh == pytest.approx(
        pvlib_kwh(date(2025, 3, 18), MARCH.end), rel=0.005
    )


def test_a_verdict_records_its_inputs(world):
    verdict = enter(world.system, MARCH, GOOD_KWH)
    assert (verdict.station, verdict.coverage, verdict.alarm_below) == (world.station, 1, 0.8)
    assert verdict.station_distance_km == pytest.approx(4.6, abs=0.1)  # 0.92 km north, 4.52 km west
    assert verdict.light_origins["measured"] == 1
    assert verdict.model_version


def test_revised_weather_makes_only_its_own_months_stale(world):
    february, march = (enter(world.system, period, GOOD_KWH) for period in (FEBRUARY, MARCH))
    weather = simulate(*TOKYO, *MARCH)
    duller = weather.frame[["ghi_w_m2", "sunshine_h"]] / 2
    save_weather(world.station, replace(weather, frame=duller), None)
    assert list(world.system.verdicts.filter(is_stale=True)) == [march]
    settle()
    after = {verdict.end: verdict for verdict in world.system.verdicts.all()}
    assert after[MARCH.end].expected_kwh < 0.55 * march.expected_kwh
    assert after[FEBRUARY.end].judged_at == february.judged_at


def test_the_wait_ends_when_later_weather_shows_that_none_will_come(world, clock):
    clock.shift(timedelta(days=40))
    assert enter(world.system, APRIL, GOOD_KWH).is_waiting
    add_weather(world.station, date(2025, 5, 1), date(2025, 5, 5))
    settle()
    verdict = world.system.verdicts.get()
    assert (verdict.status, verdict.reason, verdict.expected_kwh) == ("unknown", "no_weather", None)


def test_a_system_far_from_any_station_says_so(world):
    system = add_system(world.operator, place=(26.2, 127.7))
    assert enter(system, MARCH, GOOD_KWH).reason == "no_station"


def test_the_operators_threshold_judges_again(world):
    enter(world.system, MARCH, round(0.85 * pvlib_kwh(*MARCH)))
    assert summary(world.system).state == SystemState.NORMAL
    visitor(world.admin).post(
        world.url("organisation"), {"name": "Sunny", "alarm_below_percent": 90}
    )
    settle()
    assert summary(world.system).state == SystemState.ALARM


def test_an_alarm_outlasts_a_missing_reading(world):
    enter(world.system, FEBRUARY, LOW_KWH)
    assert (summary(world.system).state, summary(world.system).awaited) == (
        SystemState.ALARM,
        MARCH,
    )


@pytest.mark.slow
def test_one_broken_system_does_not_stop_the_rest(world, clock, caplog):
    systems = [add_system(world.operator, email="") for _ in range(4)]
    for system in systems:
        enter(system, MARCH, GOOD_KWH)
    Verdict.unscoped.update(actual_kwh=LOW_KWH)
    Array.unscoped.filter(equipment__system=systems[2]).update(cell="corrupt")
    request_review(System.unscoped.all(), judge_again=True)
    settle()
    assert [summary(s).state == SystemState.ALARM for s in systems] == [True, True, False, True]
    assert str(systems[2].pk) in caplog.text

    Array.unscoped.update(cell="crystalline")
    clock.shift(timedelta(minutes=11))
    settle()
    assert summary(systems[2]).state == SystemState.ALARM


@pytest.mark.slow
def test_queries_do_not_grow_with_the_systems_at_a_station(world):
    def queries(systems):
        for system in systems:
            enter(system, MARCH, GOOD_KWH)
            system.verdicts.update(is_stale=True, actual_kwh=LOW_KWH)
        with CaptureQueriesContext(connection) as captured:
            review([system.pk for system in systems])
        return len(captured)

    assert queries([world.system]) == queries([add_system(world.operator) for _ in range(6)])


def test_a_neighbours_weather_leaves_a_verdict_that_waits_for_its_own_station(world):
    assert enter(world.system, APRIL._replace(end=date(2025, 4, 9)), 120).is_waiting
    settle()
    add_weather(add_station("横浜", (35.44, 139.65)), APRIL.start, date(2025, 4, 9))
    assert not world.system.verdicts.get().is_stale
    add_weather(world.station, APRIL.start, date(2025, 4, 9))
    assert world.system.verdicts.get().is_stale
