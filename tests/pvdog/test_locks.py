"""Two connections to PostgreSQL at once. Each test fails without its lock, or out of its order."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from unittest import mock

import pytest
from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.utils import timezone

from pvdog import actions
from pvdog.base import queues
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import System
from pvdog.base.stations import store
from pvdog.care.privacy.erasure import delete_system
from pvdog.intake.fetching import spans
from pvdog.intake.fetching.models import Feed, Product
from pvdog.intake.output import changes, sql
from pvdog.methods.daily import nightly
from pvdog.methods.daily.models import Diagnosis
from pvdog.methods.monthly import explaining
from pvdog.methods.monthly.due import request_review
from pvdog.methods.monthly.periods import Period
from pvdog.methods.strings import due as strings
from pvdog.methods.strings.models import Layout
from pvdog.ops.demo.strings import add_layout
from pvdog.ops.demo.weather import simulate
from pvdog.pipeline import follow
from tests.pvdog.daily.nights import send
from tests.work import review, sweep, take_turn
from tests.world import GOOD_KWH, MARCH, TOKYO, TYPIST, add_system, add_weather, enter, summary

pytestmark = [
    pytest.mark.skipif(connection.vendor != "postgresql", reason="needs DATABASE_URL"),
    pytest.mark.django_db(transaction=True),
]

APRIL_1, APRIL_2 = date(2025, 4, 1), date(2025, 4, 2)


@pytest.fixture(autouse=True)
def work_waits_for_a_sweep(monkeypatch):
    monkeypatch.setattr(queues, "try_redis", lambda _wake: None)


def is_anyone_waiting_for_us():
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))")
        return cursor.fetchone() is not None


@contextmanager
def second_connection():
    """Gives `start`, which runs a function there until it ends or waits for one of our locks."""

    def run(function):
        try:
            function()
        finally:
            connection.close()

    def start(function):
        started.append(pool.submit(run, function))
        while not (started[-1].done() or is_anyone_waiting_for_us()):
            time.sleep(0.01)

    started = []
    with ThreadPoolExecutor(1) as pool:
        yield start
    [future] = started
    future.result()


@contextmanager
def interrupting(module, name, interruption):
    """Start the interruption on a second connection just before the module's function runs."""
    function = getattr(module, name)

    def interrupted(*args):
        start(interruption)
        return function(*args)

    with second_connection() as start, mock.patch.object(module, name, interrupted):
        yield


def test_a_repair_recorded_during_a_review_is_not_missed(world):
    enter(world.system, MARCH, GOOD_KWH)
    with interrupting(
        explaining, "explain", lambda: actions.record_repair(world.system, MARCH.start, TYPIST)
    ):
        review([world.system.pk])
    assert summary(world.system).review_at <= timezone.now()


def test_weather_that_arrives_during_a_review_is_not_missed(world):
    with interrupting(explaining, "explain", lambda: add_weather(world.station, APRIL_1, APRIL_2)):
        enter(world.system, Period(MARCH.start, APRIL_2), GOOD_KWH)
    sweep("verdicts")
    assert world.system.verdicts.get().status == "normal"


def test_a_repair_recorded_during_a_daily_run_is_not_missed(world):
    send(world.system, date(2025, 3, 30), MARCH.end)
    sweep("output")
    with interrupting(
        nightly, "advance", lambda: actions.record_repair(world.system, MARCH.end, TYPIST)
    ):
        take_turn("daily", world.station.pk)
    assert Diagnosis.unscoped.get().redo_from == MARCH.end


def test_a_string_run_does_not_start_on_a_change_that_is_not_committed(world):
    add_layout(world.system)
    has_more = []
    with second_connection() as start, transaction.atomic():
        strings.request_run(Layout.unscoped.all())
        start(lambda: has_more.append(take_turn("strings", world.station.pk)))
    assert Layout.unscoped.get().due_at <= timezone.now()
    assert has_more == [False]  # or its turns would spin until the lock is free


def test_of_two_overlapping_readings_at_once_the_later_replaces_the_earlier(world):
    with second_connection() as start, transaction.atomic():
        enter(world.system, MARCH, GOOD_KWH)
        start(lambda: enter(world.system, MARCH._replace(start=date(2025, 3, 2)), 390))
    assert world.system.verdicts.get().actual_kwh == 390


def test_two_writers_of_one_months_weather_lose_nothing(world):
    days = [APRIL_1, APRIL_2, date(2025, 4, 3)]
    add_weather(world.station, days[0], days[0])
    with second_connection() as start, transaction.atomic():
        add_weather(world.station, days[1], days[1])
        start(lambda: add_weather(world.station, days[2], days[2]))
    assert store.lit_days(world.station, None) >= set(days)


def test_a_customer_number_taken_just_now_is_refused_in_words(world):
    with pytest.raises(ValidationError), second_connection() as start, transaction.atomic():
        add_system(world.operator, email="", reference="A-1")
        start(lambda: add_system(world.operator, email="", reference="A-1"))


def test_deleting_a_system_during_its_review_is_no_deadlock(world):
    enter(world.system, MARCH, GOOD_KWH)
    request_review(System.unscoped.all(), judge_again=True)
    with interrupting(explaining, "explain", lambda: delete_system(world.system)):
        review([world.system.pk])
    assert not System.unscoped.exists()


def test_deleting_a_system_while_its_output_is_reported_is_no_deadlock(world):
    system_id = world.system.pk
    send(world.system, MARCH.end, MARCH.end)
    with second_connection() as start, transaction.atomic():
        sql.lock([system_id])
        start(lambda: delete_system(world.system))
        changes.report(system_id, follow)
    assert not System.unscoped.exists()


def test_storing_fetched_weather_while_a_review_asks_for_more_is_no_deadlock(world):
    feeds = Feed._base_manager
    wanted = {"wanted_from": APRIL_1, "wanted_through": date.max}
    feed = feeds.create(station=world.station, product=Product.OBSERVATIONS, **wanted)
    span = spans.Span(spans.Purpose.NEW, APRIL_1, APRIL_2)
    with second_connection() as start, transaction.atomic():
        lock_systems([world.system.pk])
        start(lambda: spans.store_span(feed, span, simulate(*TOKYO, APRIL_1, APRIL_2), follow))
        feeds.update(wanted_from=MARCH.start)
    assert feeds.values_list("wanted_from", "last_day").get() == (MARCH.start, APRIL_2)
