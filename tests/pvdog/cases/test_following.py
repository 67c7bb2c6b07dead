"""From a finding to a confirmed repair. The fine data is simulated, with planted faults."""

from datetime import date, timedelta

import pytest

from pvdog import actions
from pvdog.base.accounts.models import Role
from pvdog.methods.inspections.models import ALERT_KIND
from pvdog.ops.demo.output import loss
from tests.pvdog.cases.steps import OWNER, events
from tests.pvdog.daily.nights import START, YESTERDAY, night, send
from tests.pvdog.monthly.test_explaining import plant
from tests.pvdog.threads.steps import LOW, OVER, find_fire_risk
from tests.world import (
    FEBRUARY,
    GOOD_KWH,
    LOW_KWH,
    MARCH,
    TYPIST,
    add_member,
    add_weather,
    enter,
    settle,
    subjects,
)


def test_findings_of_every_method_join_one_case(world, case):
    find_fire_risk(world.system)
    assert world.system.cases.get().kinds == ["monthly.result", ALERT_KIND]
    assert events(case) == ["found", "found"]


@pytest.mark.slow
def test_a_watch_opens_a_case_and_a_normal_result_does_not(world):
    add_weather(world.station, date(2023, 12, 1), date(2024, 12, 31))
    plant(world.system, [1.0] * 15)
    assert not world.system.cases.exists()
    plant(world.system, [0.85])
    assert world.system.cases.get().kinds == ["monthly.watch"]


@pytest.mark.parametrize("is_taken_up", [False, True])
def test_a_case_says_when_all_its_alerts_have_ended(world, case, is_taken_up):
    if is_taken_up:
        actions.assign_case(case, world.admin, TYPIST)
    find_fire_risk(world.system)
    enter(world.system, MARCH, GOOD_KWH)
    assert "ended" not in events(case)
    find_fire_risk(world.system, False)
    assert events(case)[-1] == "ended" and case.has_ended
    assert (case.closed_at is None) == is_taken_up


@pytest.mark.parametrize(
    ("kwh", "state", "subject"),
    [(GOOD_KWH + 50, "fixed", OVER), (LOW_KWH, "assigned", LOW)],
)
def test_the_next_reading_confirms_or_reopens(world, case, kwh, state, subject):
    staff = add_member(world.operator, Role.STAFF)
    actions.assign_case(case, staff, TYPIST)
    assert subjects(settle(), staff.user.email) == ["Roof: You are in charge of a case"]
    actions.mark_fixed(case, MARCH.start, TYPIST)
    assert case.closed_at is None
    settle()
    enter(world.system, MARCH, kwh)
    mails = settle()
    case = world.system.cases.get()
    assert (case.state, case.is_confirmed) == (state, state == "fixed")
    assert subjects(mails, OWNER) == [subject]
    assert subjects(mails, staff.user.email) == [f"Roof: {subject}"]


@pytest.mark.parametrize(("index", "outcome"), [(0.87, "failed"), (0.93, "confirmed")])
def test_a_repair_must_win_back_half_of_the_loss(world, clock, index, outcome):
    """The index fell from 1.1 to 0.7, so it must regain 0.9, though 0.8 would raise no alarm."""
    plant(world.system, [1.1, 0.7], FEBRUARY)
    clock.shift(timedelta(days=4))
    settle()
    case = world.system.cases.get()
    actions.mark_fixed(case, MARCH.start, TYPIST)
    assert plant(world.system, [index]).status == "normal"
    assert outcome in events(case)


def test_a_month_that_began_before_the_repair_decides_nothing(world, case):
    actions.mark_fixed(case, date(2025, 3, 20), TYPIST)
    enter(world.system, MARCH, LOW_KWH)
    assert events(case) == ["found", "fixed"]
    assert (case.state, case.closed_at) == ("fixed", None)


@pytest.mark.slow
def test_the_repair_is_recorded_once_and_can_be_corrected_or_withdrawn(world, case):
    for day in (5, 5, 7):
        actions.mark_fixed(case, date(2025, 3, day), TYPIST)
    assert events(case) == ["found", "fixed", "fixed", "taken_back"]
    assert world.system.repairs.get().day == case.repaired_on == date(2025, 3, 7)
    actions.withdraw_repair(world.system.repairs.get())
    assert events(case)[-1] == "reopened" and case.state == "open"


def test_a_dismissed_case_stays_closed_and_a_new_finding_opens_another(world, case):
    actions.dismiss_case(case, TYPIST)
    find_fire_risk(world.system)
    assert [case.state for case in world.system.cases.all()] == ["open", "dismissed"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("share", "has_worked", "through_the_case"),
    [
        (0.12, True, True),
        (0.12, False, True),
        (0.12, True, False),
        (1, True, True),
        (1, False, True),
    ],
)
def test_daily_results_confirm_or_reopen(world, clock, share, has_worked, through_the_case):
    """A loss that remains raises no alert, since the repair has reset the baseline."""
    roof, began, last_faulty = world.system, date(2025, 3, 8), date(2025, 3, 27)
    repaired = date(2025, 3, 28)
    add_weather(world.station, date(2025, 4, 1), YESTERDAY)
    fault = loss(share, began, last_faulty if has_worked else date.max)
    clock.move_to("2025-03-28T03:00Z")  # or the output would be history, which is not news
    send(roof, START, last_faulty, fault, upload_id=roof.pk)
    night()
    case = roof.cases.get()
    if through_the_case:
        actions.mark_fixed(case, repaired, TYPIST)
    else:
        actions.record_repair(roof, repaired, TYPIST)
    night()
    assert not {"confirmed", "failed"} & set(events(case))
    clock.move_to("2025-04-10T03:00Z")
    send(roof, repaired, YESTERDAY, fault, upload_id=roof.pk)
    night()
    assert {"confirmed", "failed"} & set(events(case)) == {"confirmed" if has_worked else "failed"}
    assert case.is_confirmed == has_worked and roof.cases.count() == 1


def test_a_case_is_unassigned_when_its_member_leaves(world, case):
    staff = add_member(world.operator, Role.STAFF)
    actions.assign_case(case, staff, TYPIST)
    actions.change_role(staff, None)
    case.refresh_from_db()
    assert (case.state, case.assignee) == ("open", None)
