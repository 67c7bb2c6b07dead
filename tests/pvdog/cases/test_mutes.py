from datetime import date, timedelta

import pytest
from django.core.exceptions import ValidationError

from pvdog import actions
from pvdog.base.alerts.announce import open_problems
from pvdog.base.alerts.notices import covers
from pvdog.care.cases import mutes
from tests.pvdog.cases.steps import OWNER, daily, monthly
from tests.work import sweep
from tests.world import TYPIST, settle, subjects

UNTIL = date(2025, 4, 20)


@pytest.fixture
def roof(world):
    settle()  # the reminder
    return world.system


def later(clock, days):
    clock.shift(timedelta(days=days))
    sweep("mutes")
    return [subject for subject in subjects(settle(), OWNER) if "Reminder" not in subject]


def test_a_muted_finding_is_stored_and_told_once_when_it_outlasts_the_mute(roof, clock):
    mutes.add_mute(roof, "daily.stopped", UNTIL, TYPIST)
    assert daily(roof, "stopped") == mutes.unmuted(open_problems(roof)) == []
    assert roof.alerts.get().closed_at is None
    assert later(clock, 10) == []  # noon on its last day
    assert not roof.cases.exists()
    assert later(clock, 1) == ["Alarm: Generation has stopped"]
    assert roof.cases.get().kinds == ["daily.stopped"]
    assert later(clock, 1) == []


def test_nobody_hears_of_a_problem_that_came_and_went_while_muted(roof, clock):
    mutes.add_mute(roof, "daily.stopped", UNTIL, TYPIST)
    assert daily(roof, "stopped") + daily(roof, "stopped", False) + later(clock, 11) == []
    assert not roof.cases.exists()


def test_the_end_of_an_alarm_that_was_told_is_told_too(roof):
    daily(roof, "stopped")
    mutes.add_mute(roof, "daily.stopped", UNTIL, TYPIST)
    assert subjects(daily(roof, "stopped", False), OWNER) == ["Generation has recovered"]


@pytest.mark.parametrize(
    ("causes", "is_muted"), [(["snow"], True), (["snow", "sudden_loss"], False), ([], False)]
)
def test_a_fault_cannot_hide_behind_a_muted_cause(roof, causes, is_muted):
    mutes.add_mute(roof, "snow", UNTIL, TYPIST)
    assert covers({"snow"}, "monthly.result", causes) == is_muted
    assert bool(monthly(roof, "low", *causes)) == roof.cases.exists() == (not is_muted)


def test_lifting_tells_at_once_unless_another_mute_covers_it(roof):
    snow, kind = (mutes.add_mute(roof, s, UNTIL, TYPIST) for s in ("snow", "monthly.result"))
    monthly(roof, "low", "snow")
    actions.lift_mute(kind)
    assert settle() == []
    actions.lift_mute(snow)
    assert len(subjects(settle(), OWNER)) == roof.cases.count() == 1


@pytest.mark.parametrize("until", [date(2025, 4, 9), date(2026, 4, 12), date.max])
def test_a_mute_ends_within_a_year(roof, until):
    with pytest.raises(ValidationError, match="from today to a year ahead"):
        mutes.add_mute(roof, "snow", until, TYPIST)
