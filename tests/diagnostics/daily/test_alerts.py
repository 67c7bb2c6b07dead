"""Faults planted in the paper's site, simulated with pvlib under made-up weather."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from diagnostics.daily import MIN_NEIGHBOURS, State, aggregate, analysis_step, run_day, shade
from diagnostics.daily.samples import build_fine_sky, cell_centres
from diagnostics.system import System
from testkit.simulated.daily_site import ROOF, SYSTEM, TSUKUBA, simulate_power_kw
from testkit.simulated.fleet import simulate_weather

STEP, PER_DAY = pd.Timedelta(minutes=30), 48
FIRST, FAULT, DAYS = date(2025, 4, 1), 50, 100


def day(number):
    return FIRST + timedelta(number)


def made_up_weather(first, days):
    weather = simulate_weather(
        np.random.default_rng(3), first, first + timedelta(days - 1), *TSUKUBA, step=STEP
    )
    sky = build_fine_sky(weather, STEP, *TSUKUBA, STEP)
    # Two days in three are clear.
    clear_w_m2 = 1000 * np.sin(np.radians(sky.elevation_deg)).clip(0)
    weather["ghi_w_m2"] = weather["ghi_w_m2"].where(sky.day % 3 == 0, clear_w_m2)
    return weather


@pytest.fixture(scope="module")
def weather():
    return made_up_weather(FIRST, DAYS)


@pytest.fixture(scope="module")
def sky(weather):
    return build_fine_sky(weather, STEP, *TSUKUBA, STEP)


@pytest.fixture(scope="module")
def _healthy_kw(weather):
    power_kw = simulate_power_kw(np.random.default_rng(1), weather, STEP, shaded=False)
    return power_kw.reshape(DAYS, PER_DAY)


@pytest.fixture
def kw(_healthy_kw):
    """A row per day, free to alter."""
    return _healthy_kw.copy()


@pytest.fixture(scope="module")
def _before_fault(sky, _healthy_kw):
    state = State()
    assert said(nights(sky, _healthy_kw[:FAULT], state)) == []
    return state.to_bytes()


@pytest.fixture
def state(_before_fault):
    return State.from_bytes(_before_fault)


def nights(sky, kw, state, curtailed=None, system=SYSTEM):
    """From the day after the state's last."""
    first, results = date.fromordinal(sky.day[0]), []
    flags = np.zeros(kw.shape, bool) if curtailed is None else curtailed
    for n in range((state.last_day - first).days + 1 if state.last_day else 0, len(kw)):
        today = sky.days(first + timedelta(n), first + timedelta(n))
        results += run_day(today, [system], kw[n : n + 1], flags[n : n + 1], [state])
    return results


def raised(results):
    return [alert for result in results for alert in result.raised]


def said(results):
    return [
        word
        for r in results
        for word in [*(f"end {k}" for k in r.closed), *(a.kind for a in r.raised)]
    ]


def test_a_healthy_system_is_level_and_unshaded(sky, kw, state):
    results = nights(sky, kw, state)
    assert said(results) == []
    assert results[-1].opi == pytest.approx(1, abs=0.04)
    assert results[-1].level == pytest.approx(1, abs=0.03)
    assert results[-1].actual_kwh == pytest.approx(kw[-1].sum() / 2)
    assert not shade(state).is_shaded


@pytest.mark.parametrize(("loss", "within_days"), [(0.07, 7), (0.15, 4), (0.9, 4)])
def test_a_loss_is_dated_sized_and_never_becomes_normal(sky, kw, state, loss, within_days):
    kw[FAULT:] *= 1 - loss
    results = nights(sky, kw, state)
    [alert] = [alert for alert in raised(results) if alert.kind != "low"]
    assert alert.kind == "loss"
    assert day(FAULT) <= alert.day <= day(FAULT + within_days)
    assert abs((alert.began - day(FAULT)).days) <= 1
    assert alert.loss_interval[0] < loss < alert.loss_interval[1]
    assert state.open_alerts["loss"] == alert
    assert results[-1].level == pytest.approx(1 - loss, abs=0.03)


def test_a_loss_closes_on_recovery_and_may_come_again(sky, kw, state):
    kw[FAULT : FAULT + 12] *= 0.88
    kw[FAULT + 35 :] *= 0.88
    assert said(nights(sky, kw, state)) == ["loss", "end loss", "loss"]


