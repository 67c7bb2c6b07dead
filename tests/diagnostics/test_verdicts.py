from datetime import date

import numpy as np
import pytest

from diagnostics.monthly import Reading, Reason, Status, check_fleet
from diagnostics.system import Array, Equipment, System

SMALL = (Array(5, 25, 0),)
LARGE = (Array(10, 25, 0),)


def march(first, last):
    return date(2025, 3, first), date(2025, 3, last)


@pytest.mark.parametrize(
    ("share", "status"),
    [(0, "low"), (0.799, "low"), (0.801, "normal"), (1, "normal"), (1.99, "normal")],
)
def test_a_planted_share_comes_back_as_the_index(judge, share, status):
    verdict = judge(share * judge().expected_kwh)
    assert verdict.index == pytest.approx(share)
    assert (verdict.status, verdict.reason, verdict.causes) == (status, None, ())


def test_exactly_the_alarm_level_is_not_low(judge):
    assert judge(judge().expected_kwh / 2, alarm_below=0.5).status == Status.NORMAL


def test_each_system_may_have_its_own_alarm_level(judge, sky):
    readings = [[Reading(*march(1, 31), 0.85 * judge().expected_kwh)]] * 2
    verdicts = check_fleet(sky, [System((Equipment(SMALL),))] * 2, readings, [0.8, 0.9])
    assert [own[0].status for own in verdicts] == [Status.NORMAL, Status.LOW]


@pytest.mark.parametrize("share", [2.01, 1000, -1])
def test_an_impossible_number_is_never_healthy(judge, share):
    verdict = judge(share * judge().expected_kwh)
    assert (verdict.status, verdict.reason) == (Status.UNKNOWN, Reason.IMPLAUSIBLE_READING)
    assert verdict.causes == ("entry_error",)
    assert verdict.index == pytest.approx(share)


@pytest.mark.parametrize("kwh", [None, float("nan")])
def test_no_reading_still_gets_its_expectation(judge, kwh):
    verdict = judge(kwh)
    assert (verdict.status, verdict.reason) == (Status.UNKNOWN, Reason.NO_READING)
    assert (verdict.actual_kwh, verdict.index) == (None, None)
    assert verdict.expected_kwh == judge(400).expected_kwh


@pytest.mark.parametrize(
    "system",
    [
        System((Equipment(SMALL),), started=date(2025, 3, 18)),
        System((Equipment(SMALL, since=date(2025, 3, 18)),)),
        System(
            (Equipment(SMALL, since=date(2025, 3, 18)), Equipment(LARGE, since=date(2026, 1, 1)))
        ),
    ],
)
def test_a_first_month_expects_only_the_days_it_ran(judge, weather, system):
    verdict = judge(system=system, weather=weather.loc["2025-03-18":])
    assert verdict.coverage == 1
    assert verdict.expected_kwh == pytest.approx(judge(days=march(18, 31)).expected_kwh)
    assert verdict.start == date(2025, 3, 1)


@pytest.mark.parametrize("system", [System((Equipment(SMALL),), date(2025, 4, 1)), System(())])
def test_a_month_before_the_start_is_not_judged(judge, system):
    verdict = judge(0, system=system)
    assert (verdict.status, verdict.expected_kwh) == (Status.UNKNOWN, None)
    assert verdict.reason is Reason.NOT_STARTED


@pytest.mark.parametrize("order", [1, -1])
def test_each_equipment_counts_for_its_own_days(judge, order):
    system = System((Equipment(SMALL), Equipment(LARGE, since=date(2025, 3, 11)))[::order])
    before, after = (judge(days=days).expected_kwh for days in (march(1, 10), march(11, 31)))
    assert judge(system=system).expected_kwh == pytest.approx(before + 2 * after, rel=1e-5)
    assert judge(system=system, days=march(1, 10)).expected_kwh == pytest.approx(before)


def test_equipment_with_no_weather_of_its_own_is_made_whole(judge, weather):
    weather.loc["2025-03-30":] = np.nan
    system = System((Equipment(SMALL), Equipment(LARGE, since=date(2025, 3, 30))))
    known = judge(days=march(1, 29)).expected_kwh
    gap = judge(weather=weather).expected_kwh - known
    assert gap > known * 2 / 29
    assert judge(system=system, weather=weather).expected_kwh == pytest.approx(known + 2 * gap)


def test_an_empty_fleet_and_a_system_without_readings(sky):
    assert check_fleet(sky, [], []) == []
    assert check_fleet(sky, [System((Equipment(SMALL),))], [[]]) == [[]]


def test_a_caller_s_mistakes_are_refused(judge, sky):
    with pytest.raises(ValueError, match="ends before it starts"):
        judge(days=march(20, 10))
    with pytest.raises(ValueError, match="shorter"):
        check_fleet(sky, [System((Equipment(SMALL),))], [])
