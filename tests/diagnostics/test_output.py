from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from diagnostics._sun import locate_sun
from diagnostics._sun_path import SunPath
from diagnostics.output import clean, clipping_level_kw, roll_up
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

JUNE_1 = date(2025, 6, 1)


@pytest.mark.parametrize("place", [(35.69, 139.75), (-33.9, 151.2), (39.7, -105.2), (70, 20)])
def test_the_closed_form_of_the_suns_path_agrees_with_the_exact_sun(place):
    time_s = at("01 03:00") + np.arange(30, 30 * HOUR_S, 60)
    zenith_deg = locate_sun(time_s.astype("datetime64[s]"), *place).zenith_deg
    exact_h = np.maximum(np.cos(np.radians(zenith_deg)), 0).sum() / 60
    assert SunPath(*place).light_h(time_s[:1] - 30, time_s[-1:] + 30) == approx(exact_h, rel=0.01)


@pytest.mark.parametrize("capacity_kw", [5, None])
@pytest.mark.parametrize(
    ("kw", "code"),
    [
        (65.534, "no_value"),
        (65.535, "no_value"),
        (32.767, "no_value"),
        (-32.768, "no_value"),
        (9.999, "no_value"),
        (4294967.294, "no_value"),
        (500, "spike"),
        (-3, "negative"),
    ],
)
def test_an_impossible_power_is_missing(kw, code, capacity_kw):
    output = cleaned(every(300, Kind.POWER, [1.2, kw, 1.25]), capacity_kw=capacity_kw)
    assert (output.energy_kwh * 12).tolist() == approx([1.2, 1.25])
    assert output.start_s[1] - output.end_s[0] == 300
    assert codes(output) == {code}


def test_a_large_plant_may_truly_make_a_code():
    output = cleaned(every(HOUR_S, Kind.POWER, [60, 65.534, 62]), capacity_kw=90)
    assert (output.total_kwh, output.flags) == (approx(187.534), ())


def test_watt_hours_taken_for_kwh_are_kept_and_flagged():
    output = cleaned(sine_days(Kind.ENERGY, 2, daily_kwh=20_000))
    assert (output.total_kwh, codes(output)) == (approx(40_000), {"above_capacity"})


def test_standby_use_at_night_is_zero():
    day = sine_days(Kind.POWER, 1)
    day.values[day.values == 0] = -0.02
    output = cleaned(day)
    assert (output.total_kwh, output.flags) == (approx(20), ())


def test_instants_reach_half_way_and_not_into_a_gap_when_the_step_changes():
    time_s = at("01 09:00") + 60 * np.array([0, 1, 2, 3, 4, 5, 20, 35, 50, 65, 185, 200, 215])
    output = cleaned(samples(Kind.POWER, time_s, 1.0))
    assert output.total_kwh * 60 == approx(0.5 + 65 + 7.5 + 45)


@pytest.mark.parametrize("kind", Kind)
def test_a_backfill_counts_once(kind):
    days = sine_days(kind, 30)
    parts = rows(days, days.end_s <= at("21 00:00")), rows(days, days.start_s >= at("11 00:00"))
    output = cleaned(*parts)
    assert (output.total_kwh, output.flags) == (approx(600), ())


def test_a_day_stored_twice_counts_once():
    twice = stamped(Kind.ENERGY, {"01 21:55": 24.1, "01 22:00": 24.1}, DAY_S)
    assert cleaned(twice).total_kwh == approx(24.1, abs=0.001)


def test_the_later_value_wins_but_a_blank_does_not():
    first, second, blank = (stamped(Kind.ENERGY, {"02 00:00": v}, DAY_S) for v in (9, 20, np.nan))
    output = cleaned(first, second, blank)
    assert (output.total_kwh, codes(output)) == (20, {"conflict"})


def test_a_days_total_fills_the_hole_in_its_hours():
    hours = silent(sine_days(Kind.ENERGY, 1, HOUR_S), "01 06:00", "01 12:00")
    output = cleaned(hours, sine_days(Kind.ENERGY, 1, DAY_S))
    assert output.energy_kwh[output.start_s == at("01 06:00")] == approx(10)
    assert output.total_kwh == approx(20)


@pytest.mark.parametrize("share", [0, 0.9, 1.1])
def test_a_meter_gives_the_total_and_power_only_its_shape(share):
    power = sine_days(Kind.POWER, 2, daily_kwh=20 * share)
    output = cleaned(power, sine_days(Kind.COUNTER, 2, DAY_S))
    assert output.daily_kwh().tolist() == approx([20, 20])
    assert ("conflict" in codes(output)) == (share == 0)


def random_accounts(random):
    """The same five days from several monitors. One has no gap."""
    accounts = []
    for number in range(4):
        kind = Kind(random.integers(1, 5))
        steps_s = [60, 300, 600, 900, 1800, HOUR_S] + [DAY_S] * (kind != Kind.DAY_COUNTER)
        account = sine_days(kind, 5, int(random.choice(steps_s)))
        start_s = at("01 00:00") + random.integers(4 * DAY_S)
        is_lost = (account.end_s > start_s) & (account.end_s < start_s + random.integers(DAY_S))
        accounts.append(rows(account, ~is_lost) if number else account)
    return accounts


