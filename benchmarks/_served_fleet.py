"""One operator's simulated fleet, in a database and behind a `pvdog serve` of its own."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import httpx
from django.conf import settings
from django.db import connection, connections
from django.test import Client

from benchmarks._big_fleet import seed
from pvdog.base.accounts.keys import create_key
from pvdog.base.accounts.models import Member, Operator
from pvdog.base.fleet.models import System
from pvdog.care.status.deciding import CODES
from pvdog.care.status.models import RoofStatus
from pvdog.methods.findings import Topic
from testkit.processes import BIN, LOOPBACK, free_port, running, wait_until_up
from testkit.service import database_url, new_database

_PLANTED_EVERY = {
    Topic.STOPPED: 50,
    Topic.OPEN_BYPASS: 500,
}  # systems, beside the monthly check's 5% of alarms


@dataclass
class ServedFleet:
    database: Any
    operator: Operator
    systems: list[Any]  # named tuples
    client: httpx.Client

    @property
    def size(self) -> int:
        return len(self.systems)

    @property
    def home(self) -> str:
        return f"/o/{self.operator.pk}/"

    def connect(self) -> None:
        """Point the ORM at this fleet."""
        connections["default"] = self.database

    def first_page_ms(self) -> float:
        """How long the dashboard takes as the first page of a newly started server."""
        with _server(self.database.settings_dict["NAME"]) as url:
            return self.get(url + self.home)[1]

    def get(self, url: str) -> tuple[str, float]:
        """The page, and the milliseconds that it took."""
        started = time.perf_counter()
        reply = self.client.get(url)
        ms = 1000 * (time.perf_counter() - started)
        return reply.raise_for_status().text, ms


@contextmanager
def served(size: int) -> Iterator[ServedFleet]:
    with _copy_of_database(size) as database:
        print(f"Seeding {size:,} systems", file=sys.stderr)
        [operator] = seed(size, one_operator=True).operators
        _add_alarms(operator)
        with serving(database, operator) as fleet:
            yield fleet


@contextmanager
def serving(database: Any, operator: Operator) -> Iterator[ServedFleet]:
    fields = "pk", "name", "reference", "address", "latitude", "longitude", "owner__email"
    systems = System.objects.of(operator).order_by("reference").values_list(*fields, named=True)
    browser = Client()
    browser.force_login(Member.objects.of(operator).get().user)
    cookies = {name: cookie.value for name, cookie in browser.cookies.items()}
    headers = {"Authorization": f"Bearer {create_key(operator, 'Pages', can_write=False)[1]}"}
    with (
        _server(database.settings_dict["NAME"]) as url,
        httpx.Client(
            base_url=url, cookies=cookies, headers=headers, timeout=120, trust_env=False
        ) as client,
    ):
        yield ServedFleet(database, operator, list(systems), client)


def _add_alarms(operator: Operator) -> None:
    ids = list(System.objects.of(operator).order_by("reference").values_list("pk", flat=True))
    for topic, every in _PLANTED_EVERY.items():
        planted = RoofStatus.objects.of(operator).filter(pk__in=ids[7::every])
        planted.update(status_code=CODES[topic], topic=topic)


@contextmanager
def _copy_of_database(size: int) -> Iterator[Any]:
    """Of the empty one that the settings name. Sharing tables would slow the small fleet."""
    empty = connections.create_connection("default")
    empty_name = settings.DATABASES["default"]["NAME"]
    connection.close()
    database = empty.copy()
    name = database.settings_dict["NAME"] = f"{empty_name}_{size}"
    with new_database(name, template=str(empty_name)):
        connections["default"] = database
        try:
            yield database
        finally:
            database.close()
            connections["default"] = empty


@contextmanager
def _server(database_name: str) -> Iterator[str]:
    port = free_port()
    url = f"http://{LOOPBACK}:{port}"
    env = os.environ | {"DATABASE_URL": database_url(database_name), "PVDOG_BASE_URL": url}
    with running([BIN / "pvdog", "serve", "--port", str(port)], env) as process:
        wait_until_up(url, process.poll)
        yield url
