"""Real Celery workers for reviews, on a copy of the database, and what they use. Linux only."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple
from urllib.parse import urlsplit

from django.db import connection

_READY_TRIES = 120


class Usage(NamedTuple):
    worker_cpu_s: float
    database_cpu_s: float  # of the connections to this database, without background writers
    peak_mb: float  # of the largest worker


@contextmanager
def copied_database() -> Iterator[None]:
    original = connection.settings_dict["NAME"]
    copy = f"{original}_copy"
    _switch(f"CREATE DATABASE {copy} TEMPLATE {original} STRATEGY FILE_COPY", copy)
    try:
        yield
    finally:
        _switch(f"DROP DATABASE {copy} WITH (FORCE)", original)


@contextmanager
def started_workers(count: int) -> Iterator[Callable[[], Usage]]:
    """Each is one process. They leave the mail in the outbox."""
    from pvdog.base import queues
    from pvdog.celery import app

    url = urlsplit(os.environ["DATABASE_URL"])._replace(path=connection.settings_dict["NAME"])
    command = [sys.executable, "-m", "celery", "--quiet", "--app=pvdog.celery", "worker"]
    command += ["--pool=solo", f"--queues={queues.SWEEPS},{queues.VERDICTS}", "--without-mingle"]
    command += ["--loglevel=ERROR"]
    environment = os.environ | {"DATABASE_URL": url.geturl(), "OMP_NUM_THREADS": "1"}
    environment["PYTHONWARNINGS"] = "ignore:You're running the worker with superuser"
    names = [f"close{n}@{os.getpid()}" for n in range(count)]
    workers = [
        subprocess.Popen(
            [*command, f"--hostname={name}"], env=environment, stdout=subprocess.DEVNULL
        )
        for name in names
    ]
    try:
        answers = (app.control.ping(names, 0.5) or [] for _try in range(_READY_TRIES))
        if count not in map(len, answers):
            raise SystemExit("The workers did not start")
        with _watching_database() as database_cpu_s:
            at_start_s = sum(_cpu_s(worker.pid) for worker in workers)
            yield lambda: Usage(
                sum(_cpu_s(worker.pid) for worker in workers) - at_start_s,
                database_cpu_s(),
                max(_peak_mb(worker.pid) for worker in workers),
            )
    finally:
        for worker in workers:
            worker.terminate()
            worker.wait()
        app.control.purge()


def _switch(statement: str, name: str) -> None:
    connection.close()
    with connection._nodb_cursor() as cursor:
        cursor.execute(statement)
    connection.settings_dict["NAME"] = name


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
