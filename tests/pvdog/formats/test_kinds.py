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


def daily(title, values):
    rows = (f"2025/5/{day},{value}" for day, value in enumerate(values, 1))
    return "\n".join([f"日付,{title}", *rows]).encode()


def at_hours(titles, hours, cells):
    """As many days as the cells fill, each with a row at each of these hours."""
    stamps = (f"2025/5/{day} {hour}:00" for day in range(1, 32) for hour in hours)
    rows = (f"{stamp},{cell}" for stamp, cell in zip(stamps, cells, strict=False))
    return "\n".join([f"日時,{titles}", *rows]).encode()


def total_kwh(data, **settled):
    return clean(read_export(data, "a.csv", **settled).samples).total_kwh


def question(data, **settled):
    with pytest.raises(NeedsChoice) as asked:
        read_export(data, "a.csv", **settled)
    return asked.value.field, set(asked.value.options)


@pytest.mark.slow
def test_random_loggers_are_read_rightly_or_not_at_all():
    logs = [random_log(seed) for seed in range(80)]
    found = Counter(outcome(log, knows_system=bool(n % 2)) for n, log in enumerate(logs))
    assert found[Outcome.WRONG] == 0
    assert found[Outcome.RIGHT] >= 0.9 * len(logs)


@pytest.mark.parametrize("seed", [1000384, 1001142, 1001572, 1001732, 1005173, 1008175])
def test_random_loggers_whose_change_of_unit_is_hard_to_place(seed):
    assert outcome(random_log(seed), knows_system=False) is Outcome.RIGHT


@pytest.mark.parametrize(
    ("values", "kwh"),
    [
        ([31000, 31500, 200, 750], 1050),
        ([31500, 200, 750, 1200], 1000),
        ([30400, 31000, 31500, 200], 1100),
        ([3100, 3600, 200, 750], 1050),
        ([8100, 8600, 21000, 21550], 1050),
        ([2500, 2850, 40, 400], 710),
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


@pytest.mark.parametrize("title", ["発電", "発電量"])
def test_watts_without_a_unit_are_among_the_answers(title):
    data = half_hourly(title, 1000)
    assert question(data) == ("unit", {"W", "kW", "Wh", "kWh"})
    assert total_kwh(data, choices=Choices(unit="W")) == approx(13)


@pytest.mark.parametrize("stray", ["1970-01-01", "2024-06-01", "2052-06-01"])
def test_a_stray_date_is_left_out_and_its_row_is_named(stray):
    rows = [f"2025-06-01 {hour}:00,{900 + sum(HOURS_KW[:hour]):g}" for hour in range(24)]
    rows[12] = stray + rows[12][10:]
    export = read_export("\n".join(["time,counter_kwh", *rows]).encode(), "a.csv")
    assert clean(export.samples).total_kwh == approx(13)
    assert f"row 14 ({stray})" in str(export.notes[0])


@pytest.mark.parametrize(
    ("title", "values", "kwh"),
    [
        ("発電量(kWh)", [round(12.1 + day / 10, 1) for day in range(15)], 192),
        ("総発電量(kWh)", [6200, 6221, 0, 6260], 60),
        ("積算発電量(kWh)", [6200.5, 6221.5, 6240.5, 6260500], 60),
        ("積算発電量(kWh)", [6200.5, 6221500, 6240500, 6260500], 60),
        ("積算発電量(kWh)", [1500, 1512, 1521, 1536, 1.6], 36),
        ("積算発電量(kWh)", [47554, 2.8, 16.4, 29.0, 32.8], 30),
        ("発電量(kWh)", [18.381, 7973, 16561, 22544], 65.459),
    ],
)
def test_a_few_days_of_totals(title, values, kwh):
    assert total_kwh(daily(title, values)) == approx(kwh)


@pytest.mark.parametrize(
    ("title", "hours", "values", "kwh"),
    [
        ("本日の発電量(kWh)", [8, 13, 19, 22], [0.4, 6, 10, 2, 0.1, 0.8, 1.5, 0.2], 11.5),
        ("積算発電量(kWh)", [0, 5, 12, 19], [0, 0, 6, 12, 0, 0, 4, 10, 0, 0, 15, 27], 49),
        (
            "積算発電量(kWh)",
            [0, 5, 9, 12, 15, 19, 23],
            [3000, 9000, 9003, 9010, 9016, 9018, 3006],
            18,
        ),
        ("総発電量(kWh)", [5, 12, 19], [9975, 9985, 9995, 9995, 5, 15], 40),
    ],
)
def test_a_few_rows_a_day_of_a_counter(title, hours, values, kwh):
    assert total_kwh(at_hours(title, hours, values)) == approx(kwh)


@pytest.mark.parametrize("code", [9999, 65535, 4294967295])
def test_one_inverters_code_is_left_out_of_the_sum(code):
    cells = [f"{kw or code},{kw or code}" for kw in HOURS_KW]
    data = at_hours("PCS1 発電量(kWh),PCS2 発電量(kWh)", range(24), cells)
    assert total_kwh(data) == approx(26)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(2000148, id="the readings passed over rise faster"),
        pytest.param(2000429, id="a new meter near a register's width"),
        pytest.param(2000487, id="a zero before the first reading"),
        pytest.param(2000767, id="it climbs below its highest reading"),
    ],
)
def test_a_stretch_with_two_explanations_adds_no_wrong_energy(seed):
    assert outcome(random_log(seed), knows_system=False) in (Outcome.RIGHT, Outcome.PARTLY_UNKNOWN)


@pytest.mark.parametrize(
    ("data", "rival", "kwh"),
    [
        (daily("発電量(kWh)", [16, 27, 34, 44, 57, 64, 68, 75]), Kind.ENERGY, 59),
        (at_hours("総発電量(kWh)", [3, 9, 12, 15, 22], [0, 9990, 9998, 5, 0]), Kind.ENERGY, 15),
        (
            at_hours("積算発電量(kWh)", [6, 12, 18], [200, 206, 212, 212, 218, 224, 0.1, 6, 12]),
            Kind.DAY_COUNTER,
            35.9,
        ),
    ],
    ids=["a young counter", "a wrap in five rows", "a young counter that is replaced"],
)
def test_a_short_file_that_may_be_a_lifetime_counter_is_asked_about(data, rival, kwh):
    assert question(data) == ("kind", {rival, Kind.COUNTER})
    assert total_kwh(data, choices=Choices(kind=Kind.COUNTER)) == approx(kwh)


def test_the_rising_months_of_spring_are_energy():
    values = [250, 310, 380, 460, 530, 590, 520]
    rows = (f"2024年{month}月,{value}" for month, value in enumerate(values, 1))
    export = read_export("\n".join(["年月,発電量(kWh)", *rows]).encode(), "a.csv")
    assert [reading.kwh for reading in export.readings] == values
