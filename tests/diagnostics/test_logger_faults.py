"""Made-up days of 20 kWh, through loggers that sleep, wrap, change unit or meter a battery."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from diagnostics.output import clean
from diagnostics.samples import Kind
from tests.diagnostics.made_up import DAY_S, HOUR_S, at, cleaned, codes, rows, sine_days

either_capacity = pytest.mark.parametrize("capacity_kw", [5, None])
COUNTERS = [Kind.COUNTER, Kind.DAY_COUNTER]


def hours(days):
    return (days.end_s - at("01 00:00")) % DAY_S / HOUR_S


def at_night(days):
    return (hours(days) >= 20) | (hours(days) <= 4)


def showing(days, when, values):
    return replace(days, values=np.where(when, values, days.values))


@either_capacity
@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize("shown", [0, -1, 65.535, 6553.5, 4294967.295, 429496729.5, 88888])
def test_what_a_sleeping_inverter_shows_is_no_output(kind, shown, capacity_kw):
    days = sine_days(kind, 5, HOUR_S)
    output = cleaned(showing(days, at_night(days), shown), capacity_kw=capacity_kw)
    assert output.daily_kwh().tolist() == approx([20] * 5)


@either_capacity
@pytest.mark.parametrize("kind", COUNTERS)
@pytest.mark.parametrize("awake_share", [0.1, 0.45, 0.9])
def test_a_sum_of_inverters_of_which_one_sleeps(kind, awake_share, capacity_kw):
    days = sine_days(kind, 5, HOUR_S)
    days = showing(days, at_night(days), days.values * awake_share)
    assert cleaned(days, capacity_kw=capacity_kw).daily_kwh().tolist() == approx([20] * 5)


def test_an_inverter_that_is_mute_for_most_of_the_time_keeps_its_energy():
    days = sine_days(Kind.COUNTER, 10, HOUR_S)
    is_mute = (days.end_s > at("02 12:00")) & (days.end_s < at("09 12:00"))
    assert cleaned(showing(days, is_mute, days.values / 2)).total_kwh == approx(200)


def test_a_stopped_roof_is_still_stopped_when_its_counter_sleeps():
    days = sine_days(Kind.COUNTER, 4, HOUR_S)
    days = showing(replace(days, values=np.minimum(days.values, 12_020)), at_night(days), 0)
    assert cleaned(days).daily_kwh().tolist() == approx([20, 0, 0, 0])


@either_capacity
@pytest.mark.parametrize("width_kwh", [65.536, 100, 655.36, 16777.216, 50_000, 42949672.96])
def test_a_counter_wraps_at_any_width(width_kwh, capacity_kw):
    days = sine_days(Kind.COUNTER, 8, 1800)
    days = replace(days, values=(days.values - 12_027) % width_kwh)
    output = cleaned(showing(days, at_night(days), 0), capacity_kw=capacity_kw)
    assert output.total_kwh == approx(160, abs=0.01)
    assert "rollover" in codes(output)


@either_capacity
@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize("change", ["04 00:30", "04 13:10"])
@pytest.mark.parametrize("is_later_in_wh", [True, False])
def test_a_change_of_unit_is_converted(kind, change, is_later_in_wh, capacity_kw):
    days = sine_days(kind, 6, 1800)
    days = replace(days, values=days.values.round(3))
    in_wh = (days.end_s > at(change)) == is_later_in_wh
    output = cleaned(showing(days, in_wh, (days.values * 1000).round()), capacity_kw=capacity_kw)
    assert (output.total_kwh, codes(output)) == (approx(120, abs=0.1), {"unit_change"})


def test_a_meter_that_flickers_after_a_stop_has_not_changed_its_unit():
    days = sine_days(Kind.POWER, 8, 1800)
    noise_kw = np.random.default_rng(0).integers(0, 5, len(days)) / 1000
    days = showing(
        replace(days, values=days.values.round(2)), days.end_s > at("05 00:00"), noise_kw
    )
    assert cleaned(days).total_kwh == approx(80, abs=0.3)


@pytest.mark.parametrize("kind", [Kind.ENERGY, Kind.COUNTER])
@pytest.mark.parametrize(("first_h", "last_h"), [(20, 28), (20, 23)])
def test_a_battery_at_night_is_left_out_and_is_no_wrong_clock(kind, first_h, last_h):
    days = sine_days(kind, 5, HOUR_S)
    battery_kwh = 0.9 * ((hours(days) - first_h) % 24 <= last_h - first_h)
    added_kwh = battery_kwh.cumsum() if kind is Kind.COUNTER else battery_kwh
    output = cleaned(replace(days, values=days.values + added_kwh))
    assert (output.total_kwh, codes(output)) == (approx(100, abs=0.3), {"dark"})


def test_a_day_first_seen_after_one_inverter_slept_is_unknown():
    days = sine_days(Kind.DAY_COUNTER, 3, HOUR_S)
    days = showing(days, at_night(days), days.values * 0.4)
    assert cleaned(rows(days, days.end_s > at("01 21:00"))).total_kwh == approx(40)


def with_an_evening_battery(battery_kw, first_h, daily_kwh):
    days = sine_days(Kind.ENERGY, 5, HOUR_S, daily_kwh)
    return replace(days, values=days.values + battery_kw * (hours(days) > first_h))


@pytest.mark.parametrize("battery_kw", [1, 1.4])
def test_an_evening_battery_as_large_as_the_roof_is_no_wrong_clock(battery_kw):
    output = cleaned(with_an_evening_battery(battery_kw, 18, daily_kwh=8))
    assert (output.clock_offset_h, codes(output)) == (None, {"dark"})
    assert output.total_kwh == approx(40, rel=0.03)


def test_a_small_evening_battery_is_found_without_a_position():
    output = clean([with_an_evening_battery(0.1, 19, daily_kwh=20)])
    assert (output.total_kwh, codes(output)) == (approx(100, abs=0.1), {"dark"})


@either_capacity
@pytest.mark.parametrize("new_meter_wh", [30, 4_000_000])
def test_a_new_meter_that_counts_in_another_unit(new_meter_wh, capacity_kw):
    days = sine_days(Kind.COUNTER, 6, HOUR_S)
    days = replace(days, values=days.values.round(2))
    in_wh = ((days.values - 12_060) * 1000).round() + new_meter_wh
    output = cleaned(showing(days, days.end_s > at("04 00:00"), in_wh), capacity_kw=capacity_kw)
    assert output.total_kwh == approx(120, abs=0.1)


@pytest.mark.parametrize("code", [2**24 - 1, 2**64 - 1])
def test_the_top_of_a_24_or_64_bit_register_is_no_value(code):
    days = sine_days(Kind.COUNTER, 2, HOUR_S)
    output = cleaned(showing(days, days.end_s == at("01 12:00"), float(code)))
    assert (output.total_kwh, codes(output)) == (approx(40), {"no_value"})


def test_a_first_row_with_the_total_of_the_day_before_is_left_out_and_flagged():
    days = sine_days(Kind.DAY_COUNTER, 2, HOUR_S)
    output = cleaned(showing(days, hours(days) == 0, 20))
    assert (output.total_kwh, codes(output)) == (approx(40), {"carried_over"})
