import time
from collections.abc import Callable
from typing import TypeVar

_Found = TypeVar("_Found")

PATIENCE_S = 300  # it only stops a hang, and measures nothing


class DrillError(Exception):
    """The drill could not go on."""


def wait_for(what: str, look: Callable[[], _Found | None]) -> _Found:
    """The first truthy result."""
    deadline_s = time.monotonic() + PATIENCE_S
    while not (found := look()):
        if time.monotonic() > deadline_s:
            raise DrillError(f"Waited {PATIENCE_S} s for {what}.")
        time.sleep(0.2)
    return found
