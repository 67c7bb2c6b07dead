"""A client that posts readings in the background, each until it is acknowledged."""

import queue
import threading
from collections.abc import Iterable

import httpx

from benchmarks.drills.plan import Post

_RETRY_WAIT_S = 0.2


class Client:
    def __init__(self, url: str) -> None:
        self.acknowledged: dict[str, Post] = {}  # by the id in the reply
        self.given = self.failures = 0
        self._url = url
        self._posts: queue.SimpleQueue[Post | None] = queue.SimpleQueue()
        self._closed = threading.Event()
        threading.Thread(target=self._work, daemon=True).start()

    @property
    def attempts(self) -> int:
        return len(self.acknowledged) + self.failures

    @property
    def is_done(self) -> bool:
        return len(self.acknowledged) == self.given

    def give(self, posts: Iterable[Post]) -> None:
        for post in posts:
            self.given += 1
            self._posts.put(post)

    def close(self) -> None:
        self._closed.set()
        self._posts.put(None)

    def _work(self) -> None:
        with httpx.Client(base_url=self._url, timeout=60, trust_env=False) as http:
            while post := self._posts.get():
                while not self._closed.is_set() and not self._try(http, post):
                    self.failures += 1
                    self._closed.wait(_RETRY_WAIT_S)

    def _try(self, http: httpx.Client, post: Post) -> bool:
        key, system, month, kwh = post
        try:
            reply = http.post(
                "/api/v1/readings/",
                json={"system": system, "month": f"{month:%Y-%m}", "kwh": kwh, "confirmed": True},
                headers={"Authorization": f"Bearer {key}"},
            )
        except httpx.TransportError:
            return False
        if reply.is_success:
            self.acknowledged[reply.json()["id"]] = post
        return reply.is_success
