"""The Celery app. The database records what is due; tasks only spread the work."""

import os
from typing import Any

from celery import Celery
from kombu import Exchange, Queue

from pvdog.base import queues, time_limit

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pvdog.settings")

_BROKER_TIMEOUT_S = 1  # a visitor waits for this, and Redis answers in milliseconds


def _configuration() -> dict[str, Any]:
    return {
        "task_ignore_result": True,
        "task_publish_retry": False,
        "task_time_limit": time_limit.KILL_AFTER_S,
        "task_queues": [Queue(name, Exchange(name), name) for name in queues.ALL],
        "task_default_queue": queues.BULK,
        "task_routes": [
            {tasks: {"queue": name} for tasks, name in queues.ROUTES.items()},
            "pvdog.ops.tasks.route",
        ],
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
        "beat_schedule": {},
        "imports": ["pvdog.ops.tasks", "pvdog.ops.former_tasks"],  # the first fills the schedule
    }


def configure(celery: Celery) -> Celery:
    celery.task_cls = "pvdog.base.time_limit:LimitedTask"
    celery.config_from_object("django.conf:settings", namespace="CELERY")
    celery.add_defaults(_configuration)  # called on first use, once the settings can be read
    return celery


app = configure(Celery("pvdog"))
app.set_default()  # or another thread would get Celery's own default app, and its AMQP address
