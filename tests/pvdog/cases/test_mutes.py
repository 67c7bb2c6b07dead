from datetime import date, timedelta

import pytest
from django.core.exceptions import ValidationError

from pvdog import actions
from pvdog.base.alerts.notices import covers
from pvdog.care.cases import mutes
from pvdog.care.status.models import StatusCode
from tests.pvdog.cases.steps import OWNER, stop
from tests.pvdog.monthly.test_explaining import plant
from tests.pvdog.threads.steps import LOW, STOPPED, WITHDRAWN, status, told, type_share
from tests.world import MARCH, TYPIST, add_weather, settle, subjects

UNTIL = date(2025, 4, 20)


@pytest.fixture
def roof(world):
    settle()  # the reminder
    return world.system


def later(clock, days):
    clock.shift(timedelta(days=days))
    return told()


def test_a_muted_finding_is_shown_and_told_once_when_it_outlasts_the_mute(roof, clock):
    mutes.add_mute(roof, "monthly.result", UNTIL, TYPIST)
    type_share(roof, MARCH, 0.5)
    assert (told(), status(roof).code) == ([], StatusCode.LOSS)
    assert roof.alerts.get().closed_at is None
    assert later(clock, 10) == []  # noon on its last day
    assert not roof.cases.exists()
    assert later(clock, 1) == [LOW]
    assert roof.cases.get().kinds == ["monthly.result"]
    assert later(clock, 1) == []


@pytest.mark.slow
def test_a_daily_stop_can_be_muted(world, roof):
    mute = mutes.add_mute(roof, "daily.stopped", UNTIL, TYPIST)
    assert subjects(stop(world), OWNER) == []
    actions.lift_mute(mute)
    assert told() == [STOPPED]


def test_nobody_hears_of_a_problem_that_came_and_went_while_muted(roof, clock):
    mutes.add_mute(roof, "monthly.result", UNTIL, TYPIST)
    for share in (0.5, 1):
        type_share(roof, MARCH, share)
    assert told() + later(clock, 11) == ["Generation is normal (March 2025)"]
    assert not roof.cases.exists()


def test_the_end_of_an_alarm_that_was_told_is_told_too(roof):
    type_share(roof, MARCH, 0.5)
    settle()
    mutes.add_mute(roof, "monthly.result", UNTIL, TYPIST)
    type_share(roof, MARCH, 1)
    assert told() == [WITHDRAWN]


@pytest.mark.parametrize(
    ("causes", "is_muted"), [(["snow"], True), (["snow", "sudden_loss"], False), ([], False)]
)
def test_a_fault_cannot_hide_behind_a_muted_cause(causes, is_muted):
    assert covers({"snow"}, "monthly.result", causes) == is_muted


@pytest.mark.slow
def test_lifting_tells_at_once_unless_another_mute_covers_it(world, roof):
    add_weather(world.station, date(2023, 12, 1), date(2024, 12, 31))
    cause, kind = (
        mutes.add_mute(roof, s, UNTIL, TYPIST) for s in ("sudden_loss", "monthly.result")
    )
    assert plant(roof, [1.0] * 12 + [0.6] * 3).causes == ["sudden_loss"]
    actions.lift_mute(kind)
    assert settle() == []
    actions.lift_mute(cause)
    assert (told(), roof.cases.count()) == ([LOW], 1)


@pytest.mark.parametrize("until", [date(2025, 4, 9), date(2026, 4, 12), date.max])
def test_a_mute_ends_within_a_year(roof, until):
    with pytest.raises(ValidationError, match="from today to a year ahead"):
        mutes.add_mute(roof, "snow", until, TYPIST)
