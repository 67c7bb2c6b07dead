"""Celery's workers and beat as threads of the web process, for when there is no Redis.

They may die with the process at any point, since the database holds what is due.
"""

import threading
from collections.abc import Callable, Sequence

from celery import Celery
from celery.beat import Service

from pvdog.base import queues
from pvdog.celery import app, configure
from pvdog.ops.hosting import pulse

_URGENT = {"mail": [queues.MAIL], "verdicts": [queues.SWEEPS, queues.VERDICTS]}


def start() -> None:
    app.loader.import_default_modules()
    rest = [name for name in queues.ALL if not any(name in names for names in _URGENT.values())]
    parts = {name: _worker(names) for name, names in (_URGENT | {"bulk": rest}).items()}
    parts["beat"] = Service(app, scheduler_cls=pulse.Scheduler, max_interval=5).start
    for name, part in parts.items():
        threading.Thread(target=part, name=name, daemon=True).start()


def _worker(queue_names: Sequence[str]) -> Callable[[], object]:
    # Celery keeps the choice of queues on the app, so each worker needs an app of its own.
    # Tasks and the broker in memory are shared by all apps of a process.
    own_app = configure(Celery("pvdog", set_as_current=False))
    worker = own_app.WorkController(
        queues=queue_names,
        pool_cls="solo",
        concurrency=1,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    return worker.start
