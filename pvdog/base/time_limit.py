"""A time limit for tasks, in worker processes and in the threads of `pvdog serve`.

Celery's soft limit does not reach threads, and raises an `Exception`, which the code that isolates
a failing system would catch.
"""

import ctypes
import hashlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import Task
from celery.exceptions import TimeLimitExceeded
from django.core.cache import cache

# The longest lease on work. The longest measured task, a large region's fit, takes under a minute.
LIMIT_S = 30 * 60
KILL_AFTER_S = LIMIT_S + 60  # for a process that is stuck outside Python
_REST_S = 10 * 60  # as after a review that failed


class _TimeIsUp(BaseException):
    """Raised inside a task at its limit. The transaction rolls back, so the work stays due."""


class LimitedTask(Task):
    """A task that is interrupted at the limit, and not retried for `_REST_S`."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        resting = "resting:" + hashlib.sha256(repr((self.name, args)).encode()).hexdigest()
        if args and cache.get(resting):
            return None
        try:
            with _interrupted_after(LIMIT_S):
                return self.run(*args, **kwargs)
        except _TimeIsUp as error:
            cache.set(resting, True, _REST_S)
            raise TimeLimitExceeded(LIMIT_S) from error


@contextmanager
def _interrupted_after(limit_s: float) -> Iterator[None]:
    thread_id = ctypes.c_ulong(threading.get_ident())
    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
    timer = threading.Timer(limit_s, interrupt, (thread_id, ctypes.py_object(_TimeIsUp)))
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()  # an interruption that was under way lands here, not in the next task