def test_an_open_loss_does_not_hide_a_later_one(sky, kw, state):
    kw[FAULT:] *= 0.92
    kw[FAULT + 42 :] *= 0.8
    results = nights(sky, kw, state)
    assert said(results) == ["loss", "end loss", "loss"]
    assert raised(results)[1].loss == pytest.approx(1 - 0.92 * 0.8, abs=0.03)


def test_a_recorded_repair_resets_the_baseline(sky, kw, state):
    kw[FAULT:] *= 0.88
    nights(sky, kw[: FAULT + 10], state)
    state.reset_baseline(day(FAULT + 10))
    results = nights(sky, kw, State.from_bytes(state.to_bytes()))
    assert said(results) == said(results[:1]) == ["end loss"]
    assert results[-1].level == pytest.approx(1, abs=0.03)


def test_new_equipment_is_no_loss(sky, kw, state):
    kw[FAULT:] *= 0.88
    assert (
        said(nights(sky, kw, state, system=System((ROOF, replace(ROOF, since=day(FAULT)))))) == []
    )


@pytest.mark.parametrize(
    ("hours", "value", "kind", "days"),
    [
        (slice(None), 0, "stopped", 1),
        (slice(None), 0.012, "stopped", 1),  # standby
        (slice(20, 30), 0, "stopped", 2),  # every midday
        (slice(None), np.nan, "no_data", 2),
        (slice(None), 1.5, "no_data", 2),  # a frozen logger
    ],
)
def test_a_stop_or_silence_is_one_alert_and_no_loss(sky, kw, state, hours, value, kind, days):
    kw[FAULT : FAULT + 12, hours] = value
    results = nights(sky, kw[: FAULT + 22], state)
    assert said(results) == [kind, f"end {kind}"]
    assert raised(results)[0].day <= day(FAULT + days)
    assert results[12].closed == (kind,)


def test_one_day_off_is_no_alert(sky, kw, state):
    kw[FAULT], kw[FAULT + 4] = 0, np.nan
    assert said(nights(sky, kw[: FAULT + 10], state)) == []


@pytest.mark.parametrize("hours", [1, -1, 3, -9, 12])
def test_a_wrong_clock_is_one_alert_and_nothing_else(sky, kw, state, hours):
    kw[FAULT : FAULT + 20] = np.roll(kw, 2 * hours)[FAULT : FAULT + 20]
    results = nights(sky, kw[: FAULT + 30], state)
    assert said(results) == ["clock", "end clock"]
    [alert] = raised(results)
    assert alert.day <= day(FAULT + 4)
    assert (alert.clock_offset_h - hours) % 24 == 0


def test_a_loss_is_still_found_under_a_wrong_clock(sky, kw, state):
    kw[FAULT + 10 :] *= 0.85
    kw[FAULT:] = np.roll(kw, 2)[FAULT:]
    assert said(nights(sky, kw[: FAULT + 20], state)) == ["clock", "loss"]


def test_a_system_that_was_always_poor_is_low_but_has_lost_nothing(sky, kw):
    assert said(nights(sky, kw[:40] * 0.7, State())) == ["low"]


def test_curtailment_is_no_fault(sky, kw, state):
    curtailed = np.zeros(kw.shape, bool)
    curtailed[FAULT:, 16:32] = True
    assert said(nights(sky, np.where(curtailed, 0, kw)[: FAULT + 15], state, curtailed)) == []


def test_an_unregistered_limit_is_no_loss(sky, kw, state):
    assert said(nights(sky, kw.clip(max=2.2)[: FAULT + 15], state)) == []


@pytest.mark.parametrize("gauge", ["snow_depth_cm", "precip_mm", None])
def test_snow_is_neither_a_stop_nor_a_loss(weather, kw, state, gauge):
    number = np.arange(len(weather)) // PER_DAY
    snowy = weather.copy()
    snowy.loc[(number >= FAULT) & (number < FAULT + 8), "temp_air_c"] = -4
    snowy.loc[number == FAULT, "ghi_w_m2"] *= 0.25
    if gauge:
        days = 8 if gauge == "snow_depth_cm" else 1
        snowy[gauge] = 2.0 * ((number >= FAULT) & (number < FAULT + days))
    kw[FAULT : FAULT + 4] = 0
    kw[FAULT + 4 : FAULT + 8] *= 0.6
    sky = build_fine_sky(snowy, STEP, *TSUKUBA, STEP)
    assert said(nights(sky, kw[: FAULT + 15], state)) == []


