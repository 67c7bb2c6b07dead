from datetime import date

import pytest

from pvdog import actions
from pvdog.base.alerts.models import AlertChange
from pvdog.care.cases import wording
from pvdog.care.cases.models import CaseState
from pvdog.methods.all import ALERT_KINDS
from pvdog.methods.inspections import alarm, services, work
from pvdog.methods.inspections.models import ALERT_KIND
from pvdog.ops.demo.thermal import outlines
from pvdog.pipeline import follow
from tests.pvdog.inspections.recordings import inspect, mark
from tests.pvdog.threads.steps import FIRE_RISK
from tests.work import sweep, take_turn
from tests.world import GOOD_KWH, MARCH, TYPIST, enter, first_link, settle, visitor


@pytest.fixture
def found(world):
    return inspect(world.system, "M5-2", tested_on=date(2025, 2, 10))


def changes(world):
    notices = world.system.notices.filter(kind=ALERT_KIND).order_by("created_at")
    return [notice.change for notice in notices]


def test_an_open_cluster_opens_a_safety_case_and_mails_both_sides_once(world, found):
    follow(alarm.findings(world.system))
    mails = {mail.to[0]: mail for mail in settle() if "Please enter" not in mail.subject}
    assert found.open_names == ["M5-2"]
    assert changes(world) == [AlertChange.RAISED]
    assert ALERT_KINDS[world.system.alerts.get().kind].is_safety
    assert world.system.cases.get().kinds == [ALERT_KIND]
    assert ALERT_KIND not in wording.mutable()
    to_operator, to_owner = mails[world.admin.user.email], mails["owner@home.example"]
    assert FIRE_RISK in to_operator.subject and "M5-2" in to_operator.body
    assert "Never climb" in to_owner.body and "M5-2" not in to_owner.body
    assert "fire risk" in visitor().get(first_link(to_owner)).text
    assert "M5-2" in visitor().get(f"{first_link(to_owner)}inspections/{found.pk}/").text


@pytest.mark.slow
def test_a_normal_month_after_the_repair_does_not_end_it_but_a_retest_does(world, found):
    case = world.system.cases.get()
    actions.mark_fixed(case, date(2025, 2, 20), TYPIST)
    assert enter(world.system, MARCH, GOOD_KWH).status == "normal"
    settle()
    case.refresh_from_db()
    assert case.closed_at is None
    assert "re-test" in wording.status_line(case)

    inspect(world.system, retest_of=found)
    case.refresh_from_db()
    assert changes(world) == [AlertChange.RAISED, AlertChange.RECOVERED]
    assert case.is_confirmed
    assert not any("generation has recovered" in mail.body for mail in settle())


@pytest.mark.slow
def test_only_a_later_judgement_of_the_same_module_clears_it(world, found):
    assert inspect(world.system).status == "normal"  # another string, with the same names
    others = inspect(world.system, retest_of=found, modules=outlines()[:4])
    weak = inspect(world.system, retest_of=found, count=2, irradiance_w_m2=60)
    assert (others.status, weak.status) == ("normal", "unknown")
    assert alarm.unresolved(world.system) == {found: ["M5-2"]}
    assert changes(world) == [AlertChange.RAISED]

    mark(others)
    assert changes(world)[-1] == AlertChange.RECOVERED
    actions.delete_inspection(others)
    assert changes(world)[-1] == AlertChange.RAISED


def test_a_retest_that_fails_reopens_the_case(world, found):
    actions.mark_fixed(world.system.cases.get(), date(2025, 2, 20), TYPIST)
    again = inspect(world.system, "M5-2", retest_of=found)
    assert world.system.cases.get().state == CaseState.OPEN
    assert alarm.unresolved(world.system) == {again: ["M5-2"]}


@pytest.mark.parametrize(
    "correct", [actions.delete_inspection, lambda own: mark(own, outlines()[:3])]
)
def test_correcting_a_wrong_inspection_withdraws_the_alarm(world, found, correct):
    settle()
    correct(found)
    assert changes(world) == [AlertChange.RAISED, AlertChange.RETRACTED]
    assert world.system.cases.get().closed_at
    assert ["withdrawn" in mail.subject for mail in settle()] == [True, True]


def test_the_operator_can_close_it_and_the_same_result_does_not_raise_it_again(world, found):
    settle()
    actions.close_safety_alarm(found)
    mark(found)
    assert changes(world) == [AlertChange.RAISED, AlertChange.RECOVERED]
    assert sum("The problem is over" in mail.subject for mail in settle()) == 2


@pytest.mark.both_databases
def test_a_result_for_marks_that_changed_meanwhile_is_not_stored(world, monkeypatch):
    inspection = inspect(world.system, "M5-2", modules=outlines()[:2])
    real = work.engine.inspect

    def interrupted(*args, **kwargs):
        monkeypatch.undo()
        services.mark(inspection, outlines()[:3])
        return real(*args, **kwargs)

    monkeypatch.setattr(work.engine, "inspect", interrupted)
    services.mark(inspection, outlines())
    take_turn("inspections", inspection.pk)
    inspection.refresh_from_db()
    assert len(inspection.clusters) == 6
    take_turn("inspections", inspection.pk)
    inspection.refresh_from_db()
    assert (len(inspection.clusters), changes(world)) == (9, [])


def test_work_that_keeps_failing_ends_with_a_message_and_leaves_the_alarm(
    world, found, monkeypatch
):
    monkeypatch.setattr(work.engine, "inspect", lambda *args, **kwargs: 1 / 0)
    mark(found)
    for _sweep in range(3):
        sweep("inspections")
    found.refresh_from_db()
    assert "kept failing" in found.error and found.due_at is None
    assert changes(world) == [AlertChange.RAISED]
