"""The Celery app. The database records what is due; tasks only spread the work."""

import os
from typing import Any

from celery import Celery
from django.db import transaction

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pvdog.settings")

_SWEEP_INTERVAL_S = 30


def _sweep(task_name: str) -> dict[str, Any]:
    return {
        "task": task_name,
        "schedule": _SWEEP_INTERVAL_S,
        "options": {"expires": _SWEEP_INTERVAL_S},
    }


app = Celery("pvdog")
app.set_default()  # or another thread would get Celery's own default app, and its AMQP address
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.update(
    {
        "task_ignore_result": True,
        "task_publish_retry": False,
        "broker_connection_retry_on_startup": True,
        "broker_transport_options": {
            "polling_interval": 0.2,
            "max_retries": 1,
            "interval_start": 0,
            "socket_connect_timeout": 2,
        },
        "worker_prefetch_multiplier": 1,
        "worker_hijack_root_logger": False,
        "timezone": "Asia/Tokyo",
        "beat_schedule": {
            "review": _sweep("pvdog.monthly.tasks.sweep"),
            "fetch": _sweep("pvdog.fetching.tasks.sweep"),
            "output": _sweep("pvdog.output.tasks.sweep"),
            "imports": _sweep("pvdog.imports.tasks.sweep"),
            "daily": _sweep("pvdog.daily.tasks.sweep"),
            "strings": _sweep("pvdog.strings.tasks.sweep"),
            "inspections": _sweep("pvdog.inspections.tasks.sweep"),
            "forecasts": _sweep("pvdog.forecasts.tasks.sweep"),
            "mutes": _sweep("pvdog.cases.tasks.sweep"),
            "reports": _sweep("pvdog.reports.tasks.sweep"),
            "send": _sweep("pvdog.alerts.tasks.send_due"),
        },
    }
)
app.autodiscover_tasks()


def queue_after_commit(task_name: str) -> None:
    """Start a sweep early. If the broker is down this is only logged: beat will find the work."""

    def queue() -> None:
        app.signature(task_name).delay()

    transaction.on_commit(queue, robust=True)
