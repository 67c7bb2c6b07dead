from datetime import date, timedelta

import pytest

from pvdog import actions
from pvdog.base.accounts.models import Owner
from pvdog.base.alerts.models import Alert
from pvdog.methods.monthly.judging import expected_kwh
from pvdog.methods.monthly.models import SystemState
from pvdog.methods.monthly.periods import Period, periods_ended_by
from tests.world import (
    APRIL,
    FEBRUARY,
    GOOD_KWH,
    JANUARY,
    LOW_KWH,
    MARCH,
    TYPIST,
    add_station,
    add_system,
    add_weather,
    enter,
    settle,
    settled_in,
    subjects,
    summary,
)

OWNER = "owner@home.example"


def to_owner():
    return subjects(settle(), OWNER)


def april_passes(world, clock):
    clock.shift(timedelta(days=25))
    add_weather(world.station, *APRIL)


def test_one_reminder_for_the_latest_period_then_one_follow_up(world, clock):
    assert to_owner() == ["Please enter your generation for March 2025"]
    clock.shift(timedelta(days=6))
    assert to_owner() == []
    clock.shift(timedelta(days=2))
    assert to_owner() == ["Reminder: your generation for March 2025"]
    clock.shift(timedelta(days=60))
    assert to_owner() == []


def test_a_reading_calls_off_the_follow_up(world, clock):
    settle()
    enter(world.system, MARCH, GOOD_KWH)
    assert to_owner() == ["Generation is normal (March 2025)"]
    clock.shift(timedelta(days=8))
    assert to_owner() == []


def test_the_reminder_waits_for_the_whole_periods_weather(world, clock):
    enter(world.system, MARCH, GOOD_KWH)
    settle()
    clock.shift(timedelta(days=25))
    add_weather(world.station, APRIL.start, date(2025, 4, 29))
    assert to_owner() == []
    add_weather(world.station, APRIL.end, APRIL.end)
    assert to_owner() == ["Please enter your generation for April 2025"]


def test_the_reminder_follows_the_meter_day(world):
    settled_in(add_system(world.operator, email="meter@home.example", meter_day=10))
    assert subjects(settle(), "meter@home.example") == [
        "Please enter your generation for 11 Feb – 10 Mar 2025"
    ]


@pytest.mark.parametrize("fields", [{"is_active": False}, {"started_on": date(2025, 4, 2)}])
def test_no_reminder_for_a_system_that_was_not_running(world, fields):
    settled_in(add_system(world.operator, email="quiet@home.example", **fields))
    assert subjects(settle(), "quiet@home.example") == []


def test_an_alarm_reaches_owner_and_operator_in_text_and_html(world):
    enter(world.system, MARCH, LOW_KWH)
    mails = settle()
    assert subjects(mails, OWNER) == ["Alarm: Generation is low"]
    assert subjects(mails, world.admin.user.email) == ["Roof: Alarm: Generation is low"]
    for email in mails:
        assert "180\N{NO-BREAK SPACE}kWh" in email.body
        assert "180\N{NO-BREAK SPACE}kWh" in email.alternatives[0].content
        assert ("/my/" in email.body) == (email.to == [OWNER])


def test_mail_is_in_the_recipients_language(world):
    Owner.unscoped.update(language="ja")
    enter(world.system, MARCH, LOW_KWH)
    assert to_owner() == ["【警報】発電量が少なくなっています"]


@pytest.mark.parametrize(
    ("april_kwh", "sent", "open_alerts"),
    [(520, ["The problem is over: Generation is normal"], 0), (LOW_KWH, [], 1)],
)
def test_the_month_after_an_alarm(world, clock, april_kwh, sent, open_alerts):
    enter(world.system, MARCH, LOW_KWH)
    settle()
    april_passes(world, clock)
    enter(world.system, APRIL, april_kwh)
    assert to_owner() == sent
    assert Alert.unscoped.count() == 1
    assert Alert.unscoped.filter(closed_at=None).count() == open_alerts


def test_a_month_that_cannot_be_judged_is_no_recovery(world, clock):
    enter(world.system, MARCH, LOW_KWH)
    settle()
    clock.shift(timedelta(days=25))
    add_weather(world.station, date(2025, 4, 20), APRIL.end)
    enter(world.system, APRIL, GOOD_KWH)
    assert to_owner() == []
    assert Alert.unscoped.get().closed_at is None


