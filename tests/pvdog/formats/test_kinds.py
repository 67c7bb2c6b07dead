"""Made-up files whose kind, unit or dates are in doubt."""

from collections import Counter
from datetime import date

import pytest
from pytest import approx

from benchmarks.loggers import Outcome, outcome
from diagnostics.output import clean, roll_up
from diagnostics.samples import Kind
from pvdog.formats.monitors import Choices, NeedsChoice, read_export
from testkit.simulated.loggers import random_log

HOURS_KW = (
    [0] * 6 + [0.2, 0.6, 1.1, 1.5, 1.8, 2.0, 1.9, 1.6, 1.2, 0.7, 0.3, 0.1] + [0] * 6
)  # 13 kWh


def monthly(title, values):
    rows = (f"2024/{month}/1,{value}" for month, value in enumerate(values, 3))
    return "\n".join([f"検針日,{title}", *rows]).encode()


def half_hourly(title, scale):
    rows = (f"2025-06-01 {n // 2}:{n % 2 * 30:02},{HOURS_KW[n // 2] * scale:g}" for n in range(48))
    return "\n".join([f"日時,{title}", *rows]).encode()


def total_kwh(data, **settled):
    return clean(read_export(data, "a.csv", **settled).samples).total_kwh


def question(data, **settled):
    with pytest.raises(NeedsChoice) as asked:
        read_export(data, "a.csv", **settled)
    return asked.value.field, set(asked.value.options)


def test_random_loggers_are_read_rightly_or_not_at_all():
    logs = [random_log(seed) for seed in range(80)]
    found = Counter(outcome(log, knows_system=bool(n % 2)) for n, log in enumerate(logs))
    assert found[Outcome.WRONG] == 0
    assert found[Outcome.RIGHT] >= 0.9 * len(logs)


@pytest.mark.parametrize(
    ("values", "kwh"),
    [
        ([31000, 31500, 200, 750], 1050),
        ([31500, 200, 750, 1200], 1000),
        ([30400, 31000, 31500, 200], 1100),
        ([3100, 3600, 200, 750], 1050),
        ([8100, 8600, 21000, 21550], 1050),
        ([99100, 99700, 200, 750], 1650),
    ],
)
def test_four_rows_of_a_counter_with_a_new_inverter_or_a_wrap(values, kwh):
    assert total_kwh(monthly("積算発電量(kWh)", values)) == approx(kwh)


def test_the_month_of_the_new_inverter_is_unknown():
    export = read_export(monthly("積算発電量(kWh)", [31000, 31500, 200, 750]), "a.csv")
    assert roll_up(clean(export.samples), date(2024, 4, 2), date(2024, 5, 1)).kwh is None


def test_a_counter_under_the_title_of_energy_is_asked_about():
    data = monthly("発電量(kWh)", [31000, 31500, 200, 750])
    assert question(data) == ("kind", {Kind.ENERGY, Kind.COUNTER})
    assert total_kwh(data, choices=Choices(kind=Kind.COUNTER)) == approx(1050)


def test_half_hours_of_energy_titled_kw_are_asked_about():
    data = half_hourly("発電量(kW)", 0.5)
    assert question(data) == question(data, capacity_kw=3) == ("unit", {"kW", "kWh"})
    assert total_kwh(data, choices=Choices(unit="kWh")) == approx(13)


def test_values_too_large_for_half_an_hours_energy_are_power():
    assert total_kwh(half_hourly("発電量(kW)", 1), capacity_kw=2.5) == approx(13)


def test_watts_without_a_unit_are_among_the_answers():
    data = half_hourly("発電", 1000)
    assert question(data) == ("unit", {"W", "kW", "Wh", "kWh"})
    assert total_kwh(data, choices=Choices(unit="W")) == approx(13)


@pytest.mark.parametrize("stray", ["1970-01-01", "2024-06-01", "2052-06-01"])
def test_a_stray_date_is_left_out_and_its_row_is_named(stray):
    rows = [f"2025-06-01 {hour}:00,{900 + sum(HOURS_KW[:hour]):g}" for hour in range(24)]
    rows[12] = stray + rows[12][10:]
    export = read_export("\n".join(["time,counter_kwh", *rows]).encode(), "a.csv")
    assert clean(export.samples).total_kwh == approx(13)
    assert f"row 14 ({stray})" in str(export.notes[0])