@pytest.mark.parametrize("seed", range(40))
def test_mixed_kinds_and_steps_never_count_twice(seed):
    output = cleaned(*random_accounts(np.random.default_rng(seed)))
    assert output.daily_kwh().tolist() == approx([20] * 5, rel=0.005)
    assert (output.start_s[1:] >= output.end_s[:-1]).all()


@pytest.mark.parametrize("seed", range(25))
def test_order_batching_and_repeats_change_nothing(seed):
    random = np.random.default_rng(seed)
    accounts = [sine_days(kind, 3, int(random.choice([300, HOUR_S]))) for kind in Kind]
    accounts = [account for account in accounts if random.random() < 0.6] or accounts
    batches = []
    for account in accounts:
        account.values[random.integers(len(account), size=6)] = [0, 0, 65.534, 1e5, np.nan, -1]
        sent = np.append(np.arange(len(account)), random.integers(len(account), size=200))
        batches += [rows(account, part) for part in np.array_split(random.permutation(sent), 7)]
    whole, pieces = (
        cleaned(*accounts),
        cleaned(*(batches[n] for n in random.permutation(len(batches)))),
    )
    assert pieces.energy_kwh.tolist() == whole.energy_kwh.tolist()
    assert pieces.flags == whole.flags


@pytest.mark.parametrize("seed", range(60))
def test_any_samples_give_ordered_intervals_of_finite_energy(seed):
    random = np.random.default_rng(seed)
    parts = []
    for kind in Kind:
        count = random.choice([0, 1, 2, 3, 40])
        end_s = at("01 00:00") + random.choice([1, 300, DAY_S]) * random.integers(50, size=count)
        values = random.choice([0, 0.1, 3, 20, 65.534, 1e6, -5, np.nan, np.inf], count)
        lengths_s = [0] if kind >= Kind.COUNTER else [0, 60, 3000, DAY_S]
        parts.append(samples(kind, end_s, values, random.choice(lengths_s, count)))
    output = cleaned(*parts, capacity_kw=random.choice([5, None]))
    assert (output.start_s < output.end_s).all()
    assert (output.start_s[1:] >= output.end_s[:-1]).all()
    assert (output.energy_kwh >= 0).all()
    assert output.daily_kwh().sum() == approx(output.total_kwh, abs=1e-5)


def test_no_samples_are_an_empty_output():
    output = clean([])
    assert output.daily_kwh().empty and output.power_kw(timedelta(hours=1)).empty
    assert (roll_up(output, JUNE_1, JUNE_1).kwh, clipping_level_kw(output)) == (None, None)


def test_blank_dark_hours_are_no_gap():
    day = sine_days(Kind.POWER, 1, HOUR_S, first="2025-12-20 00:00")
    day.values[day.values == 0] = np.nan
    output, day = cleaned(day), date(2025, 12, 20)
    assert output.measured(day, day) == approx(1, abs=0.001)
    assert roll_up(output, day, day).gaps == ()


@pytest.mark.parametrize("kind", Kind)
def test_a_clock_in_utc_is_nine_hours_behind_and_loses_nothing(kind):
    days = sine_days(kind, 3)
    days = replace(days, start_s=days.start_s - 9 * HOUR_S, end_s=days.end_s - 9 * HOUR_S)
    output = cleaned(days)
    assert output.clock_offset_h == approx(-9, abs=0) and "clock" in codes(output)
    assert output.daily_kwh().to_dict() == approx({JUNE_1 + timedelta(n): 20 for n in range(3)})


@pytest.mark.parametrize("shift_h", [-1, 0, 2])
def test_an_east_or_west_roof_is_no_clock_error(shift_h):
    days = sine_days(Kind.POWER, 3)
    late_s = shift_h * HOUR_S
    shifted = replace(days, start_s=days.start_s + late_s, end_s=days.end_s + late_s)
    assert cleaned(shifted).clock_offset_h is None


def test_power_is_given_only_where_it_is_known_so_finely():
    fine = samples(Kind.POWER, at("01 10:00") + 300 * np.arange(1, 13), [1] * 6 + [3] * 6, 300)
    fine.curtailed[-1] = True
    coarse = stamped(Kind.ENERGY, {"01 14:00": 6}, 2 * HOUR_S)
    frame = cleaned(fine, coarse).power_kw(timedelta(minutes=30))
    assert frame.index[0] == pd.Timestamp("2025-06-01 10:30+09:00")
    assert frame.power_kw.tolist() == approx([1, 3] + [np.nan] * 6, nan_ok=True)
    assert frame.curtailed.tolist() == [False, True] + [False] * 6


def test_night_is_not_the_clipping_level():
    hours_kw = [0] * 6 + [0.5, 1, 2, 3, 3.6, 4, 4, 3.6, 3, 2, 1, 0.5] + [0] * 6
    assert clipping_level_kw(cleaned(every(HOUR_S, Kind.POWER, hours_kw, "01 00:30"))) == 4


def test_a_flat_top_is_clipping_unless_it_was_curtailed():
    days = sine_days(Kind.POWER, 3, daily_kwh=36)  # it peaks at 4.7 kW
    assert clipping_level_kw(cleaned(days)) is None
    clipped = replace(days, values=np.minimum(days.values, 4))
    assert clipping_level_kw(cleaned(clipped)) == approx(4)
    assert clipping_level_kw(cleaned(replace(clipped, curtailed=days.values > 4))) is None
