"""Faults planted in daily totals of the paper's site, simulated under made-up weather."""

from datetime import date

import numpy as np
import pytest

from diagnostics.daily import State, day_total, run_day, shade
from diagnostics.daily.samples import build_fine_sky
from diagnostics.output import clean
from diagnostics.samples import Kind, Samples
from testkit.simulated.daily_site import SYSTEM, TSUKUBA, simulate_power_kw
from tests.diagnostics.daily.test_alerts import (
    DAYS,
    FAULT,
    FIRST,
    PER_DAY,
    STEP,
    day,
    made_up_weather,
    raised,
    said,
)

MIDNIGHT_S = 1_743_433_200  # of 1 April 2025, in Japan


@pytest.fixture(scope="module")
def weather():
    return made_up_weather(FIRST, DAYS)


@pytest.fixture(scope="module")
def sky(weather):
    return build_fine_sky(weather, STEP, *TSUKUBA, STEP)


@pytest.fixture
def kw(weather):
    power_kw = simulate_power_kw(np.random.default_rng(1), weather, STEP, shaded=False)
    return power_kw.reshape(DAYS, PER_DAY)


def nights(sky, kw, totals=range(DAYS), curtailed=(), state=None):
    """The days in `totals` are summed."""
    state, results = state or State(), []
    for n, row in enumerate(kw[:, np.newaxis]):
        total_kwh = row.sum(1) / 2 if n in totals else None
        flags, today = np.full(row.shape, n in curtailed), sky.days(day(n), day(n))
        results += run_day(today, [SYSTEM], row, flags, [state], total_kwh=total_kwh)
    return results


def test_a_quarter_lost_is_found_in_three_weeks_with_no_index_or_shade(sky, kw):
    kw[FAULT:] *= 0.75
    results = nights(sky, kw[: FAULT + 21], state=(state := State()))
    [alert] = raised(results)
    assert (alert.kind, alert.loss) == ("loss", pytest.approx(0.25, abs=0.05))
    assert abs((alert.began - day(FAULT)).days) <= 1
    assert results[-1].actual_kwh == pytest.approx(kw[FAULT + 20].sum() / 2)
    assert {result.opi for result in results} == {None}
    assert shade(state).by_cell == {}


@pytest.mark.parametrize(("days", "words"), [(2, []), (3, ["stopped", "end stopped"])])
def test_it_takes_three_zeros_to_make_a_stop(sky, kw, days, words):
    kw[12 : 12 + days] = 0
    assert said(nights(sky, kw[:20])) == words


def test_curtailed_days_are_left_out(sky, kw):
    kw[20:30] *= 0.5
    kw[30:34] = 0
    assert said(nights(sky, kw[:36], curtailed=range(20, 34))) == []


def test_snow_is_neither_a_stop_nor_a_loss(weather, kw):
    weather = weather.assign(snow_depth_cm=0.0)
    weather.loc[str(day(20)) : str(day(31)), ["snow_depth_cm", "temp_air_c"]] = 20, -3
    kw[20:25] = 0
    kw[25:32] *= 0.5
    assert said(nights(build_fine_sky(weather, STEP, *TSUKUBA, STEP), kw[:40])) == []


@pytest.mark.slow
def test_an_unregistered_limit_is_no_loss(sky, kw):
    assert said(nights(sky, kw.clip(max=0.6 * kw.max()))) == []


@pytest.mark.slow
@pytest.mark.parametrize("totals", [range(30, DAYS), range(30), range(30, 40), range(0, DAYS, 2)])
def test_a_change_between_totals_and_curves_is_no_loss_and_hides_no_later_one(sky, kw, totals):
    kw[:, 27:30] *= 0.3  # shade, which a total holds and a curve's score does not
    kw[80:] *= 0.7
    [alert] = [alert for alert in raised(nights(sky, kw, totals)) if alert.kind != "low"]
    assert alert.kind == "loss" and alert.day >= day(80)


@pytest.mark.slow
def test_an_open_loss_outlasts_a_change_to_totals(sky, kw):
    kw[30:] *= 0.85
    results = nights(sky, kw[:80], range(45, DAYS))
    assert said(results) == ["loss"]
    assert results[-1].level == pytest.approx(0.85, abs=0.04)


@pytest.mark.parametrize(
    ("hours", "total"),
    [
        ([0, 24], (10, False)),
        ([-4, 20, 44], (10, False)),
        ([0, 6, 12, 18, 24], (40, False)),
        ([-12, 12, 36], None),  # half of each rise is another day's
        ([0, 48], None),
        (range(25), None),  # a curve
    ],
)
def test_which_readings_make_a_days_total(hours, total):
    at_s = MIDNIGHT_S + 3600 * np.array(hours)
    counter = Samples(Kind.COUNTER, at_s, at_s, 500 + 10.0 * np.arange(len(at_s)), at_s < 0)
    assert day_total(clean([counter], capacity_kw=20), date(2025, 4, 1)) == total