def test_winter_shade_is_reported_as_shade():
    weather = made_up_weather(date(2025, 9, 1), 120)
    sky, state = build_fine_sky(weather, STEP, *TSUKUBA, STEP), State()
    kw, open_kw = (
        simulate_power_kw(np.random.default_rng(1), weather, STEP, shaded=shaded).reshape(120, -1)
        for shaded in (True, False)
    )
    assert said(nights(sky, kw, state)) == []
    found = shade(state)
    assert found.is_shaded
    assert found.lost_share == pytest.approx(1 - kw.sum() / open_kw.sum(), rel=0.25)
    azimuth_deg, _ = cell_centres([cell for cell, index in found.by_cell.items() if index < 0.7])
    assert ((azimuth_deg > -75) & (azimuth_deg < -10)).all()


def test_neighbours_cancel_a_fault_of_the_weather_but_not_of_one_system(sky, weather):
    count = MIN_NEIGHBOURS + 2
    kw = np.stack(
        [
            simulate_power_kw(np.random.default_rng(n), weather, STEP, shaded=False)
            for n in range(count)
        ]
    ).reshape(count, DAYS, PER_DAY)
    kw[:, 30:] *= 0.9  # as if the station's sensor read high
    kw[0, 40:] *= 0.93
    states = [State() for _ in range(count)]
    for n in range(50):
        today = sky.days(day(n), day(n))
        results = run_day(today, [SYSTEM] * count, kw[:, n], kw[:, n] < 0, states)
    assert [list(state.open_alerts) for state in states] == [["loss"]] + [[]] * (count - 1)
    assert states[0].open_alerts["loss"].loss == pytest.approx(0.07, abs=0.025)
    assert aggregate(results).systems == count
    assert aggregate(results[: MIN_NEIGHBOURS - 1]) is None


def test_a_stored_state_goes_on_exactly_and_stays_small(sky, kw, state):
    kw[FAULT:] *= 0.8
    stored, results = state.to_bytes(), []
    for days in range(FAULT + 1, FAULT + 9):
        loaded = State.from_bytes(stored)
        results += nights(sky, kw[:days], loaded)
        stored = loaded.to_bytes()
    assert results == nights(sky, kw[: FAULT + 8], state)
    assert stored == state.to_bytes()
    assert State.from_bytes(stored).open_alerts == state.open_alerts != {}
    assert len(stored) < 40_000


def test_a_broken_state_or_a_repeated_day_is_refused(sky, kw, state):
    stored = state.to_bytes()
    for data in b"", b"\xff" + stored[1:], stored[:-1], stored + b"\0":
        with pytest.raises(ValueError, match=r"format|stored"):
            State.from_bytes(data)
    with pytest.raises(ValueError, match="already"):
        run_day(sky.days(day(3), day(3)), [SYSTEM], kw[:1], kw[:1] < 0, [state])


@pytest.mark.filterwarnings("error")
def test_any_values_leave_the_state_usable(sky, kw, state):
    rng = np.random.default_rng(0)
    wild = rng.choice([np.nan, np.inf, -5, 0, 1e-30, 2, 1e9], (8, PER_DAY))
    kw[FAULT : FAULT + 8] = wild
    assert nights(sky, kw, state)[-1].level == pytest.approx(1, abs=0.03)
    assert state.open_alerts == {}


@pytest.mark.parametrize(
    ("seconds", "minutes"), [(60, 5), (305, 5), (420, 10), (900, 15), (7200, 60)]
)
def test_the_step_of_the_analysis(seconds, minutes):
    assert analysis_step(timedelta(seconds=seconds), STEP) == timedelta(minutes=minutes)


def test_systems_run_alone_do_not_move_each_other(sky, kw):
    count = MIN_NEIGHBOURS
    states, single = [State() for _ in range(count)], State()
    for n in range(16):
        today = sky.days(day(n), day(n))
        power_kw = np.tile(kw[n], (count, 1))
        power_kw[1:] *= 1 if n < 13 else 0.7
        together = run_day(today, [SYSTEM] * count, power_kw, power_kw < 0, states, alone=True)
        [own] = run_day(today, [SYSTEM], power_kw[:1], power_kw[:1] < 0, [single])
    assert together[0].level == pytest.approx(own.level, abs=1e-5)
    assert together[0].surprise == pytest.approx(own.surprise, abs=1e-5)
