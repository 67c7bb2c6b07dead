"""Reading the queues' length and lag, in Redis or in this process's memory."""

import json
import time
from functools import cache
from typing import Any, NamedTuple

from django.conf import settings
from kombu.transport import memory
from redis import Redis

from pvdog.base import queues

QUEUED_AT = "pvdog_queued_at"  # a header of every task
_TIMEOUT_S = 2


class Backlog(NamedTuple):
    length: int
    lag_s: float  # how long its oldest task has waited


def backlogs() -> dict[str, Backlog]:
    """Each queue's backlog. Raises RedisError if Redis does not answer."""
    peek = _peek_in_redis if settings.REDIS_URL else _peek_in_memory
    found = {}
    for name in queues.ALL:
        length, oldest = peek(name)
        now_s = time.time()
        queued_at_s = oldest.get("headers", {}).get(QUEUED_AT, now_s)
        found[name] = Backlog(length, max(now_s - queued_at_s, 0))
    return found


def ping() -> None:
    if settings.REDIS_URL:
        _redis(settings.REDIS_URL).ping()


@cache
def _redis(url: str) -> Redis:
    return Redis.from_url(url, socket_connect_timeout=_TIMEOUT_S, socket_timeout=_TIMEOUT_S)


def _peek_in_redis(name: str) -> tuple[int, dict[str, Any]]:
    pipeline = _redis(settings.REDIS_URL).pipeline()
    pipeline.llen(name)
    pipeline.lindex(name, -1)
    length, oldest = pipeline.execute()
    return length, json.loads(oldest or "{}")


def _peek_in_memory(name: str) -> tuple[int, dict[str, Any]]:
    if (waiting := memory.Channel.queues.get(name)) is None:
        return 0, {}
    with waiting.mutex:
        return len(waiting.queue), waiting.queue[0] if waiting.queue else {}
