"""Planted faults, simulated cell by cell under real weather, must come back by name."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diagnostics.strings import (
    Caveat,
    Conversion,
    Finding,
    Reason,
    Remark,
    Status,
    StringSamples,
    diagnose,
)
from testkit.simulated.strings import CASES, simulate

DAY_S = 86_400
SEED = 2


@pytest.fixture(scope="module")
def trial_of(shared_data):
    return cache(lambda case: simulate(case, SEED, shared_data, step_min=15))


@pytest.fixture
def healthy(trial_of):
    return trial_of("A-0")


def run(trial, *, sensors=False, samples=None, **options):
    samples = samples or trial.samples
    if not sensors:
        samples = replace(samples, poa_w_m2=None, temp_module_c=None)
    place = {"latitude": trial.latitude, "longitude": trial.longitude, "timezone": "Asia/Tokyo"}
    return diagnose(trial.wiring, samples, **place, **options)


def findings(diagnosis):
    return tuple(verdict.finding for verdict in diagnosis.verdicts)


def day_number(trial):
    days = (trial.samples.time_s + 9 * 3600) // DAY_S
    return days - days.min()


def scaled(trial, *, volts=1.0, amperes=1.0, column=0):
    voltage_v, current_a = trial.samples.voltage_v.copy(), trial.samples.current_a.copy()
    voltage_v[:, column] *= volts
    current_a[:, column] *= amperes
    return replace(trial.samples, voltage_v=voltage_v, current_a=current_a)


@pytest.mark.parametrize("sensors", [True, False])
@pytest.mark.parametrize("case", [name for name, case in CASES.items() if not case.is_extra])
def test_each_case_is_named_on_its_own_string(trial_of, case, sensors):
    trial = trial_of(case)
    diagnosis = run(trial, sensors=sensors)
    assert findings(diagnosis) == trial.truth
    for verdict, planted in zip(diagnosis.verdicts, trial.truth, strict=True):
        assert verdict.status == ("normal" if planted in (None, Finding.SHADE) else "fault")
    assert (Caveat.BLIND_TO_COMMON in diagnosis.caveats) != sensors


def test_a_lost_cluster_has_its_size_and_onset(trial_of):
    trial = trial_of("A-2")
    verdict = run(trial).verdicts[trial.truth.index(Finding.LOST_CLUSTER)]
    assert verdict.clusters == 1
    assert verdict.loss == pytest.approx(1 / 27, abs=0.006)
    assert verdict.onset == trial.onset


def test_a_resistance_is_given_in_ohms(healthy):
    samples, is_after = healthy.samples, day_number(healthy) >= 20
    voltage_v = samples.voltage_v.copy()
    voltage_v[:, 1] -= 2.0 * samples.current_a[:, 1] * is_after
    verdict = run(healthy, samples=replace(samples, voltage_v=voltage_v)).verdicts[1]
    assert verdict.finding == Finding.HIGH_RESISTANCE
    assert verdict.resistance_ohm == pytest.approx(2.0, rel=0.25)


def test_an_offset_that_was_always_there_is_learnt(healthy):
    diagnosis = run(healthy, samples=scaled(healthy, volts=0.96, amperes=0.96))
    assert [verdict.status for verdict in diagnosis.verdicts] == ["normal"] * 3


def test_a_large_loss_from_the_first_day_is_still_a_fault(healthy):
    verdict = run(healthy, samples=scaled(healthy, amperes=0.7)).verdicts[0]
    assert (verdict.finding, verdict.onset) == (Finding.LOW_CURRENT, None)
    assert Remark.ALWAYS_LOW in verdict.remarks


def test_a_repair_does_not_make_the_others_look_faulty(healthy):
    samples = scaled(healthy, amperes=np.where(day_number(healthy) < 15, 0.9, 1))
    assert findings(run(healthy, samples=samples)) == (None,) * 3


@pytest.mark.parametrize("sensors", [True, False])
@pytest.mark.parametrize("share", [0, 0.8])
def test_a_repair_within_the_judged_days_counts(healthy, share, sensors):
    day = day_number(healthy)
    samples = scaled(healthy, amperes=np.where((day >= 10) & (day < 23), share, 1))
    assert findings(run(healthy, samples=samples, sensors=sensors)) == (None,) * 3


@pytest.mark.parametrize("ratio", [7 / 9, 8 / 9])
def test_voltages_of_unequal_strings_in_each_others_column_are_not_judged(healthy, ratio):
    samples = scaled(healthy, volts=np.array([ratio, 1 / ratio]), column=slice(2))
    verdicts = run(healthy, samples=samples).verdicts
    assert [verdict.reason for verdict in verdicts[:2]] == [Reason.WRONG_VOLTAGE] * 2
    assert verdicts[2].status != Status.FAULT


def test_a_gap_in_one_string_does_not_let_clipped_hours_in(shared_data):
    trial = simulate("D-0", 1015, shared_data)  # a small inverter, and stray missing values
    assert findings(run(trial, sensors=True)) == (None,) * 3


def test_a_fault_of_two_days_is_dated(healthy):
    samples = scaled(healthy, amperes=np.where(day_number(healthy) >= 23, 0.8, 1))
    diagnosis = run(healthy, samples=samples)
    assert findings(diagnosis) == (Finding.LOW_CURRENT, None, None)
    assert diagnosis.verdicts[0].onset == diagnosis.last_day - timedelta(1)


def test_dirt_is_named_only_for_a_loss_that_built_up(healthy):
    day = day_number(healthy)
    for share, is_dirt in ((1 - 0.006 * day, True), (np.where(day >= 18, 0.86, 1), False)):
        verdict = run(healthy, samples=scaled(healthy, amperes=share)).verdicts[0]
        assert verdict.finding == Finding.LOW_CURRENT
        assert (Remark.DIRT in verdict.remarks) == is_dirt


def test_a_loss_on_all_strings_needs_a_sensor_or_the_weather(healthy):
    share = np.where(day_number(healthy) >= 20, 0.5, 1)[:, None]
    samples = scaled(healthy, amperes=share, column=slice(None))
    assert findings(run(healthy, samples=samples)) == (None,) * 3
    for seen in ({"sensors": True}, {"weather": healthy.weather}):
        for verdict in run(healthy, samples=samples, **seen).verdicts:
            assert verdict.finding == Finding.LOW_CURRENT
            assert Remark.ALL_ALIKE in verdict.remarks


def test_the_weather_tells_snow_from_an_open_string(healthy):
    samples = scaled(healthy, amperes=np.where(day_number(healthy) >= 20, 0.01, 1))
    assert run(healthy, samples=samples).verdicts[0].finding == Finding.OPEN_STRING
    depth_cm = np.where(np.arange(len(healthy.weather)) >= 20 * 24, 20.0, 0)
    snowy = healthy.weather.assign(temp_air_c=-8.0, snow_depth_cm=depth_cm)
    verdict = run(healthy, samples=samples, weather=snowy).verdicts[0]
    assert (verdict.status, verdict.finding) == (Status.NORMAL, Finding.SNOW)


@pytest.mark.parametrize("sensors", [True, False])
def test_healthy_points_gather_round_the_rated_point(healthy, sensors):
    diagnosis = run(healthy, sensors=sensors)
    assert diagnosis.conversion == (Conversion.SENSORS if sensors else Conversion.BEST_STRING)
    for points in diagnosis.points:
        assert (points.rated_v, points.rated_a) == pytest.approx((9 * 19.9, 7.54))
        assert np.median(points.voltage_v) == pytest.approx(points.rated_v, rel=0.05)
        assert np.median(points.current_a) == pytest.approx(points.rated_a, rel=0.1)


def test_sensors_in_each_others_column_are_set_aside(healthy):
    own = healthy.samples
    samples = replace(own, poa_w_m2=own.temp_module_c, temp_module_c=own.poa_w_m2)
    diagnosis = run(healthy, samples=samples, sensors=True)
    assert Caveat.SENSORS_IGNORED in diagnosis.caveats
    assert findings(diagnosis) == (None,) * 3


def test_days_after_the_data_cannot_be_judged(healthy):
    diagnosis = run(healthy, until=run(healthy).last_day + timedelta(5))
    assert {verdict.reason for verdict in diagnosis.verdicts} == {Reason.NO_DATA}


@pytest.mark.slow
@settings(max_examples=25)
@given(seed=st.integers(0, 2**32 - 1), rows=st.integers(0, 400), missing=st.floats(0, 1))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_numbers_get_a_coherent_answer_in_any_order(trial_of, seed, rows, missing):
    rng = np.random.default_rng(seed)
    trial = trial_of("A-east-west" if seed % 2 else "D-0")
    time_s = trial.samples.time_s[0] + 600 * rng.choice(2000, rows, replace=False)
    volts, amperes, poa, temp = (
        np.where(rng.random(shape) < missing**3, np.nan, rng.uniform(low, high, shape))
        for low, high, shape in (
            (0, 250, (rows, 3)),
            (-1, 8, (rows, 3)),
            (-5, 1100, rows),
            (-20, 70, rows),
        )
    )
    first, second = (
        run(trial, sensors=seed % 3, samples=StringSamples(*(a[order] for a in columns))).verdicts
        for columns in [(time_s, volts, amperes, poa, temp)]
        for order in (np.arange(rows), rng.permutation(rows))
    )
    assert first == second
    for verdict in first:
        assert (verdict.reason is not None) == (verdict.status == Status.UNKNOWN)
        is_fault = verdict.finding not in (None, Finding.SHADE, Finding.SNOW)
        assert is_fault == (verdict.status == Status.FAULT)
