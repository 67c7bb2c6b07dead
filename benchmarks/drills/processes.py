"""The product's commands, each in a process group of its own, on a clock that the drill moves."""

import mmap
import multiprocessing
import os
import pkgutil
import signal
import struct
import sys
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from importlib import import_module
from pathlib import Path

CLOCK_VARIABLE = "DRILL_CLOCK"  # names the clock's file

# Forked from one process that has the product loaded, a command starts in a fraction of the time.
_PRELOAD = "benchmarks.drills.preload"
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload([_PRELOAD])
_SETTINGS = ("DJANGO_", "PVDOG_", "CELERY_", "PG")
_OFFSET_S = struct.Struct("d")


class Clock:
    """It runs as the real one does, at an offset that every process reads from one file."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            path.write_bytes(_OFFSET_S.pack(0))
        with path.open("r+b") as file:
            self._shared = mmap.mmap(file.fileno(), 0)

    def now(self) -> datetime:
        return datetime.now(UTC) + timedelta(seconds=_OFFSET_S.unpack(self._shared[:])[0])

    def set(self, moment: datetime) -> None:
        self._shared[:] = _OFFSET_S.pack((moment - datetime.now(UTC)).total_seconds())


def use_settings(settings: dict[str, str]) -> None:
    """In place of any inherited ones. They are read once, so a program can have only one stack."""
    for inherited in [name for name in os.environ if name.startswith(_SETTINGS)]:
        del os.environ[inherited]
    os.environ.update(settings)


class Process:
    """`command` is an entry point, `module:function`, and its command line."""

    def __init__(self, name: str, command: list[str], folder: Path) -> None:
        self._process = _FORKS.Process(target=_enter, args=(name, command, folder))
        self._process.start()
        assert self._process.pid
        self.pid = self._process.pid

    @property
    def exit_code(self) -> int | None:
        return self._process.exitcode

    def signal(self, number: signal.Signals) -> None:
        """To its pool's processes too, as when a container or a machine goes."""
        with suppress(ProcessLookupError):
            os.killpg(self.pid, number)

    def kill(self) -> None:
        self.signal(signal.SIGKILL)
        self._process.kill()  # in case it has no group yet
        self._process.join()


def _enter(name: str, command: list[str], folder: Path) -> None:
    os.setsid()
    os.chdir(folder)
    with (folder / f"{name}.log").open("a") as log:
        for descriptor in (1, 2):
            os.dup2(log.fileno(), descriptor)
    os.environ["PGAPPNAME"] = name
    import_module(_PRELOAD)  # the fork server keeps quiet about a failure
    sys.argv = command
    sys.exit(pkgutil.resolve_name(command[0])())
