"""The simulator against pvlib's own solutions and hand calculations, and how trials are scored."""

from datetime import timedelta

import numpy as np
import pvlib
import pytest

from benchmarks.strings import Outcome, tally
from diagnostics.strings._types import Finding, Status, Verdict
from testkit.simulated._string_circuit import Clusters, Tracker, clip, string_curve
from testkit.simulated._string_sky import Sky, draw_window
from testkit.simulated.strings import CASES, DESIGNS, simulate

SHEET = DESIGNS["A"].sheet  # nine modules make 27 clusters, 179.1 V and 7.54 A
LIGHT_W_M2 = np.array([30.0, 200, 500, 800, 1000, 1200])
CELL_C = np.array([-5.0, 10, 35, 65, 25, 45])


def in_full_sun(*groups, series_ohm=0.0):
    return string_curve(SHEET, groups, np.array([1000.0]), np.array([25.0]), series_ohm)


def best_point(*curves):
    tracker = Tracker(curves)
    return tracker.best_v()[0], tracker.currents_a(tracker.best_v())[0]


def pvlib_point(sheet, light_w_m2, cell_c, extra_ohm=0.0):
    il, i0, rs, rsh, a = pvlib.pvsystem.calcparams_desoto(light_w_m2, cell_c, **sheet.desoto)
    return pvlib.pvsystem.singlediode(il, i0, rs + extra_ohm, rsh, a)


@pytest.mark.parametrize("series_ohm", [0, 6])
@pytest.mark.parametrize("design", DESIGNS)
def test_a_uniform_string_peaks_where_pvlib_does(design, series_ohm):
    sheet, modules, *_ = DESIGNS[design]
    groups = [Clusters(modules * sheet.clusters)]
    tracker = Tracker([string_curve(sheet, groups, LIGHT_W_M2, CELL_C, series_ohm)])
    expected = pvlib_point(sheet, LIGHT_W_M2, CELL_C, series_ohm / modules)
    best_v = tracker.best_v()
    power_w = best_v * tracker.currents_a(best_v)[:, 0]
    np.testing.assert_allclose(tracker.open_v, modules * expected["v_oc"], rtol=1e-4)
    np.testing.assert_allclose(best_v, modules * expected["v_mp"], rtol=3e-3)
    np.testing.assert_allclose(power_w, modules * expected["p_mp"], rtol=1e-3)


@pytest.mark.parametrize("design", DESIGNS)
def test_modules_meet_their_rating_and_the_papers_temperature_slope(design):
    sheet, modules, _, measured_v_per_c = DESIGNS[design]
    rated, hot = (pvlib_point(sheet, 1000, cell_c) for cell_c in (25, 55))
    assert (rated["v_mp"], rated["i_mp"]) == pytest.approx((sheet.vmp_v, sheet.imp_a), rel=1e-3)
    assert modules * (hot["v_mp"] - rated["v_mp"]) / 30 == pytest.approx(measured_v_per_c, rel=0.15)


@pytest.mark.parametrize(
    "lost", [Clusters(1, is_open=True), Clusters(1, joint_ohm=4), Clusters(1, (0.1, 1.0))]
)
def test_a_bypassed_cluster_costs_its_voltage_and_a_diode_drop(lost):
    voltage_v, current_a = best_point(in_full_sun(Clusters(26), lost))
    assert voltage_v == pytest.approx(179.1 * 26 / 27 - 0.5, rel=3e-3)
    assert current_a[0] == pytest.approx(7.54, rel=3e-3)


def test_a_slightly_bad_joint_takes_its_ohmic_loss():
    voltage_v, current_a = best_point(in_full_sun(Clusters(26), Clusters(1, joint_ohm=0.4)))
    assert 179.1 * 7.54 - voltage_v * current_a[0] == pytest.approx(0.4 * 7.54**2, rel=0.05)


def test_on_a_shared_tracker_a_lost_cluster_shows_as_less_current():
    whole, short = in_full_sun(Clusters(27)), in_full_sun(Clusters(26), Clusters(1, is_open=True))
    voltage_v, current_a = best_point(whole, whole, short)
    module_v = np.array([voltage_v / 9, voltage_v / 9, (voltage_v + 0.5) * 3 / 26])
    parameters = pvlib.pvsystem.calcparams_desoto(1000, 25, **SHEET.desoto)
    np.testing.assert_allclose(current_a, pvlib.pvsystem.i_from_v(module_v, *parameters), rtol=1e-3)
    assert current_a[2] < 0.97 * current_a[0]


def test_clipping_raises_the_voltage_until_the_limit_is_kept():
    tracker = Tracker([in_full_sun(Clusters(27))])
    (held_v,) = clip([tracker], [tracker.best_v()], 1000)
    assert held_v[0] > 179.1
    assert held_v[0] * tracker.currents_a(held_v)[0, 0] == pytest.approx(1000, rel=5e-3)


@pytest.mark.slow
def test_flicker_keeps_each_hours_measured_light(shared_data):
    rng = np.random.default_rng(0)
    site = draw_window(rng, shared_data, 10)
    hourly = Sky(rng, site, 1).ghi.reshape(-1, 60).mean(axis=1)
    np.testing.assert_allclose(hourly, site.frame["ghi_w_m2"], atol=0.01)
    assert site.frame["snow_depth_cm"].max() == 0


@pytest.mark.parametrize("case", CASES)
def test_every_case_repeats_from_its_seed_and_loses_power_only_with_a_cause(case, shared_data):
    one, again = (simulate(case, 1, shared_data, past_days=2, step_min=60) for _ in range(2))
    np.testing.assert_array_equal(one.samples.current_a, again.samples.current_a)
    assert len(one.samples.time_s) == 24 * (7 if CASES[case].has_past else 5)
    assert (max(one.power_loss) > 1e-4) == any(one.truth)


def test_an_open_string_stops_on_the_day_of_onset(shared_data):
    trial = simulate("A-open", 0, shared_data, step_min=15)
    string = trial.truth.index(Finding.OPEN_STRING)
    days = (trial.samples.time_s + 9 * 3600).astype("datetime64[s]").astype("datetime64[D]")
    last_working_day = days[trial.samples.current_a[:, string] > 0.15].max()
    assert last_working_day.item() == trial.onset - timedelta(1)
    assert trial.power_loss[string] == 1


def test_cannot_judge_and_a_second_alarm_are_both_misses():
    truth = Finding.MPPT, None
    fault, fine = Verdict("s", Status.FAULT, Finding.MPPT), Verdict("s", Status.NORMAL)
    said = [(fault, fine), (fault, fault), (Verdict("s", Status.UNKNOWN), fine)]
    counts = tally([Outcome("A-3", 0, "", truth, verdicts) for verdicts in said])
    assert counts["right string"] == [True, False, False]
    assert counts["right finding"] == [True, True, False]
    assert counts["false alarms"] == [False, True, False]
    assert sum(counts["cannot judge"]) == 1
