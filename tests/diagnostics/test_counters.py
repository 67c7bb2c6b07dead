from datetime import date

import numpy as np
import pytest
from pytest import approx

from diagnostics.output import roll_up
from diagnostics.samples import Kind
from tests.diagnostics.made_up import (
    DAY_S,
    HOUR_S,
    at,
    cleaned,
    codes,
    every,
    rows,
    samples,
    silent,
    sine_days,
    stamped,
)

either_capacity = pytest.mark.parametrize("capacity_kw", [5, None])


@either_capacity
@pytest.mark.parametrize(
    ("values", "kwh", "flags"),
    [
        ([12000.0, 0, 12000.4], 0.4, {"dropout"}),
        ([12000.0, 0, 0, 0, 12000.4, 12000.5], 0.5, {"dropout"}),
        ([12000.0, 7.0, 7.1, 12000.4, 12000.5], 0.5, {"dropout"}),
        ([0, 0, 12000.0, 12000.4], 0.4, {"dropout"}),
        ([12000.0, 12000.4, 0, 0], 0.4, {"dropout"}),
        ([12000.0, 99000.0, 12000.4], 0.4, {"spike"}),
        ([12000.0, 12000.1, 99000.0, 99000.0, 12000.4, 12000.5], 0.5, {"spike"}),
        ([12000.0, 4294967.294, 4294967.294, 12000.4], 0.4, {"no_value"}),
        ([12000.0, 12000.2, 12000.19, 12000.2, 12000.4], 0.4, set()),
        ([12000.0, 12000.4, 0.1, 0.3], 0.7, {"reset"}),
        ([12000.0, 12000.4, 500.0, 500.3], 0.7, {"reset"}),
        ([500.0, 500.4, 12000.0, 12000.3], 0.7, {"reset"}),
        ([999_999.7, 999_999.9, 0.2, 0.4], 0.7, {"rollover"}),
        ([999_999.7, 999_999.999, 0.0, 0.4], 0.7, {"rollover"}),
        ([99_999.7, 99_999.9, 0.2], 0.5, {"rollover"}),
        ([0, 0, 0.2, 0.4], 0.4, set()),
        ([12000.0], 0, set()),
        ([np.nan, np.nan], 0, set()),
    ],
)
def test_lifetime_counter(values, kwh, flags, capacity_kw):
    output = cleaned(every(300, Kind.COUNTER, values), capacity_kw=capacity_kw)
    assert (output.total_kwh, codes(output)) == (approx(kwh), flags)


def test_the_dropout_itself_is_flagged():
    [flag] = cleaned(every(300, Kind.COUNTER, [12000.0, 0, 12000.4])).flags
    assert (flag.first_s, flag.last_s, flag.count) == (at("01 12:05"), at("01 12:05"), 1)


def test_a_counter_that_ends_in_zeros_is_unknown_and_not_stopped():
    output = cleaned(every(DAY_S, Kind.COUNTER, [12000, 12020, 0, 0, 0], "01 00:00"))
    assert output.daily_kwh().to_dict() == {date(2025, 6, 1): 20}


def test_a_counter_that_stands_still_is_a_standstill():
    output = cleaned(every(DAY_S, Kind.COUNTER, [12000, 12020, 12020, 12020], "01 00:00"))
    assert output.daily_kwh().tolist() == [20, 0, 0]


@pytest.mark.parametrize("kind", [Kind.COUNTER, Kind.DAY_COUNTER])
def test_a_counter_that_stalls_and_catches_up_loses_nothing(kind):
    days = sine_days(kind, 2)
    for start, end in (("01 08:00", "01 10:00"), ("01 11:00", "01 14:00")):
        stalled = (days.end_s >= at(start)) & (days.end_s < at(end))
        days.values[stalled] = days.values[stalled][0]
    output = cleaned(days)
    assert (output.total_kwh, codes(output)) == (approx(40), {"stuck"})


def test_a_counter_of_whole_kwh_is_not_doubted():
    days = sine_days(Kind.COUNTER, 3, 60)
    output = cleaned(samples(Kind.COUNTER, days.end_s, np.round(days.values)))
    assert (output.total_kwh, output.flags) == (60, ())


def test_a_silent_week_of_a_running_counter_leaves_the_month_whole():
    output = cleaned(silent(sine_days(Kind.COUNTER, 30), "10 09:00", "17 15:00"))
    reading = roll_up(output, date(2025, 6, 1), date(2025, 6, 30))
    assert (reading.kwh, reading.gaps) == (approx(600), ())


def test_a_total_across_a_boundary_is_shared_by_the_sun_and_not_by_the_hour():
    # From dusk to dusk: the hours before midnight are dark.
    output = cleaned(stamped(Kind.COUNTER, {"2025-05-31 20:00": 100, "01 20:00": 124}))
    assert roll_up(output, date(2025, 5, 1), date(2025, 5, 31)).kwh == approx(0, abs=0.01)
    # From solar noon, which is at 11:39: half a day in May, and one and a half in June.
    output = cleaned(stamped(Kind.COUNTER, {"2025-05-31 11:39": 100, "02 11:39": 140}))
    assert output.daily_kwh().tolist() == approx([10, 20, 10], abs=0.1)


