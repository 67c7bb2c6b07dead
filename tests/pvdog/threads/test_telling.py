"""One problem, one thread of mail."""

from datetime import date, timedelta

import pytest
from django.core import mail
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pvdog import actions
from pvdog.base.accounts.authors import Author, Source
from pvdog.base.accounts.models import Member, Role
from pvdog.base.fleet.changes import CasesChanged
from pvdog.base.fleet.models import Array
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.care.status.models import NextStep
from pvdog.methods.monthly.periods import period_containing, periods_ended_by
from pvdog.methods.monthly.readings import record_readings
from pvdog.pipeline import follow
from tests.pvdog.cases.steps import events
from tests.pvdog.threads.steps import (
    FIRE_RISK,
    LOW,
    OVER,
    OWNER,
    STOPPED,
    WITHDRAWN,
    FlakyMail,
    find_fire_risk,
    status,
    status_mails,
    told,
    type_share,
)
from tests.work import review
from tests.world import (
    JANUARY,
    LOW_KWH,
    MARCH,
    TYPIST,
    add_member,
    add_system,
    add_weather,
    api_client,
    settle,
    subjects,
)


@pytest.fixture
def low(world):
    """A roof whose owner has been told that March was low."""
    type_share(world.system, MARCH, 0.7)
    assert told() == [LOW]
    return world.system


def month_by_month(world, clock, shares):
    """Enter April and the months after it, each on the 5th of the next."""
    subjects = []
    for month, share in enumerate(shares, 4):
        period = period_containing(date(2025, month, 1), None)
        clock.move_to(f"{period.end + timedelta(5)}T03:00Z")
        add_weather(world.station, *period)
        type_share(world.system, period, share)
        subjects.append(told())
    return subjects


def edit(system, email=OWNER, **fields):
    vars(system).update(fields)
    arrays = [Array(kw=4, tilt_deg=25, azimuth_deg=0)]
    actions.save_system(system, OwnerDetails("Owner", email, "en"), EquipmentDetails(arrays))


@pytest.mark.slow
def test_a_roof_near_the_threshold_has_one_problem_until_it_is_clearly_back(world, clock, low):
    assert month_by_month(world, clock, [0.82, 0.77, 0.83, 0.78, 1]) == [[], [], [], [], [OVER]]
    assert events(low.cases.get()) == ["found", "found", "found", "cleared", "ended"]


@pytest.mark.slow
def test_only_what_is_clearly_worse_is_mailed(world, clock, low):
    assert month_by_month(world, clock, [0.6, 0.3, 0.25, 0]) == [[], [LOW], [], [STOPPED]]
    assert low.cases.count() == 1


def test_a_fire_risk_and_its_end_are_mailed_in_the_losses_thread(world):
    type_share(world.system, MARCH, 0.7)
    mails = status_mails()
    for is_found in (True, False):
        find_fire_risk(world.system, is_found)
        mails += status_mails()
    assert subjects(mails, OWNER) == [LOW, FIRE_RISK, LOW]
    assert "(Safety risk) no longer holds" in mails[-1].body
    assert len({email.extra_headers["References"] for email in mails}) == 1
    assert world.system.cases.get().kinds == ["monthly.result"]


def test_an_alarm_that_is_corrected_before_it_could_be_sent_is_dropped(world, clock, monkeypatch):
    FlakyMail(monkeypatch).failures = 1
    type_share(world.system, MARCH, 0.5)
    assert told() == []
    type_share(world.system, MARCH, 1)
    assert told(world.admin.user.email) == [f"Roof: {WITHDRAWN}"]
    clock.shift(timedelta(hours=1))
    assert told() == []


def test_who_missed_a_withdrawal_gets_no_second_alarm_but_hears_of_the_end(low, clock, monkeypatch):
    FlakyMail(monkeypatch).failures = 1
    for share in (1, 0.7):
        type_share(low, MARCH, share)
        assert told() == []
    clock.shift(timedelta(hours=1))
    assert told() == []
    type_share(low, MARCH, 1)
    assert told() == [WITHDRAWN]


def test_who_took_no_mail_when_a_problem_ended_is_told_of_the_next(world, low):
    members = Member.unscoped.all()
    members.update(mail="none")
    type_share(low, MARCH, 1)
    settle()
    members.update(mail="each")
    type_share(low, MARCH, 0.7)
    assert told(world.admin.user.email) == [f"Roof: {LOW}"]


