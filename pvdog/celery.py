"""The Celery app. The database records what is due; tasks only spread the work."""

import os
from typing import Any

from celery import Celery
from celery.schedules import crontab
from django.conf import settings
from django.db import transaction
from kombu import Exchange, Queue

from pvdog.base import queues, time_limit
from pvdog.base.outage import try_redis

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pvdog.settings")

_SWEEPS = {
    "review": "pvdog.monthly.tasks.sweep",
    "fetch": "pvdog.fetching.tasks.sweep",
    "output": "pvdog.output.tasks.sweep",
    "imports": "pvdog.imports.tasks.sweep",
    "daily": "pvdog.daily.tasks.sweep",
    "strings": "pvdog.strings.tasks.sweep",
    "inspections": "pvdog.inspections.tasks.sweep",
    "forecasts": "pvdog.forecasts.tasks.sweep",
    "mutes": "pvdog.cases.tasks.sweep",
    "reports": "pvdog.reports.tasks.sweep",
    "retention": "pvdog.upkeep.tasks.sweep",
    "send": "pvdog.alerts.tasks.send_due",
}
_HOURLY_CHORES = {
    "accounts": "pvdog.accounts.tasks.sweep",
    "dashboard": "pvdog.dashboard.tasks.forget_old_changes",
    "long_waits": "pvdog.monthly.tasks.report_long_waits",
}
_SWEEP_PATIENCE_S = 30  # one that waited longer is dropped: a newer one is behind it
_BROKER_TIMEOUT_S = 1  # a visitor waits for this, and Redis answers in milliseconds


def _schedule() -> dict[str, dict[str, Any]]:
    interval_s = settings.PVDOG_SWEEP_INTERVAL_S
    sweep = {"schedule": interval_s, "options": {"expires": max(interval_s, _SWEEP_PATIENCE_S)}}
    chore = {"schedule": crontab(minute=17), "options": {"queue": queues.BULK}}
    return {
        name: {"task": task, **timing}
        for tasks, timing in ((_SWEEPS, sweep), (_HOURLY_CHORES, chore))
        for name, task in tasks.items()
    }


def _configuration() -> dict[str, Any]:
    return {
        "task_ignore_result": True,
        "task_publish_retry": False,
        "task_time_limit": time_limit.KILL_AFTER_S,
        "task_queues": [Queue(name, Exchange(name), name) for name in queues.ALL],
        "task_default_queue": queues.BULK,
        "task_routes": {tasks: {"queue": name} for tasks, name in queues.ROUTES.items()},
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,  # a worker outwaits any outage of Redis
        "broker_transport_options": {
            "polling_interval": 0.2,
            "max_retries": 1,
            "interval_start": 0,
            "socket_connect_timeout": _BROKER_TIMEOUT_S,
            "socket_timeout": _BROKER_TIMEOUT_S,
        },
        "worker_prefetch_multiplier": 1,
        "worker_hijack_root_logger": False,
        "timezone": "Asia/Tokyo",
        "beat_scheduler": "pvdog.ops.hosting.pulse:Scheduler",
        "beat_schedule": _schedule(),
    }


def configure(celery: Celery) -> Celery:
    celery.task_cls = "pvdog.base.time_limit:LimitedTask"
    celery.config_from_object("django.conf:settings", namespace="CELERY")
    celery.add_defaults(_configuration)  # called on first use, once the settings can be read
    return celery


app = configure(Celery("pvdog"))
app.set_default()  # or another thread would get Celery's own default app, and its AMQP address
app.autodiscover_tasks()


def queue_after_commit(task_name: str) -> None:
    """Start a sweep early. If the broker is down this is only logged: beat will find the work."""

    def queue() -> None:
        try_redis(app.signature(task_name).delay)

    transaction.on_commit(queue, robust=True)
