"""Running commands on this machine, and waiting for what they do."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import httpx

BIN = Path(sys.executable).parent
LOOPBACK = "127.0.0.1"
PATIENCE_S = 300  # it only stops a hang, and measures nothing

_SETTINGS = ("DJANGO_", "PVDOG_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "SECRET_KEY")
_Found = TypeVar("_Found")
_Command = Sequence[str | Path]


class ProcessError(Exception):
    """A process failed, or what it should do did not happen in time."""


def environment(**settings: object) -> dict[str, str]:
    """This process's environment, offline, with these settings in place of the product's own."""
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(_SETTINGS)
    }
    return (
        inherited | {"PVDOG_OFFLINE": "1"} | {name: str(value) for name, value in settings.items()}
    )


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


def run(command: _Command, env: dict[str, str], cwd: Path) -> str:
    """Run a command that must succeed, and return its standard output."""
    done = subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        raise ProcessError(done.stdout + done.stderr)
    return done.stdout


@contextmanager
def running(
    command: _Command, env: dict[str, str], log: Path | None = None
) -> Iterator["subprocess.Popen[bytes]"]:
    """Keep a command running. With a `log`, it runs in that file's folder and writes to it."""
    with (log or Path(os.devnull)).open("w") as output:
        process = subprocess.Popen(
            command, env=env, cwd=log and log.parent, stdout=output, stderr=output if log else None
        )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
        if log:
            print(log.read_text())  # pytest shows it when a test fails


def wait_for(what: str, look: Callable[[], _Found | None]) -> _Found:
    """Call `look` until its result is true, and return that result."""
    deadline_s = time.monotonic() + PATIENCE_S
    while not (found := look()):
        if time.monotonic() > deadline_s:
            raise ProcessError(f"Waited {PATIENCE_S} s for {what}.")
        time.sleep(0.2)
    return found


def wait_until_up(url: str, exit_code: Callable[[], int | None]) -> None:
    """Wait for the health check of the service at `url`, for as long as it has no exit code."""

    def is_up() -> bool:
        if exit_code() is not None:
            raise ProcessError("The web server stopped.")
        try:
            return httpx.get(f"{url}/healthz", timeout=60, trust_env=False).is_success
        except httpx.TransportError:
            return False

    wait_for("the web server", is_up)
