"""Real Celery workers for reviews, on a copy of the database, and what they use. Linux only."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple

from django.db import connection

from testkit.processes import running, wait_for
from testkit.service import database_url, new_database


class Usage(NamedTuple):
    worker_cpu_s: float
    database_cpu_s: float  # of the connections to this database, without background writers
    peak_mb: float  # of the largest worker


@contextmanager
def copied_database() -> Iterator[None]:
    original = connection.settings_dict["NAME"]
    connection.close()
    with new_database(f"{original}_copy", template=original):
        connection.settings_dict["NAME"] = f"{original}_copy"
        try:
            yield
        finally:
            connection.close()
            connection.settings_dict["NAME"] = original


@contextmanager
def started_workers(count: int) -> Iterator[Callable[[], Usage]]:
    """Each is one process. They leave the mail in the outbox."""
    from pvdog.base import queues
    from pvdog.celery import app

    url = database_url(connection.settings_dict["NAME"])
    command = [sys.executable, "-m", "celery", "--quiet", "--app=pvdog.celery", "worker"]
    command += ["--pool=solo", f"--queues={queues.SWEEPS},{queues.VERDICTS}", "--without-mingle"]
    command += ["--loglevel=ERROR"]
    environment = os.environ | {"DATABASE_URL": url, "OMP_NUM_THREADS": "1"}
    environment["PYTHONWARNINGS"] = "ignore:You're running the worker with superuser"
    names = [f"close{n}@{os.getpid()}" for n in range(count)]
    with ExitStack() as cleanup:
        cleanup.callback(app.control.purge)
        workers = [
            cleanup.enter_context(running([*command, f"--hostname={name}"], environment))
            for name in names
        ]
        wait_for("the workers", lambda: len(app.control.ping(names, 0.5) or []) == count)
        database_cpu_s = cleanup.enter_context(_watching_database())
        at_start_s = sum(_cpu_s(worker.pid) for worker in workers)
        yield lambda: Usage(
            sum(_cpu_s(worker.pid) for worker in workers) - at_start_s,
            database_cpu_s(),
            max(_peak_mb(worker.pid) for worker in workers),
        )


@contextmanager
def _watching_database() -> Iterator[Callable[[], float]]:
    """Connections come and go, so each is read every so often, and keeps its last figure."""
    spent_s: dict[int, float] = {}
    name, done = connection.settings_dict["NAME"], Event()

    def read() -> float:
        for title in Path("/proc").glob("[0-9]*/cmdline"):
            with suppress(OSError):
                if f" {name} ".encode() in title.read_bytes():
                    spent_s[int(title.parent.name)] = _cpu_s(int(title.parent.name))
        return sum(spent_s.copy().values())

    def watch() -> None:
        while not done.wait(0.5):
            read()

    at_start_s = read()
    Thread(target=watch, daemon=True).start()
    try:
        yield lambda: read() - at_start_s
    finally:
        done.set()


def _cpu_s(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _peak_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1.024e-3
