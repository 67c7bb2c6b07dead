"""Release 0.1.0's tasks, which may still wait in Redis after an upgrade.

The database says what is due, so each only has to start the sweep that took its place.
"""

from typing import Any

from django.utils import timezone

from pvdog.ops.schedule import HOURLY_CHORES, WORK
from pvdog.ops.tasks import SWEEPS, add_task

_NAMES_BY_WORK = {
    "verdicts": ["monthly.tasks.sweep", "monthly.tasks.review_station"],
    "daily": ["daily.tasks.sweep", "daily.tasks.run_station"],
    "strings": ["strings.tasks.sweep", "strings.tasks.run_station"],
    "forecasts": ["forecasts.tasks.sweep", "forecasts.tasks.run_region"],
    "inspections": ["inspections.tasks.sweep", "inspections.tasks.advance"],
    "imports": ["imports.tasks.sweep", "imports.tasks.advance"],
    "output": ["output.tasks.sweep", "output.tasks.report_changes"],
    "retention": ["upkeep.tasks.sweep", "upkeep.tasks.prune"],
    "mutes": ["cases.tasks.sweep"],
    "reports": ["reports.tasks.sweep"],
    "outbox": ["alerts.tasks.send_due", "alerts.tasks.send_mail", "alerts.tasks.send_webhooks"],
    "fetching": [
        "fetching.tasks.sweep",
        "fetching.tasks.fetch_from_jma",
        "fetching.tasks.fetch_from_provider",
    ],
}


def _add_former_task(name: str, work_name: str) -> None:
    def sweep(argument: Any = None) -> None:
        if isinstance(argument, list):  # of systems, whose rows were leased to it
            leased = WORK[work_name].rows().filter(pk__in=argument).exclude(due_at=None)
            leased.update(due_at=timezone.now())
        SWEEPS[work_name].delay()

    add_task(f"pvdog.{name}", sweep)


def _do_nothing() -> None:
    """Stands in for a task whose work is gone. Celery takes no lambda."""


for _work_name, _names in _NAMES_BY_WORK.items():
    for _name in _names:
        _add_former_task(_name, _work_name)
add_task("pvdog.accounts.tasks.sweep", HOURLY_CHORES["delete_expired"])
add_task("pvdog.dashboard.tasks.forget_old_changes", _do_nothing)
