"""A PostgreSQL and a Redis of our own, on free loopback ports.

Each has a random password, so a drill cannot reach another server by mistake.
"""

import json
import os
import secrets
import shutil
import signal
import subprocess
from pathlib import Path
from typing import Any

import psycopg
import redis

from testkit.processes import LOOPBACK, ProcessError, free_port, wait_for


def are_installed() -> bool:
    return all(map(_find, ("initdb", "postgres", "redis-server")))


def _find(program: str) -> str | None:
    """Debian keeps PostgreSQL's programs off the PATH."""
    folder = None
    if shutil.which("pg_config"):
        folder = subprocess.run(["pg_config", "--bindir"], capture_output=True, text=True).stdout
    return (folder and shutil.which(program, path=folder.strip())) or shutil.which(program)


class _Server:
    _crash_signal: signal.Signals

    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        self._folder, self._port, self._password = folder, free_port(), secrets.token_hex(16)
        self._user: dict[str, Any] = {}
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        process = self._launch(self._command())
        wait_for(f"{self._folder.name} to start", lambda: process.poll() or self._answers())
        self._check()

    def crash(self) -> None:
        if self._process:
            self._process.send_signal(self._crash_signal)
            self._process.wait()

    def _launch(self, command: list[Any]) -> "subprocess.Popen[bytes]":
        with self._folder.with_suffix(".log").open("a") as log:
            self._process = subprocess.Popen(
                command, cwd=self._folder, stdout=log, stderr=log, **self._user
            )
        return self._process

    def _check(self) -> None:
        if self._process and self._process.returncode:
            raise ProcessError(self._folder.with_suffix(".log").read_text())

    def _command(self) -> list[Any]:
        raise NotImplementedError

    def _answers(self) -> bool:
        raise NotImplementedError


class Postgres(_Server):
    _crash_signal = signal.SIGQUIT  # the immediate shutdown: no checkpoint, and recovery at start

    def create(self) -> None:
        (self._folder / "password").write_text(self._password)
        if os.geteuid() == 0:  # which PostgreSQL refuses to run as
            self._user = {"user": "postgres", "group": "postgres", "extra_groups": []}
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, "postgres")
        self._folder.chmod(0o700)
        options = "--username=drill --pwfile=password --auth=password -E UTF8 --no-locale --no-sync"
        self._launch([_find("initdb"), *options.split(), "data"]).wait()
        self._check()

    def url(self, database: str) -> str:
        return f"postgres://drill:{self._password}@{LOOPBACK}:{self._port}/{database}"

    def connect(self, database: str = "postgres") -> psycopg.Connection[Any]:
        return psycopg.connect(self.url(database), autocommit=True, connect_timeout=60)

    def _command(self) -> list[Any]:
        return [_find("postgres"), "-D", "data", "-h", LOOPBACK, "-p", str(self._port), "-k", ""]

    def _answers(self) -> bool:
        try:
            self.connect().close()
        except psycopg.OperationalError:
            return False
        return True


class Redis(_Server):
    _crash_signal = signal.SIGKILL

    @property
    def url(self) -> str:
        return f"redis://:{self._password}@{LOOPBACK}:{self._port}/0"

    def flush(self) -> None:
        with redis.Redis.from_url(self.url) as client:
            client.flushall()

    def waiting_tasks(self, queue: str) -> list[dict[str, Any]]:
        """Celery's headers of each."""
        with redis.Redis.from_url(self.url) as client:
            tasks: Any = client.lrange(queue, 0, -1)
        return [json.loads(task)["headers"] for task in tasks]

    def _command(self) -> list[Any]:
        options = f"--bind {LOOPBACK} --port {self._port} --requirepass {self._password}"
        return [_find("redis-server"), *options.split(), "--save", ""]

    def _answers(self) -> bool:
        try:
            with redis.Redis.from_url(self.url) as client:
                return bool(client.ping())
        except redis.ConnectionError:
            return False
