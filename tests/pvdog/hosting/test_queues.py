import subprocess
import sys

import pytest

from pvdog.base import queues
from pvdog.celery import app
from testkit.processes import environment


def test_only_sweeps_verdicts_and_mail_share_the_urgent_queues():
    app.loader.import_default_modules()
    ours = [name for name in app.tasks if name.startswith("pvdog.")]
    routed = {
        name: app.amqp.router.route({}, name)["queue"].name
        for name in ours
        if ".tasks." not in name  # a former release's
    }
    assert set(routed.values()) == set(app.amqp.queues.consume_from) == set(queues.ALL)
    assert routed.pop("pvdog.outbox.sweep") == routed["pvdog.mail.send"] == queues.MAIL
    for name, queue in routed.items():
        assert (queue == queues.SWEEPS) == name.endswith(".sweep")
    assert routed["pvdog.webhook.send"] == queues.WEBHOOKS
    assert routed["pvdog.verdicts.turn"] == queues.VERDICTS
    scheduled = {entry["task"] for entry in app.conf.beat_schedule.values()}
    assert {name for name in routed if name.endswith(".sweep")} <= scheduled <= set(ours)


_STUCK_IMPORT = """
import threading, django
django.setup()
from pvdog.celery import app
from pvdog.ops import tasks
from pvdog.ops.hosting import threads

stuck, ran = threading.Event(), threading.Semaphore(0)

@app.task(name="pvdog.imports.tasks.slow")
def slow():
    stuck.set()
    threading.Event().wait()

def finish():
    ran.release()

quick = [tasks.add_task(f"pvdog.quick.{q}", finish, q) for q in ("mail", "verdicts", "sweeps")]
threads.start()
slow.delay()
assert stuck.wait(60)
for task in quick:
    task.delay()
    assert ran.acquire(timeout=60)
"""


@pytest.mark.slow
def test_in_one_process_a_stuck_import_holds_up_no_mail_verdict_or_sweep(tmp_path):
    env = environment(
        PVDOG_HOME=tmp_path, DJANGO_SETTINGS_MODULE="pvdog.settings", CELERY_SKIP_CHECKS=1
    )
    subprocess.run([sys.executable, "-c", _STUCK_IMPORT], env=env, check=True)
