from datetime import date
from itertools import pairwise

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given
from hypothesis import strategies as st

from pvdog import actions
from pvdog.methods.monthly import readings, totals
from pvdog.methods.monthly.models import MeterTotal, Reading
from pvdog.methods.monthly.periods import Period
from pvdog.methods.monthly.plausibility import NeedsConfirmation
from tests.world import FEBRUARY, GOOD_KWH, JANUARY, MARCH, TYPIST, add_system, enter


def live(system):
    return [(r.period, r.kwh) for r in readings.live_readings(system).order_by("end")]


def total(system, day, kwh, confirmed=False):
    return actions.record_total(system, day, kwh, TYPIST, confirmed=confirmed)


def questions_of(call, *args):
    with pytest.raises(NeedsConfirmation) as raised:
        call(*args)
    return [question.code for question in raised.value.questions]


def test_a_correction_keeps_the_earlier_value(world):
    enter(world.system, MARCH, 300)
    reading = enter(world.system, MARCH, 400).reading
    assert live(world.system) == [(MARCH, 400)]
    assert [(c.action, c.kwh) for c in reading.history.all()] == [
        ("entered", 300),
        ("corrected", 400),
    ]


def test_the_same_number_twice_is_stored_once(world):
    enter(world.system, MARCH, 400)
    assert enter(world.system, MARCH, 400).reading.history.count() == 1


@pytest.mark.parametrize(
    ("kwh", "codes"),
    [
        (0, ["zero"]),
        (40, ["too_low"]),
        (4000, ["too_high"]),
        (471556, ["too_high", "watt_hours"]),
    ],
)
@pytest.mark.parametrize(
    "period", [MARCH, Period(date(2024, 3, 1), date(2024, 3, 31))], ids=["weather", "none"]
)
def test_an_implausible_number_is_questioned_before_it_is_saved(world, period, kwh, codes):
    assert questions_of(actions.record_reading, world.system, period, kwh, TYPIST) == codes
    assert not Reading.unscoped.exists()


def test_a_confirmed_zero_is_an_alarm_and_watt_hours_are_never_healthy(world):
    assert enter(world.system, FEBRUARY, 0).status == "low"
    verdict = enter(world.system, MARCH, 471556)
    assert (verdict.status, verdict.reason) == ("unknown", "implausible_reading")


def test_an_overlapping_period_replaces_only_when_confirmed(world):
    enter(world.system, MARCH, GOOD_KWH)
    shifted = Period(date(2025, 2, 11), date(2025, 3, 10))
    assert questions_of(actions.record_reading, world.system, shifted, 350, TYPIST) == ["overlap"]
    assert live(world.system) == [(MARCH, GOOD_KWH)]
    enter(world.system, shifted, 350)
    assert live(world.system) == [(shifted, 350)]
    assert Reading.unscoped.get(start=MARCH.start).history.last().action == "withdrawn"
    assert world.system.verdicts.count() == 1


@pytest.mark.parametrize(
    ("period", "kwh", "cause"),
    [
        (MARCH, -1, "zero or more"),
        (MARCH, float("nan"), "zero or more"),
        (Period(MARCH.end, MARCH.start), 1, "before the first day"),
        (Period(date(2025, 4, 1), date(2025, 4, 30)), 1, "has not come yet"),
        (Period(date(25, 3, 1), MARCH.end), 1, "too far in the past"),
        (JANUARY, 1, "first day of operation"),
    ],
)
def test_an_impossible_reading_is_refused_with_its_cause(world, period, kwh, cause):
    system = add_system(world.operator, started_on=date(2025, 2, 1))
    with pytest.raises(ValidationError, match=cause):
        enter(system, period, kwh)


def test_a_batch_is_saved_whole_or_not_at_all(world):
    with pytest.raises(ValidationError):
        actions.record_readings(world.system, {JANUARY: 300, FEBRUARY: -1}, TYPIST)
    assert live(world.system) == []


def test_two_totals_make_a_reading(world):
    assert total(world.system, FEBRUARY.end, 12000.1) == []
    total(world.system, MARCH.end, 12400.3)
    assert live(world.system) == [(MARCH, 400.2)]


def test_correcting_a_total_corrects_the_readings_on_both_sides(world):
    for day, kwh in [(JANUARY.end, 1000), (FEBRUARY.end, 1300), (MARCH.end, 1750)]:
        total(world.system, day, kwh)
    total(world.system, FEBRUARY.end, 1350)
    assert live(world.system) == [(FEBRUARY, 350), (MARCH, 400)]
    assert MeterTotal.unscoped.exclude(withdrawn_at=None).get().total_kwh == 1300


def test_a_total_entered_late_splits_the_period(world):
    for day, kwh in [(JANUARY.end, 1000), (MARCH.end, 1750), (FEBRUARY.end, 1350)]:
        total(world.system, day, kwh)
    assert live(world.system) == [(FEBRUARY, 350), (MARCH, 400)]


def test_a_lower_total_is_questioned_then_counted_on_from(world):
    total(world.system, JANUARY.end, 12000)
    assert questions_of(total, world.system, FEBRUARY.end, 50) == ["total_went_down"]
    total(world.system, FEBRUARY.end, 50, confirmed=True)
    total(world.system, MARCH.end, 450)
    assert live(world.system) == [(MARCH, 400)]


def test_weekly_totals_make_a_reading_every_second_week(world):
    for day, kwh in [(1, 1000), (8, 1090), (15, 1180), (22, 1280)]:
        total(world.system, date(2025, 3, day), kwh)
    assert live(world.system) == [(Period(date(2025, 3, 2), date(2025, 3, 15)), 180)]


def test_a_withdrawn_reading_does_not_come_back_with_the_next_total(world):
    total(world.system, JANUARY.end, 1000)
    [reading] = total(world.system, FEBRUARY.end, 1300)
    actions.withdraw_reading(reading, TYPIST)
    total(world.system, MARCH.end, 1700)
    total(world.system, MARCH.end, 1700)
    assert live(world.system) == [(MARCH, 400)]


def test_withdrawing_a_total_joins_the_periods_on_either_side(world):
    for day, kwh in [(JANUARY.end, 1000), (FEBRUARY.end, 1350), (MARCH.end, 1750)]:
        total(world.system, day, kwh)
    actions.withdraw_total(MeterTotal.unscoped.get(day=FEBRUARY.end), TYPIST)
    assert live(world.system) == [(Period(FEBRUARY.start, MARCH.end), 750)]


@given(st.sets(st.dates(date(2024, 1, 1), date(2024, 12, 31)), max_size=30))
def test_a_steady_meter_gives_its_rate_in_every_period_with_no_day_twice(days):
    amounts = totals.differences({day: 12.0 * day.toordinal() for day in days})
    assert all(kwh == 12 * period.days and period.days >= 10 for period, kwh in amounts.items())
    assert all((later.start - earlier.end).days == 1 for earlier, later in pairwise(amounts))
