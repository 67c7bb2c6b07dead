"""What a review saves itself must never show in the result."""

from datetime import date
from unittest import mock

import pytest
from django.db import OperationalError, transaction

from diagnostics import history
from pvdog import actions
from pvdog.actions import record_repair, save_weather
from pvdog.base.fleet.models import System
from pvdog.celery import app
from pvdog.methods.monthly.due import request_review
from pvdog.methods.monthly.models import CachedBaseline, MonthlySummary, Neighbourhood, Verdict
from pvdog.methods.monthly.periods import periods_ended_by
from pvdog.ops.demo.weather import simulate
from tests.pvdog.monthly.test_explaining import plant
from tests.work import review, sweep, take_turn
from tests.world import APRIL, MARCH, TOKYO, TYPIST, add_system, add_weather, enter, settle
from weather.observations import HOUR, Observations

pytestmark = pytest.mark.both_databases


def verdicts():
    rows = Verdict.unscoped.order_by("pk").values()
    return [row | {"judged_at": None} for row in rows]


def assert_as_from_scratch():
    settle()
    found = verdicts()
    with transaction.atomic():
        CachedBaseline.unscoped.all().delete()
        Verdict.unscoped.update(
            neighbourhood_revision=None, usual_index=None, causes=[], evidence={}, lost_kwh=0
        )
        review(list(System.unscoped.values_list("pk", flat=True)))
        assert verdicts() == found
        transaction.set_rollback(True)


@pytest.fixture
def street(world):
    """Five roofs whose March was 5% dull, so that they have something to tell each other."""
    add_weather(world.station, date(2024, 10, 1), date(2024, 12, 31))
    systems = [world.system, *(add_system(world.operator, email="") for _ in range(4))]
    for system in systems:
        plant(system, [1.0] * 5 + [0.95])
    settle()
    return systems


@pytest.mark.slow
def test_neighbours_readings_give_the_same_verdicts_in_any_order(world):
    add_weather(world.station, date(2024, 10, 1), date(2024, 12, 31))
    systems = [world.system, *(add_system(world.operator, email="") for _ in range(6))]
    # None is a watch by itself: one that was announced would stand.
    marches = list(zip(systems, (0.935, 0.94, 0.945, 0.95, 0.955, 0.96, 0.965), strict=True))

    def usual_indexes(order):
        with transaction.atomic():
            for system, index in order:
                plant(system, [1.0] * 5 + [index])
            settle()
            found = [system.verdicts.get(end=MARCH.end).usual_index for system in systems]
            assert Neighbourhood.unscoped.get(end=MARCH.end).residual < -0.03
            transaction.set_rollback(True)
        return found

    assert usual_indexes(marches) == pytest.approx(usual_indexes(marches[::-1]), rel=1e-5)


@pytest.mark.slow
def test_each_change_gives_what_starting_afresh_gives(world, street, clock):
    roof = street[0]
    assert Neighbourhood.unscoped.get(end=MARCH.end).residual == pytest.approx(-0.05, abs=0.02)
    assert_as_from_scratch()
    clock.move_to(date(2025, 5, 2))
    for system in street:
        enter(system, APRIL, 250 if system == roof else 430)
    *_, november, _october = periods_ended_by(MARCH.end, None, date(2024, 10, 1))
    dimmer = simulate(*TOKYO, *november).frame * 0.9
    changes = [
        lambda: add_weather(world.station, *APRIL),
        lambda: enter(roof, APRIL, 300),
        lambda: plant(roof, [0.9], november),
        lambda: save_weather(world.station, Observations(dimmer, HOUR), None),
        lambda: record_repair(roof, november.start, TYPIST),
        lambda: actions.withdraw_reading(roof.readings.get(end=november.end), TYPIST),
    ]
    for change in changes:
        before = verdicts()
        change()
        assert_as_from_scratch()
        assert verdicts() != before


@pytest.mark.slow
def test_a_close_explains_each_system_once_and_idle_reviews_none(world, street, clock):
    clock.move_to(date(2025, 5, 2))
    for system in street:
        enter(system, APRIL, 380)
    with (
        mock.patch.object(history, "explain_fleet", wraps=history.explain_fleet) as explained,
        mock.patch.object(history, "outlooks", wraps=history.outlooks) as foreseen,
    ):
        add_weather(world.station, *APRIL)
        settle()
        review([system.pk for system in street])
    assert Neighbourhood.unscoped.get(end=APRIL.end).is_propagated
    assert sum(len(call.args[0]) for call in explained.call_args_list) == len(street)
    assert not any(call.args[0] for call in foreseen.call_args_list)


def test_sweeps_queue_a_station_once_until_its_turn(world):
    request_review(System.unscoped.all())
    with mock.patch.object(app.tasks["pvdog.verdicts.turn"], "delay") as queued:
        sweep("verdicts")
        sweep("verdicts")
        assert queued.call_count == 1
        take_turn("verdicts", world.station.pk)
        request_review(System.unscoped.all())
        sweep("verdicts")
        assert queued.call_count == 2


def test_a_database_outage_puts_no_system_off(world):
    request_review(System.unscoped.all())
    due_at = MonthlySummary.unscoped.get().review_at
    with (
        mock.patch("pvdog.methods.monthly.work.review", side_effect=OperationalError),
        pytest.raises(OperationalError),
    ):
        take_turn("verdicts", world.station.pk)
    assert MonthlySummary.unscoped.get().review_at == due_at
