"""Seasons and slow errors, planted in a simulated roof and followed for over a year."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from diagnostics.daily import State, run_day
from diagnostics.daily.samples import build_fine_sky
from testkit.simulated.daily_site import SYSTEM, TSUKUBA, simulate_power_kw
from testkit.simulated.fleet import simulate_weather

pytestmark = pytest.mark.slow

STEP, FIRST, DAYS = pd.Timedelta(hours=1), date(2024, 6, 1), 610
NUMBER = np.arange(DAYS)
SUMMER, SECOND_AUTUMN, SECOND_DECEMBER = 380, date(2025, 10, 1), 550
POOR_ROOFS, LEARNING = 8, 90


def day(number):
    return FIRST + timedelta(number)


def winter_shade():
    """A quarter of the output at the solstice, and nothing from seven weeks either side."""
    from_solstice = (NUMBER - (date(2024, 12, 21) - FIRST).days + 182) % 365 - 182
    return 1 - 0.25 * np.cos(np.pi / 2 * (from_solstice / 50).clip(-1, 1)) ** 2


def far_station(seed):
    """Errors of 4% that last about a week."""
    error = np.zeros(DAYS)
    for n, shock in enumerate(np.random.default_rng(seed).normal(0, 0.04, DAYS)):
        error[n] = 0.85 * error[n - 1] + np.sqrt(1 - 0.85**2) * shock
    return np.exp(error)


def after(number, *points):
    """1 until that day, and then straight lines through the (days since, factor) points."""
    return np.interp(NUMBER - number, *zip((-1, 1), *points, strict=True))


FACTORS = {
    "shade": winter_shade(),
    "shade and a loss": winter_shade() * after(SECOND_DECEMBER, (0, 0.85)),
    "small loss": after(SUMMER, (0, 0.94)),
    "creeps back": after(SUMMER, (0, 0.94), (10, 0.94), (90, 1)),
    "eases, then fails": after(SUMMER, (0, 0.85), (10, 0.85), (11, 0.92), (50, 0.92), (51, 0.83)),
    **{seed: far_station(seed) for seed in range(POOR_ROOFS)},
}


@pytest.fixture(scope="module")
def results():
    weather = simulate_weather(np.random.default_rng(3), FIRST, day(DAYS - 1), *TSUKUBA, step=STEP)
    sky = build_fine_sky(weather, STEP, *TSUKUBA, STEP)
    clear_w_m2 = 1000 * np.sin(np.radians(sky.elevation_deg)).clip(0)
    weather["ghi_w_m2"] = weather["ghi_w_m2"].where(sky.day % 3 == 0, clear_w_m2)
    sky = build_fine_sky(weather, STEP, *TSUKUBA, STEP)
    healthy_kw = simulate_power_kw(np.random.default_rng(1), weather, STEP, shaded=False)
    states, nights = [State() for _ in FACTORS], []
    for n, own_kw in enumerate(healthy_kw.reshape(DAYS, -1)):
        kw = np.outer([factor[n] for factor in FACTORS.values()], own_kw)
        today = sky.days(day(n), day(n))
        nights.append(run_day(today, [SYSTEM] * len(kw), kw, kw < 0, states, alone=True))
    return dict(zip(FACTORS, zip(*nights, strict=True), strict=True))


def raised(results, kind):
    return [alert for result in results for alert in result.raised if alert.kind == kind]


def closed(results, kind):
    return [result.day for result in results if kind in result.closed]


def test_a_winters_shade_is_low_once_and_never_a_loss(results):
    own = results["shade"]
    assert min(result.opi for result in own[SECOND_DECEMBER:]) < 0.8
    [low] = raised(own, "low")
    assert low.day < SECOND_AUTUMN
    assert raised(own, "loss") == []


def test_known_winter_shade_hides_no_loss(results):
    own = results["shade and a loss"][SECOND_DECEMBER:]
    [loss] = raised(own, "loss")
    assert loss.day <= day(SECOND_DECEMBER + 14)
    assert loss.loss == pytest.approx(0.15, abs=0.05)  # the dip is known only roughly
    assert raised(own, "low")


def test_a_small_loss_under_good_weather_is_found_and_stays(results):
    [loss] = raised(results["small loss"], "loss")
    assert day(SUMMER) <= loss.day <= day(SUMMER + 10)
    assert closed(results["small loss"], "loss") == []


def test_a_loss_is_withdrawn_when_output_creeps_back(results):
    own = results["creeps back"]
    assert len(raised(own, "loss")) == 1
    [end] = closed(own, "loss")
    assert day(SUMMER + 50) <= end <= day(SUMMER + 100)


def test_a_loss_that_has_eased_hides_no_new_one(results):
    _first, second = raised(results["eases, then fails"], "loss")
    assert day(SUMMER + 51) <= second.day <= day(SUMMER + 61)
    assert second.loss == pytest.approx(0.17, abs=0.03)


def test_a_far_stations_errors_are_seldom_a_loss_once_their_size_is_learnt(results):
    losses = sum(len(raised(results[seed][LEARNING:], "loss")) for seed in range(POOR_ROOFS))
    assert losses / (POOR_ROOFS * (DAYS - LEARNING) / 365) <= 0.25