@either_capacity
@pytest.mark.parametrize(
    ("table", "days_kwh"),
    [
        ({"01 18:00": 16.4, "02 05:30": 16.4, "02 05:35": 0, "02 18:00": 9.0}, [16.4, 9.0]),
        ({"01 18:00": 16.4, "02 05:30": 16.4, "02 05:35": 0, "02 18:00": 19.0}, [16.4, 19.0]),
        ({"01 18:00": 1.0, "02 08:00": 1.0, "02 08:05": 0, "02 18:00": 9.0}, [1.0, 9.0]),
        ({"02 05:30": 16.4, "02 05:35": 0, "02 18:00": 9.0}, [9.0]),
        ({"01 00:00": 20, "01 08:55": 23, "01 09:00": 0, "01 18:00": 15}, [18]),
        ({"01 23:55": 21.3, "02 00:00": 0}, [21.3]),
        ({"01 21:55": 24.1, "01 22:00": 24.1}, [24.1]),
        ({"01 22:00": 20, "02 22:00": 20, "03 22:00": 25, "04 22:00": 15}, [20, 20, 25, 15]),
        ({"02 00:00": 20, "03 00:00": 25, "04 00:00": 15}, [20, 25, 15]),
        ({"01 22:00": 20, "03 22:00": 25}, [20, np.nan, 25]),
        ({"01 22:00": 20, "02 22:00": 0, "03 22:00": 25}, [20, 0, 25]),
        ({"01 12:00": 10, "01 12:05": 0, "01 12:10": 10.4, "01 19:00": 20}, [20]),
        ({"01 12:00": 10, "01 12:05": 65.534, "01 12:10": 10.4, "01 19:00": 20}, [20]),
        ({"01 12:00": 10, "01 12:05": 50, "01 12:10": 10.4, "01 19:00": 20}, [20]),
        ({"01 12:00": 10, "01 12:05": 9.99, "01 12:10": 10.4, "01 19:00": 20}, [20]),
    ],
)
def test_day_counter(table, days_kwh, capacity_kw):
    output = cleaned(stamped(Kind.DAY_COUNTER, table), capacity_kw=capacity_kw)
    assert output.daily_kwh().tolist() == approx(days_kwh, abs=0.01, nan_ok=True)
    assert output.total_kwh == approx(np.nansum(days_kwh))


def test_a_reset_is_a_step_of_no_energy():
    table = {"01 23:55": 21.3, "02 00:00": 0, "02 00:05": 0}
    output = cleaned(stamped(Kind.DAY_COUNTER, table))
    assert output.energy_kwh[output.start_s == at("01 23:55")].tolist() == [0]


@pytest.mark.parametrize("reset_h", range(24))
@pytest.mark.parametrize("step_s", [300, HOUR_S])
def test_a_day_counter_may_reset_at_any_hour(reset_h, step_s):
    output = cleaned(sine_days(Kind.DAY_COUNTER, 4, step_s, reset_h=reset_h))
    # The step before each reset is never reported, so it is a gap.
    unseen = sine_days(Kind.ENERGY, 1, step_s)
    unseen_kwh = unseen.values[unseen.end_s == at("01 00:00") + reset_h * HOUR_S].sum()
    assert output.daily_kwh().tolist() == approx([20 - unseen_kwh] * 4)
    gaps = roll_up(output, date(2025, 6, 2), date(2025, 6, 2)).gaps
    assert not unseen_kwh or gaps == ((at(f"02 {reset_h}:00") - step_s, at(f"02 {reset_h}:00")),)


def test_a_day_counter_that_is_silent_across_midnight_keeps_the_second_day():
    output = cleaned(silent(sine_days(Kind.DAY_COUNTER, 2), "01 12:00", "02 14:00"))
    assert output.daily_kwh().tolist() == approx([10, 20])
    assert output.measured(date(2025, 6, 1), date(2025, 6, 1)) == approx(0.54, abs=0.02)


@pytest.mark.parametrize("kind", [Kind.COUNTER, Kind.DAY_COUNTER])
@pytest.mark.parametrize("seed", range(10))
def test_planted_dropouts_spikes_and_losses_leave_the_total(kind, seed):
    random = np.random.default_rng(seed)
    days = sine_days(kind, 10)
    for first in random.choice(np.arange(10, len(days) - 10, 10), 30, replace=False):
        days.values[first : first + random.integers(1, 5)] = random.choice([0, 65.534, 5e5, np.nan])
    kept = random.random(len(days)) > 0.1
    assert cleaned(rows(days, kept)).total_kwh == approx(200, abs=0.1)
