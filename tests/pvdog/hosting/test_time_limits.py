"""Servers that accept and never answer, and tasks that never end."""

import socket
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from celery.exceptions import TimeLimitExceeded
from django.core.cache import cache
from django.utils import timezone
from redis import RedisError

from pvdog.base import outage, time_limit
from pvdog.base.fleet.models import System
from pvdog.celery import app
from pvdog.methods.monthly.due import request_review
from pvdog.ops.schedule import WORK
from testkit.processes import environment
from tests.world import summary

_HANG_S = 120  # only stops a hang; it measures nothing


@pytest.fixture
def silent_port():
    with socket.create_server(("127.0.0.1", 0), backlog=50) as listener:
        yield listener.getsockname()[1]


def run_script(script, home, **settings):
    env = environment(PVDOG_HOME=home, DJANGO_SETTINGS_MODULE="pvdog.settings", **settings)
    subprocess.run([sys.executable, "-c", script], env=env, check=True, timeout=_HANG_S)


_WITH_SILENT_SERVERS = """
import django
django.setup()
from concurrent.futures import ThreadPoolExecutor
from django.db import transaction
from django.test import Client
from pvdog.base import outage, queues
from pvdog.base.accounts.models import ApiKey
from pvdog.web.api.throttle import count_request
from pvdog.ops.hosting import readiness

outage._PAUSE_S = 0
transaction.on_commit = lambda work, robust: work()
client = Client(raise_request_exception=False, headers={"Host": "localhost"})
with ThreadPoolExecutor(4) as pool:  # so that the time-outs run side by side
    counted = pool.submit(count_request, ApiKey(operator_id=1))
    queued = pool.submit(queues.sweep_soon, "verdicts")
    answers = pool.submit(readiness._broker_answers)
    reply = client.get("/api/v1/systems/", headers={"Authorization": "Bearer made-up"})
assert (counted.result().used, queued.result(), answers.result()) == (0, None, False)
assert (reply.status_code, reply.json()["error"]["code"]) == (503, "unavailable")
"""


@pytest.mark.slow
def test_a_silent_redis_and_database_block_no_request(tmp_path, silent_port):
    run_script(
        _WITH_SILENT_SERVERS,
        tmp_path,
        REDIS_URL=f"redis://127.0.0.1:{silent_port}/0",
        DATABASE_URL=f"postgres://pvdog@127.0.0.1:{silent_port}/pvdog",
    )


def test_redis_is_left_alone_for_a_while_after_it_fails(monkeypatch):
    def fail():
        raise RedisError

    monkeypatch.setattr(outage, "_paused_until_s", 0)
    assert outage.try_redis(lambda: "answer") == "answer"
    assert outage.try_redis(fail) is None
    assert outage.try_redis(lambda: "answer") is None
    outage._paused_until_s -= outage._PAUSE_S
    assert outage.try_redis(lambda: "answer") == "answer"


def test_work_that_is_cut_off_stays_due_and_rests(world, clock, monkeypatch):
    def never_end(system_ids):
        started.append(system_ids)
        for _ in range(_HANG_S * 100):
            with suppress(Exception):
                time.sleep(0.01)

    started = []
    request_review(System.unscoped.all())
    with monkeypatch.context() as patch:
        patch.setattr(time_limit, "LIMIT_S", 0.05)
        patch.setattr("pvdog.methods.monthly.work.review", never_end)
        with pytest.raises(TimeLimitExceeded):
            app.tasks["pvdog.verdicts.turn"].delay(world.station.pk)
        app.tasks["pvdog.verdicts.turn"].delay(world.station.pk)
    assert len(started) <= 1
    assert summary(world.system).review_at <= timezone.now()
    clock.shift(time_limit._REST_S + 1)
    app.tasks["pvdog.verdicts.turn"].delay(world.station.pk)
    assert not WORK["verdicts"].due().exists()
    cache.clear()


_ENDLESS_TASK = """
import threading, time, django
django.setup()
from pvdog.celery import app
from pvdog.base import time_limit
from pvdog.ops.hosting import threads

ran = threading.Event()

@app.task(name="pvdog.imports.tasks.endless")
def endless():
    while True:
        time.sleep(0.01)

@app.task(name="pvdog.imports.tasks.following")
def following():
    ran.set()

time_limit.LIMIT_S = 0.2
threads.start()
endless.delay()
following.delay()
assert ran.wait(60)
"""


@pytest.mark.slow
def test_in_one_process_an_endless_task_frees_its_worker(tmp_path):
    run_script(_ENDLESS_TASK, tmp_path, CELERY_SKIP_CHECKS=1)
