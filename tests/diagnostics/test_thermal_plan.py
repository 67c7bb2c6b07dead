"""The plan against Kase and Nishikawa's example and hand calculations."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diagnostics.thermal.plan import Module, PlanError, Problem, plan_test

PAPER = Module(voc_v=22.1, isc_a=4.3, cells=36, clusters=2)
ROOF = Module(voc_v=38, isc_a=9, cells=60, clusters=3, area_m2=1.65)


def test_the_papers_example_puts_20_volts_on_the_cluster():
    plan = plan_test(PAPER, 2, 700)
    assert (plan.voltage_v, plan.cluster_reverse_v) == pytest.approx((22.1, 20.0))
    assert round(plan.cell_reverse_v, 1) == 1.1
    assert plan.cluster_power_w == pytest.approx(60, abs=1)


def test_the_dark_takes_four_times_one_modules_voltage():
    plan = plan_test(PAPER, 2, 0)
    assert plan.voltage_v == pytest.approx(88.4)
    assert plan.record_s >= 480


def test_a_long_string_adds_its_further_diodes():
    plan = plan_test(ROOF, 12, 1000)
    assert plan.voltage_v == pytest.approx(38 + 32 * 0.7)
    assert plan.cluster_reverse_v == pytest.approx(38 - 2.1)
    assert plan.cluster_area_m2 == pytest.approx(0.55)


def test_a_lower_voltage_is_recorded_for_longer():
    usual, half = plan_test(PAPER, 2, 950), plan_test(PAPER, 2, 950, voltage_v=11.05)
    assert half.record_s / usual.record_s == pytest.approx(70 / 30, rel=0.1)  # as in the paper


def test_a_plan_past_the_limit_is_refused_with_the_most_that_is_allowed():
    with pytest.raises(PlanError) as refused:
        plan_test(PAPER, 2, 0, voltage_v=260)  # 18 × 14.3 + 2.1 = 259.5
    assert (refused.value.problem, refused.value.high) == (Problem.PAST_CELL_LIMIT, 259)
    assert plan_test(PAPER, 2, 0, voltage_v=259).cell_reverse_v < 14.3


@pytest.mark.parametrize(
    ("change", "voltage_v", "problem", "field"),
    [
        ({"clusters": 6}, None, Problem.PAST_CELL_LIMIT, "voltage_v"),
        ({}, 20, Problem.VOLTAGE_TOO_LOW, "voltage_v"),
        ({}, math.inf, Problem.OUT_OF_RANGE, "voltage_v"),
        ({"cells": 120}, None, Problem.CELLS_DO_NOT_FIT, "cells"),
        ({"voc_v": math.nan}, None, Problem.OUT_OF_RANGE, "voc_v"),
        ({"clusters": 0}, None, Problem.OUT_OF_RANGE, "clusters"),
        ({"clusters": 2.5}, None, Problem.NOT_WHOLE, "clusters"),
        ({"voc_v": 1.2, "cells": 2}, None, Problem.TOO_MANY_CLUSTERS, "clusters"),
    ],
)
def test_a_refusal_names_what_to_change(change, voltage_v, problem, field):
    with pytest.raises(PlanError) as refused:
        plan_test(replace(ROOF, **change), 12, 0, voltage_v=voltage_v)
    assert (refused.value.problem, refused.value.field) == (problem, field)


@settings(derandomize=True, max_examples=50)
@given(st.integers(1, 60), st.floats(0, 1200))
def test_the_current_limit_lets_the_diodes_conduct_and_spares_them(modules, irradiance_w_m2):
    plan = plan_test(ROOF, modules, irradiance_w_m2)
    assert 9 * irradiance_w_m2 / 1000 < plan.current_limit_a <= 1.25 * 9
    assert plan.healthy_voltage_v < plan.voltage_v
