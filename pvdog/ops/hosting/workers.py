"""Celery signal handlers for start-up checks, liveness and task logs."""

import logging
import time
from typing import Any

from celery import Task, signals

from pvdog.ops.hosting import broker, pulse, startup

_log = logging.getLogger("pvdog.tasks")


@signals.celeryd_init.connect
@signals.beat_init.connect
def _start(**_: Any) -> None:
    startup.refuse_unsafe_settings()
    startup.log_crashes()


@signals.setup_logging.connect
def _keep_our_logging(loglevel: int | None = None, **_: Any) -> None:
    """Stop Celery from adding its own log handlers, which would not redact."""
    if loglevel:
        logging.getLogger().setLevel(loglevel)


@signals.heartbeat_sent.connect
def _show_life(**_: Any) -> None:
    pulse.touch_file()


@signals.before_task_publish.connect
def _stamp(headers: dict[str, Any], **_: Any) -> None:
    headers[broker.QUEUED_AT] = time.time()


@signals.task_prerun.connect
def _note_start(task: "Task[Any, Any]", **_: Any) -> None:
    task.request.update(began_s=time.perf_counter())


@signals.task_postrun.connect
def _log_end(task: "Task[Any, Any]", state: str | None = None, **_: Any) -> None:
    if not task.name.endswith(".sweep"):
        duration_s = time.perf_counter() - task.request.get("began_s")
        _log.info("Ran", extra={"fields": {"state": state, "duration_ms": round(duration_s * 1e3)}})
