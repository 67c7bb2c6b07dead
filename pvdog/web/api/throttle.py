"""Rate limits per API key, counted in the cache. They stop runaway clients, not real use."""

import time
from dataclasses import dataclass
from typing import Any

from django.core.cache import cache
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from pvdog.base.accounts.models import ApiKey
from pvdog.base.outage import try_redis

# Requests, and the seconds in which they are counted. A fleet of 100,000 homes may each post by
# itself in the same minute. A device has an hourly limit, as PVOutput's clients expect.
LIMITS = {"operator": (120_000, 60), "vendor": (120_000, 60), "device": (10_000, 3600)}


@dataclass(frozen=True)
class Allowance:
    limit: int
    used: int
    reset_at_s: int

    @property
    def remaining(self) -> int:
        return max(self.limit - self.used, 0)

    @property
    def is_exceeded(self) -> bool:
        return self.used > self.limit

    @property
    def wait_s(self) -> int:
        return max(self.reset_at_s - int(time.time()), 1)


def count_request(key: ApiKey) -> Allowance:
    limit, window_s = LIMITS[key.kind]
    reset_at_s = (int(time.time()) // window_s + 1) * window_s
    name = f"requests:{key.pk}:{reset_at_s}"
    used = try_redis(lambda: _increment(name, window_s)) or 0  # without Redis, accept the request
    return Allowance(limit, used, reset_at_s)


def _increment(name: str, keep_s: int) -> int:
    try:
        return cache.incr(name)
    except ValueError:  # the window's first request, unless another has just beaten it
        return 1 if cache.add(name, 1, keep_s) else cache.incr(name)


class KeyThrottle(BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        if not isinstance(request.auth, ApiKey):
            return True
        self.allowance = count_request(request.auth)
        return not self.allowance.is_exceeded

    def wait(self) -> int:
        return self.allowance.wait_s
