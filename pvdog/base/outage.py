"""A circuit breaker for Redis, so that requests do not each wait for it while it is down."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from kombu.exceptions import OperationalError
from redis import RedisError

_T = TypeVar("_T")
_PAUSE_S = 10  # a third of the time between sweeps, which find whatever was not queued

_log = logging.getLogger(__name__)
_paused_until_s = 0.0


def try_redis(use: Callable[[], _T]) -> _T | None:
    """The result of `use`, or None if Redis fails or has just failed."""
    global _paused_until_s
    if time.monotonic() < _paused_until_s:
        return None
    try:
        return use()
    except (RedisError, OperationalError) as error:
        _paused_until_s = time.monotonic() + _PAUSE_S
        _log.warning("Redis failed, and is left alone for %s s: %s", _PAUSE_S, error)
        return None
