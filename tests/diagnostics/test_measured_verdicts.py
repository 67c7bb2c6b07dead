"""Verdicts on simulated output, with gaps and curtailment planted in it."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from diagnostics.monthly import Reading, check_fleet
from diagnostics.output import roll_up
from diagnostics.samples import Kind
from diagnostics.sky import build_sky
from testkit.simulated.fleet import HOUR
from tests.diagnostics.conftest import HOUSE, MARCH, TOKYO
from tests.diagnostics.made_up import DAY_S, at, cleaned, samples


def verdict_on(sky, reading, system=HOUSE):
    [[verdict]] = check_fleet(sky, [system], [[reading]])
    return verdict


@pytest.fixture(scope="module")
def march_kwh(judge):
    """A healthy roof's days."""
    return np.array([judge(days=(date(2025, 3, n),) * 2).expected_kwh for n in range(1, 32)])


def march(kwh, curtailed=False):
    end_s = at("2025-03-02 00:00") + DAY_S * np.arange(31)
    return roll_up(cleaned(samples(Kind.ENERGY, end_s, kwh, DAY_S, curtailed)), *MARCH)


@pytest.mark.parametrize(("health", "status"), [(1, "normal"), (0.6, "low")])
def test_losing_the_ten_best_days_of_data_leaves_the_index(sky, march_kwh, health, status):
    kwh = march_kwh * health
    kwh[np.argsort(kwh)[-10:]] = np.nan
    verdict = verdict_on(sky, march(kwh))
    assert (verdict.index, verdict.status) == (approx(health, rel=1e-4), status)
    assert verdict.measured == approx(21 / 31, abs=0.03)


def test_a_gap_may_begin_within_an_interval_of_weather(sky, judge):
    noon_s = at("2025-03-10 12:00")
    lost_kwh = [
        judge().expected_kwh - verdict_on(sky, Reading(*MARCH, 400, gaps)).expected_kwh
        for gaps in (((noon_s, noon_s + 3600),), ((noon_s, noon_s + 900),) * 2)
    ]
    assert lost_kwh[1] == approx(lost_kwh[0] / 4, rel=1e-3) and lost_kwh[1] > 0


def test_weather_that_is_missing_in_the_same_gap_is_not_expected_either(weather, march_kwh):
    weather.loc["2025-03-10":"2025-03-11", "ghi_w_m2"] = np.nan
    kwh = march_kwh.copy()
    kwh[9:11] = np.nan
    assert verdict_on(build_sky(weather, HOUR, *TOKYO), march(kwh)).index == approx(1, abs=0.002)


def test_too_little_output_is_not_judged(sky, march_kwh):
    verdict = verdict_on(sky, march(np.where(np.arange(31) < 12, march_kwh, np.nan)))
    assert (verdict.status, verdict.reason, verdict.index) == ("unknown", "too_little_output", None)


def test_days_before_the_start_are_no_gap(sky, march_kwh):
    reading = march(np.where(np.arange(31) >= 20, march_kwh, np.nan))
    verdict = verdict_on(sky, reading, replace(HOUSE, started=date(2025, 3, 21)))
    assert (verdict.index, verdict.measured) == (approx(1, rel=1e-4), 1)


def test_watt_hours_are_never_healthy(sky, march_kwh):
    verdict = verdict_on(sky, march(march_kwh * 1000))
    assert (verdict.reason, verdict.causes) == ("implausible_reading", ())  # and nobody typed them


def test_three_curtailed_days_of_ten_are_healthy_with_45_kwh_held_back(weather):
    clear = weather.loc["2025-03-15"].to_numpy()
    for day in range(16, 26):
        weather.loc[f"2025-03-{day}"] = clear
    sky, days = build_sky(weather, HOUR, *TOKYO), (date(2025, 3, 16), date(2025, 3, 25))
    kw = 5 * 250 / verdict_on(sky, Reading(*days, None)).expected_kwh
    [roof] = HOUSE.equipment
    system = replace(HOUSE, equipment=(replace(roof, arrays=(replace(roof.arrays[0], kw=kw),)),))
    is_held = np.isin(np.arange(10), [1, 4, 8])
    end_s = at("2025-03-17 00:00") + DAY_S * np.arange(10)
    output = cleaned(samples(Kind.ENERGY, end_s, np.where(is_held, 10, 25), DAY_S, is_held))
    verdict = verdict_on(sky, roll_up(output, *days), system)
    assert (verdict.status, verdict.curtailed_kwh) == ("normal", approx(45, abs=0.5))


@pytest.mark.parametrize(("health", "causes"), [(1, ("curtailment",)), (0.6, ())])
def test_curtailment_is_named_only_if_it_explains_a_low_index(sky, march_kwh, health, causes):
    is_held = np.arange(31) % 2 == 0
    verdict = verdict_on(sky, march(march_kwh * health * np.where(is_held, 0.4, 1), is_held))
    assert (verdict.status, verdict.causes) == ("low", causes)
    assert verdict.curtailed_kwh == approx(0.6 * health * march_kwh[is_held].sum(), rel=1e-3)
