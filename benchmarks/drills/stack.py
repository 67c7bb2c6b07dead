"""A whole installation in a temporary folder: its servers, web, workers and beat."""

import secrets
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from benchmarks.drills.processes import CLOCK_VARIABLE, Clock, Process, use_settings
from pvdog.base import queues
from testkit.mail_server import MailServer
from testkit.processes import LOOPBACK, ProcessError, free_port, wait_for, wait_until_up
from testkit.servers import Postgres, Redis

DATABASE = "pvdog"
PARTS = ("web", "worker", "mailer", "beat")

_CELERY = "celery.__main__:main -A pvdog"
_OTHER_QUEUES = ",".join(queue for queue in queues.ALL if queue != queues.MAIL)
_COMMANDS = {
    "web": "pvdog.cli:main serve --port {port}",
    "worker": f"{_CELERY} worker -n worker@drill --concurrency 2 --queues {_OTHER_QUEUES}",
    "mailer": f"{_CELERY} worker -n mailer@drill --concurrency {{senders}} --queues {queues.MAIL}",
    "beat": f"{_CELERY} beat",
    "second-beat": f"{_CELERY} beat",
}


class Stack:
    def __init__(self, folder: Path) -> None:
        self.folder, self.clock = folder, Clock(folder / "clock")
        self.postgres, self.redis = Postgres(folder / "postgres"), Redis(folder / "redis")
        self.mail = MailServer()
        self.running: dict[str, Process] = {}
        self._port, self._secret = free_port(), secrets.token_hex(32)
        self.url = f"http://{LOOPBACK}:{self._port}"
        use_settings(self._settings())

    def start(self, *names: str, senders: int = 2) -> None:
        for name in names:
            self._launch(name, _COMMANDS[name].format(port=self._port, senders=senders).split())
        if "web" in names:
            wait_until_up(self.url, lambda: self.running["web"].exit_code)
            self.check_alive()

    def kill(self, *names: str) -> None:
        for name in names:
            self.running[name].kill()
            del self.running[name]

    def call(self, function: str, *arguments: object) -> None:
        """Run a function of `inside.py` to its end, as a process of the installation."""
        self._launch(function, [f"benchmarks.drills.inside:{function}", *map(str, arguments)])
        wait_for(function, lambda: self.running[function].exit_code is not None)
        if self.running.pop(function).exit_code:
            raise ProcessError(f"{function} failed.\n{self.log_tail(function)}")

    def query(self, sql: str, values: Any = None) -> list[tuple[Any, ...]]:
        with self.postgres.connect(DATABASE) as connection:
            cursor = connection.execute(sql, values)
            return cursor.fetchall() if cursor.description else []

    def check_alive(self) -> None:
        """Nothing restarts a process here, so each has to outlive the others' faults."""
        for name, process in self.running.items():
            if process.exit_code is not None:
                raise ProcessError(f"{name} stopped by itself.\n{self.log_tail(name)}")

    def log_tail(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text()[-1500:]

    def _launch(self, name: str, command: list[str]) -> None:
        self.running[name] = Process(name, command, self.folder)

    def _settings(self) -> dict[str, str]:
        return {
            CLOCK_VARIABLE: str(self.folder / "clock"),
            "DJANGO_SETTINGS_MODULE": "pvdog.settings",
            "DATABASE_URL": self.postgres.url(DATABASE),
            "REDIS_URL": self.redis.url,
            "EMAIL_URL": f"smtp://{LOOPBACK}:{self.mail.port}",
            "SECRET_KEY": self._secret,
            "PVDOG_BASE_URL": self.url,
            "PVDOG_HOME": str(self.folder / "home"),
            "PVDOG_OFFLINE": "1",
            "PVDOG_SWEEP_INTERVAL_S": "1",
            "CELERY_SKIP_CHECKS": "1",
        }


@contextmanager
def own_stack() -> Iterator[Stack]:
    """With its servers up. However it is left, everything is stopped and the folder removed."""
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="pvdog-drill-")))
        folder.chmod(0o711)  # PostgreSQL may run as another user
        stack = Stack(folder)
        cleanup.callback(stack.postgres.crash)
        cleanup.callback(stack.redis.crash)
        cleanup.enter_context(stack.mail)
        cleanup.callback(lambda: stack.kill(*stack.running))
        stack.postgres.create()
        stack.postgres.start()
        stack.redis.start()
        yield stack