@pytest.mark.parametrize(("share", "subjects"), [(0.7, []), (1, [WITHDRAWN])])
def test_a_pause_is_silent_and_the_thread_goes_on_after_it(low, share, subjects):
    edit(low, is_active=False)
    type_share(low, MARCH, share)
    assert (told(), status(low).topic) == ([], "paused")
    edit(low, is_active=True)
    assert told() == subjects
    assert low.cases.count() == 1


def test_an_alarm_that_a_pause_kept_back_is_sent_after_it(world):
    type_share(world.system, MARCH, 0.7)
    edit(world.system, is_active=False)
    assert told() == []
    edit(world.system, is_active=True)
    assert told() == [LOW]


def test_a_corrected_address_gets_the_open_problem(low):
    edit(low, "right@home.example")
    assert told("right@home.example") == [LOW]


def test_a_new_owner_is_not_asked_for_a_number_for_three_days(world, clock):
    add_system(world.operator, email="new@home.example")
    asked = []
    for hours in (0, 71, 2):
        clock.shift(timedelta(hours=hours))
        asked.append(subjects(settle(), "new@home.example"))
    assert asked == [[], [], ["Please enter your generation for March 2025"]]


@pytest.mark.slow
@pytest.mark.parametrize("pause", [timedelta(minutes=1), timedelta(hours=5), timedelta(days=2)])
def test_history_typed_oldest_first_raises_nothing(world, clock, pause):
    add_weather(world.station, date(2024, 9, 1), JANUARY.start)
    periods = sorted(periods_ended_by(MARCH.end, None, date(2024, 9, 30)))
    sent = []
    for period, share in zip(periods, [1, 0.4, 0, 1, 0.5, 0.5, 1], strict=True):
        type_share(world.system, period, share)
        clock.shift(pause)
        sent += told()
    assert sent == ["Generation is normal (March 2025)"]
    assert not (world.system.alerts.exists() or world.system.cases.exists())


def test_the_newest_low_reading_is_mailed_with_no_sweep(world, django_capture_on_commit_callbacks):
    reading = {"system": str(world.system.pk), "month": "2025-03", "kwh": LOW_KWH}
    with django_capture_on_commit_callbacks(execute=True):
        api_client(world.operator).post("/api/v1/readings/", reading, "application/json")
    assert subjects(mail.outbox, OWNER) == [LOW]


def test_a_request_for_an_inspection_joins_the_case_and_is_mailed_once(world, low):
    assert status(low).next_step == NextStep.ASK_INSPECTION
    for _click in range(2):
        actions.request_inspection(low, Author(Source.OWNER, "Owner"))
    assert subjects(settle(), world.admin.user.email) == ["Roof: The owner asked for an inspection"]
    assert events(low.cases.get()) == ["found", "requested"]
    assert status(low).next_step == NextStep.AWAIT_INSTALLER


def test_the_owner_may_ask_again_when_the_member_in_charge_leaves(world, low):
    staff = add_member(world.operator, Role.STAFF)
    actions.assign_case(low.cases.get(), staff, TYPIST)
    assert status(low).next_step == NextStep.AWAIT_INSTALLER
    actions.change_role(staff, None)
    assert status(low).next_step == NextStep.ASK_INSPECTION


def test_the_next_problem_does_not_inherit_a_dismissal(low):
    actions.dismiss_case(low.cases.get(), TYPIST)
    for share in (1, 0.7):
        type_share(low, MARCH, share)
    assert [case.state for case in low.cases.all()] == ["open", "dismissed"]
    assert status(low).next_step == NextStep.ASK_INSPECTION


def test_an_update_that_changes_nothing_writes_nothing(low):
    with CaptureQueriesContext(connection) as made:
        follow(CasesChanged((low.pk,)))
    assert [query["sql"] for query in made if not query["sql"].startswith("SELECT")] == []


@pytest.mark.slow
def test_queries_do_not_grow_with_the_batch(world):
    def queries(pairs):
        systems = [add_system(world.operator, email=f"{n}@home.example") for n in range(2 * pairs)]
        for system, kwh in zip(systems, [LOW_KWH, 400] * pairs, strict=True):
            record_readings(system, {MARCH: kwh}, TYPIST, confirmed=True)
        with CaptureQueriesContext(connection) as made:
            review([system.pk for system in systems])
        assert sum(system.cases.count() for system in systems) == pairs
        return len(made)

    queries(1)
    assert queries(1) == queries(3)
