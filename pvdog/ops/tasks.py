"""Every Celery task, and beat's timetable. The tasks only hand on what `schedule` lists."""

from collections.abc import Callable
from typing import Any

from celery.schedules import crontab
from django.conf import settings
from django.utils import timezone

from pvdog.base import queues
from pvdog.base import work as runner
from pvdog.base.alerts import outbox, sender
from pvdog.base.alerts.channels import Channel
from pvdog.care.reports import schedule as reports
from pvdog.celery import app
from pvdog.intake.fetching import jma, provider
from pvdog.ops.schedule import CHANNELS, HOURLY_CHORES, WORK
from pvdog.pipeline import follow

_PATIENCE_S = 30  # a sweep or sender that waited longer is dropped: a newer one is behind it
_TIMER_SLACK_S = 0.05  # a fetch that comes early would lose its turn until the next sweep


_QUEUES: dict[str, str] = {}  # by task name


def route(name: str, *_args: Any, **_options: Any) -> dict[str, str] | None:
    """Celery's router for the tasks that are not sweeps."""
    return {"queue": _QUEUES[name]} if name in _QUEUES else None


def add_task(name: str, function: Callable[..., None], queue: str = queues.BULK) -> Any:
    _QUEUES[name] = queue
    return app.task(name=name)(function)


def _add_sweep(work_name: str, sweep: Callable[[], None]) -> Any:
    """Make it a task that beat queues at every interval, and `queues.sweep_soon` in between."""
    name, interval_s = queues.sweep_task_name(work_name), settings.PVDOG_SWEEP_INTERVAL_S
    options = {"expires": max(interval_s, _PATIENCE_S)}
    app.conf.beat_schedule[work_name] = {"task": name, "schedule": interval_s, "options": options}
    return add_task(name, sweep)


def _add_work(work: runner.Work) -> Any:
    def take_turn(group: Any) -> None:
        if runner.take_turn(work, group, follow):
            turn.apply_async((group,), countdown=work.pause_s or None)

    def sweep() -> None:
        for group in runner.groups_to_queue(work):
            turn.delay(group)

    turn = add_task(f"pvdog.{work.name}.turn", take_turn, queue=work.queue)
    return _add_sweep(work.name, sweep)


def _add_sender(channel: type[Channel], queue: str) -> Any:
    def send() -> None:
        if sender.send_due(channel):
            task.apply_async(expires=_PATIENCE_S)

    task = add_task(f"pvdog.{channel.name}.send", send, queue=queue)
    return task


def _add_fetcher(name: str, fetch_next: Callable[..., bool], spacing_s: Callable[[], float]) -> Any:
    def fetch() -> None:
        """Take one turn and queue the next, so that no worker sleeps between requests."""
        if fetch_next(follow):
            task.apply_async(countdown=spacing_s() + _TIMER_SLACK_S)

    task = add_task(f"pvdog.{name}.fetch", fetch, queue=queues.WEATHER)
    return task


_SENDERS = {channel: _add_sender(channel, queue) for queue, channel in CHANNELS.items()}
_FETCHERS = [
    _add_fetcher("jma", jma.fetch_next, lambda: settings.PVDOG_SOURCES.jma_spacing_s),
    _add_fetcher("provider", provider.fetch_next, lambda: provider.SPACING_S),
]


def _sweep_outbox() -> None:
    for channel, task in _SENDERS.items():
        if sender.has_due(channel):
            task.apply_async(expires=_PATIENCE_S)


def _sweep_fetching() -> None:
    for task in _FETCHERS:
        task.delay()


def _sweep_reports() -> None:
    now = timezone.now()
    outbox.queue(*reports.weekly_digests(now), *reports.yearly_reports(now))


SWEEPS = {name: _add_work(work) for name, work in WORK.items()} | {
    "outbox": _add_sweep("outbox", _sweep_outbox),
    "fetching": _add_sweep("fetching", _sweep_fetching),
    "reports": _add_sweep("reports", _sweep_reports),
}

for _name, _chore in HOURLY_CHORES.items():
    _chore_task = add_task(f"pvdog.chores.{_name}", _chore)
    app.conf.beat_schedule[_name] = {"task": _chore_task.name, "schedule": crontab(minute=17)}
