"""Liveness signals from workers and beat, which have no port to probe."""

import time
from pathlib import Path
from typing import Any

from celery import beat
from django.conf import settings
from django.core.cache import cache

_LAST_SWEEP = "hosting.last-sweep"


def touch_file() -> None:
    """Touch the file that a container's health check watches."""
    if settings.PVDOG_PULSE_FILE:
        Path(settings.PVDOG_PULSE_FILE).touch()


def last_sweep_s() -> float:
    """When beat last handed a sweep to the broker, as a Unix time; 0 if not known."""
    return cache.get(_LAST_SWEEP, 0)


class Scheduler(beat.Scheduler):
    """Beat's scheduler, with no state file: a sweep finds what fell due while it was down."""

    def apply_async(self, *args: Any, **kwargs: Any) -> Any:
        result = super().apply_async(*args, **kwargs)
        cache.set(_LAST_SWEEP, time.time(), timeout=None)
        touch_file()
        return result
