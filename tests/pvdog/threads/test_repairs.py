"""What a recorded repair does to the status, the mail and the case."""

from datetime import date, timedelta

import pytest

from pvdog import actions
from pvdog.care.cases.mutes import add_mute
from pvdog.care.status.models import StatusCode
from pvdog.ops.demo.output import loss
from tests.pvdog.cases.steps import events
from tests.pvdog.daily.nights import START, YESTERDAY, send
from tests.pvdog.monthly.test_explaining import plant
from tests.pvdog.threads.steps import (
    LOW,
    OVER,
    REPAIRED,
    STOPPED,
    status,
    status_mails,
    told,
    type_share,
)
from tests.world import APRIL, MARCH, TYPIST, add_weather, api_client, visitor

DAY = APRIL.start


def through_the_case(world):
    actions.mark_fixed(world.system.cases.get(), DAY, TYPIST)


def by_the_api(world):
    body = {"system": str(world.system.pk), "day": str(DAY)}
    api_client(world.operator).post("/api/v1/repairs/", body, "application/json")


def on_the_daily_page(world):
    visitor(world.admin).post(world.url("operator:daily", world.system.pk), {"day": DAY})


@pytest.fixture
def repaired(world):
    type_share(world.system, MARCH, 0.5)
    assert told() == [LOW]
    by_the_api(world)
    assert told() == [REPAIRED]
    return world.system


def enter_april(world, clock, share):
    clock.shift(timedelta(days=25))
    add_weather(world.station, *APRIL)
    type_share(world.system, APRIL, share)


@pytest.mark.parametrize(
    ("share", "code", "record"),
    [
        (0, StatusCode.STOPPED, through_the_case),
        (0.5, StatusCode.LOSS, on_the_daily_page),
        pytest.param(0.85, StatusCode.WATCH, by_the_api, marks=pytest.mark.slow),
    ],
)
def test_a_repair_is_mailed_once_and_no_inspection_is_asked_for(world, share, code, record):
    history = [1.0] * 14 if code == StatusCode.WATCH else [1.0] * 2
    if code == StatusCode.WATCH:
        add_weather(world.station, date(2023, 12, 1), date(2024, 12, 31))
    plant(world.system, [*history, share])
    assert (len(told()), status(world.system).code) == (1, code)
    record(world)
    [email] = status_mails()
    assert REPAIRED in email.subject and "inspection" not in email.body
    record(world)
    assert (told(), status(world.system).code) == ([], StatusCode.REPAIRED)
    assert events(world.system.cases.get()) == ["found", "fixed"]


@pytest.mark.parametrize(
    ("share", "subject", "event"), [(1, OVER, "confirmed"), (0.5, LOW, "failed")]
)
def test_the_next_month_confirms_it_or_says_that_it_failed(
    world, repaired, clock, share, subject, event
):
    enter_april(world, clock, share)
    [email] = status_mails()
    assert subject in email.subject
    assert ("the problem remains" in email.body) == (event == "failed")
    assert events(repaired.cases.get())[-1] == event


def test_a_withdrawn_repair_brings_the_alarm_back_and_the_timeline_says_so(world, repaired):
    actions.withdraw_repair(repaired.repairs.get())
    assert told() == [LOW]
    assert events(repaired.cases.get()) == ["found", "fixed", "taken_back", "reopened"]
    page = visitor(world.admin).get(world.url("operator:case", repaired.pk)).text
    assert "The record of this repair was withdrawn" in page
    type_share(repaired, MARCH, 1)
    assert events(repaired.cases.get())[-1] == "ended"


def test_a_corrected_day_is_not_mailed_again(repaired):
    case = repaired.cases.get()
    actions.mark_fixed(case, date(2025, 4, 3), TYPIST)
    assert (told(), status(repaired).repaired_on) == ([], date(2025, 4, 3))
    assert [(entry.event, entry.day.day) for entry in case.entries.exclude(day=None)] == [
        ("fixed", 1),
        ("fixed", 3),
        ("taken_back", 1),
    ]


def test_without_the_later_of_two_repairs_the_case_waits_on_the_earlier(repaired):
    actions.withdraw_repair(actions.record_repair(repaired, date(2025, 4, 3), TYPIST))
    assert (told(), repaired.cases.get().repaired_on) == ([], DAY)


def test_the_repair_of_a_muted_loss_is_checked_too(world, clock):
    add_mute(world.system, "monthly.result", date(2025, 4, 20), TYPIST)
    type_share(world.system, MARCH, 0.5)
    by_the_api(world)
    enter_april(world, clock, 1)
    assert world.system.cases.get().is_confirmed
    assert told() == ["Generation is normal (April 2025)"]


@pytest.mark.slow
def test_withdrawing_the_repair_of_a_measured_stop_is_no_recovery(world):
    add_weather(world.station, APRIL.start, YESTERDAY)
    send(world.system, START, YESTERDAY, loss(1, date(2025, 4, 3)))
    assert told() == [STOPPED]
    repair = actions.record_repair(world.system, date(2025, 4, 9), TYPIST)
    assert told() == [REPAIRED]
    actions.withdraw_repair(repair)
    assert told() == [STOPPED]
    assert world.system.cases.get().kinds == ["daily.stopped"]


def dismiss_and_reopen(case, author):
    actions.dismiss_case(case, author)
    actions.reopen_case(case, author)


@pytest.mark.parametrize("step", [actions.reopen_case, actions.mark_visited, dismiss_and_reopen])
def test_going_on_with_a_fixed_case_says_that_the_problem_remains(world, repaired, clock, step):
    step(repaired.cases.get(), TYPIST)
    assert (told(), status(repaired).code) == ([LOW], StatusCode.LOSS)
    enter_april(world, clock, 1)
    assert (told(), repaired.cases.get().is_confirmed) == ([OVER], True)
    actions.reopen_case(repaired.cases.get(), TYPIST)
    assert (told(), status(repaired).code) == ([], StatusCode.NORMAL)
    assert repaired.cases.get().closed_at is None


def test_reopening_the_case_of_a_sound_roof_invents_no_loss(world):
    type_share(world.system, MARCH, 1)
    actions.request_inspection(world.system, TYPIST)
    through_the_case(world)
    actions.reopen_case(world.system.cases.get(), TYPIST)
    assert status(world.system).code == StatusCode.NORMAL


def test_a_failed_repair_adds_the_next_month_to_the_loss(world, repaired, clock):
    enter_april(world, clock, 0.5)
    assert status(repaired).lost_kwh == pytest.approx(
        0.5 * sum(verdict.expected_kwh for verdict in repaired.verdicts.all()), rel=0.02
    )
