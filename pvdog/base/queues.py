"""Celery's queues, and waking a worker early. A worker with several takes from them in turn."""

from celery import current_app
from django.db import transaction

from pvdog.base.outage import try_redis

SWEEPS = "sweeps"  # only finding due work and handing it on
MAIL = "mail"
VERDICTS = "verdicts"
DAILY = "daily"  # nightly runs, and the replays that new history causes
WEATHER = "weather"
WEBHOOKS = "webhooks"
BULK = "bulk"  # uploads, thermal analysis and chores

ALL = (SWEEPS, MAIL, VERDICTS, DAILY, WEATHER, WEBHOOKS, BULK)

# The outbox is swept in the mail's own queue, so that nothing else can hold up an alarm.
ROUTES = {"pvdog.outbox.sweep": MAIL, "pvdog.*.sweep": SWEEPS}


def sweep_task_name(work_name: str) -> str:
    return f"pvdog.{work_name}.sweep"


def sweep_soon(work_name: str) -> None:
    """Start that work's sweep once the transaction commits. If Redis is down, beat starts it."""
    task = current_app.signature(sweep_task_name(work_name))
    transaction.on_commit(lambda: try_redis(task.delay), robust=True)