def test_a_corrected_slip_withdraws_the_alarm_instead_of_recovering(world):
    enter(world.system, MARCH, LOW_KWH)
    settle()
    enter(world.system, MARCH, GOOD_KWH)
    assert to_owner() == ["Our earlier warning is withdrawn: Generation is normal"]


def test_withdrawing_the_only_reading_withdraws_the_alarm(world):
    verdict = enter(world.system, MARCH, LOW_KWH)
    settle()
    actions.withdraw_reading(verdict.reading, TYPIST)
    assert "Our earlier warning is withdrawn: Waiting for the first data" in to_owner()
    assert Alert.unscoped.get().closed_at is not None


def test_a_correction_that_keeps_the_verdict_sends_nothing(world):
    enter(world.system, MARCH, GOOD_KWH)
    settle()
    enter(world.system, MARCH, GOOD_KWH + 5)
    assert settle() == []


def test_a_reading_before_its_weather_is_mailed_when_the_weather_comes(world, clock):
    enter(world.system, MARCH, GOOD_KWH)
    settle()
    clock.shift(timedelta(days=25))
    assert enter(world.system, APRIL, LOW_KWH).is_waiting
    assert settle() == []
    add_weather(world.station, *APRIL)
    assert to_owner() == ["Alarm: Generation is low"]


@pytest.mark.slow
@pytest.mark.parametrize("order", [list, reversed])
def test_years_of_history_send_one_result(world, clock, order):
    add_weather(world.station, date(2023, 1, 1), JANUARY.start)
    settle()
    periods = list(periods_ended_by(MARCH.end, None, date(2023, 1, 31)))
    sent = []
    for period in order(periods):
        enter(world.system, period, GOOD_KWH if period.start.month % 2 else 100)
        clock.shift(timedelta(minutes=2))
        sent += to_owner()
    clock.shift(timedelta(hours=1))
    assert sent + to_owner() == ["Generation is normal (March 2025)"]


def test_a_late_low_reading_still_raises_the_alarm_once_typing_stops(world, clock):
    settle()
    enter(world.system, FEBRUARY, LOW_KWH)
    clock.shift(timedelta(days=3))
    assert to_owner() == []
    clock.shift(timedelta(days=1))
    assert to_owner() == ["Alarm: Generation is low"]


def test_a_total_read_a_few_days_off_answers_the_reminder(world, clock):
    settle()
    enter(world.system, Period(date(2025, 2, 27), date(2025, 3, 27)), GOOD_KWH)
    settle()
    clock.shift(timedelta(days=8))
    assert to_owner() == []


@pytest.mark.parametrize(
    ("period", "kwh"),
    [(Period(MARCH.start, date(2025, 4, 3)), LOW_KWH), (MARCH, 25000)],
    ids=["waiting", "implausible"],
)
def test_an_alarm_stays_while_its_replacement_cannot_be_judged(world, period, kwh):
    enter(world.system, MARCH, LOW_KWH)
    enter(world.system, period, kwh)
    assert not any("withdrawn" in subject for subject in to_owner())
    assert summary(world.system).state == SystemState.ALARM


def test_a_longer_corrected_period_is_no_recovery(world):
    enter(world.system, Period(MARCH.start, date(2025, 3, 25)), LOW_KWH)
    settle()
    enter(world.system, MARCH, GOOD_KWH)
    assert to_owner() == ["Our earlier warning is withdrawn: Generation is normal"]


def test_a_day_or_two_changes_no_alarm(world):
    enter(world.system, Period(MARCH.start, date(2025, 3, 29)), LOW_KWH)
    settle()
    two_days = Period(date(2025, 3, 30), MARCH.end)
    assert enter(world.system, two_days, *expected_kwh(world.system, [two_days])).status == "normal"
    assert (to_owner(), summary(world.system).state) == ([], SystemState.ALARM)


def test_weather_that_comes_a_file_at_a_time_sends_one_reminder_and_later_the_latest(world, clock):
    station = add_station("那覇", (26.21, 127.69))
    settled_in(add_system(world.operator, email="naha@home.example", place=(26.2, 127.7)))
    sent = []
    for period in (JANUARY, FEBRUARY, MARCH):
        add_weather(station, *period)
        sent += subjects(settle(), "naha@home.example")
    assert sent == ["Please enter your generation for January 2025"]
    clock.shift(timedelta(days=8))
    assert subjects(settle(), "naha@home.example") == [
        "Please enter your generation for March 2025"
    ]
