"""Starting the product's real commands, on this machine only."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

BIN = Path(sys.executable).parent
_SETTINGS = ("DJANGO_", "PVDOG_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "SECRET_KEY")


def environment(**settings):
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(_SETTINGS)
    }
    return (
        inherited | {"PVDOG_OFFLINE": "1"} | {name: str(value) for name, value in settings.items()}
    )


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def run(command, env, cwd):
    done = subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@contextmanager
def running(command, env, log):
    with log.open("w") as output:
        process = subprocess.Popen(command, env=env, cwd=log.parent, stdout=output, stderr=output)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
        print(log.read_text())  # pytest shows it when a test fails


def eventually(look, what, patience_s=120):
    """The first truthy result. The limit only stops a hang; it measures nothing."""
    deadline = time.monotonic() + patience_s
    while not (found := look()):
        assert time.monotonic() < deadline, f"never saw {what}"
        time.sleep(0.3)
    return found


def wait_until_up(url, process):
    def is_up():
        assert process.poll() is None, "the server stopped"
        try:
            return urllib.request.urlopen(f"{url}/healthz", timeout=60).status == 200
        except OSError:
            return False

    eventually(is_up, "the server")
