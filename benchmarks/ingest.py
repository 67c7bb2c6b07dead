"""The HEMS API against a bare Django view, and the size of a system-year. Needs DATABASE_URL.

Both views sit in the same server, behind the same middleware, and get the same bodies over one
loopback connection: an hour of one system's simulated five-minute power and counter.
"""

import json
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from http.client import HTTPConnection
from typing import Any
from uuid import UUID

import numpy as np
from django.db import connection, connections
from django.http import HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.csrf import csrf_exempt
from waitress.server import create_server

from testkit.service import scratch_service

SYSTEMS, DAYS = 25, 2
MIN_RATE_SHARE, MAX_YEAR_MB = 1 / 3, 0.6

_START = datetime.fromisoformat("2024-01-01T00:00+09:00")
_API, _BARE = "/api/v1/output/", "/bare/"


def hourly_bodies(system_id: UUID, days: int, seed: int) -> list[bytes]:
    """A 5 kW roof under passing clouds, to the watt and the watt-hour, nights included."""
    random = np.random.default_rng(seed)
    hours = np.arange(1, days * 288 + 1) / 12
    daylight_h = 12 - 2.3 * np.cos(2 * np.pi * hours / 8760)
    sun = np.cos(np.pi * np.clip((hours % 24 - 11.75) / daylight_h, -0.5, 0.5))
    sky = np.repeat(random.uniform(0.3, 1, days), 288) * random.uniform(0.5, 1, len(hours))
    power_w = np.rint(4500 * sun * sky)
    counter_kwh = (23_456 + power_w.cumsum() / 12_000).round(3)
    rows = [
        {
            "time": (_START + timedelta(minutes=5 * (n + 1))).isoformat(),
            "power_w": int(power_w[n]),
            "counter_kwh": float(counter_kwh[n]),
        }
        for n in range(len(hours))
    ]
    series = {"system": str(system_id), "interval_s": 300}
    return [
        json.dumps({"systems": [series | {"rows": rows[n : n + 12]}]}).encode()
        for n in range(0, len(rows), 12)
    ]


def _mount_bare_view() -> None:
    from django.db import models

    from pvdog import urls

    class Body(models.Model):  # noqa: DJ008
        data = models.BinaryField()

        class Meta:
            app_label = "benchmark"

    @csrf_exempt
    def bare(request: HttpRequest) -> HttpResponse:
        Body(data=request.body).save()
        return HttpResponse("stored")

    with connection.schema_editor() as editor:
        editor.create_model(Body)
    urls.urlpatterns.insert(0, path(_BARE[1:], bare))


def _vendor_with_systems(count: int) -> tuple[str, list[UUID]]:
    from pvdog.base.accounts.keys import create_key
    from pvdog.base.accounts.models import Operator, Owner, Vendor
    from pvdog.base.fleet.models import System
    from pvdog.care.vendors.models import Grant

    operator, vendor = Operator.objects.create(name="Roofs"), Vendor.objects.create(name="Maker")
    owner = Owner.unscoped.create(operator=operator)
    systems = System.unscoped.bulk_create(
        System(operator=operator, owner=owner, latitude=35.7, longitude=139.7) for _ in range(count)
    )
    Grant.unscoped.bulk_create(Grant(operator=operator, system=s, vendor=vendor) for s in systems)
    return create_key(vendor, "Benchmark", can_write=True)[1], [system.pk for system in systems]


@contextmanager
def _serving() -> Iterator[HTTPConnection]:
    from pvdog.wsgi import application

    def serve(environ: dict[str, Any], start_response: Any) -> Any:
        if environ["PATH_INFO"] != "/done/":
            return application(environ, start_response)
        connections.close_all()  # this thread's, which would keep the database from being dropped
        start_response("204 No Content", [])
        return []

    server: Any = create_server(serve, host="127.0.0.1", port=0, threads=1)
    threading.Thread(target=server.run, daemon=True).start()
    with closing(HTTPConnection("127.0.0.1", server.effective_port)) as client:
        try:
            yield client
        finally:
            client.request("GET", "/done/")
            client.getresponse()


def _post_all(client: HTTPConnection, url: str, secret: str, bodies: list[bytes]) -> float:
    """The seconds that it took."""
    headers = {"Authorization": f"Bearer {secret}", "Content-Type": "application/json"}
    began = time.perf_counter()
    for body in bodies:
        client.request("POST", url, body, headers)
        reply = client.getresponse().read()
        if not reply.startswith(b'{"accepted":12,' if url == _API else b"stored"):
            raise RuntimeError(f"{url} answered {reply[:300]!r}")
    return time.perf_counter() - began


def _stored_mb() -> float:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_total_relation_size('output_outputday')")
        return float(cursor.fetchone()[0] / 1e6)


def main() -> None:
    with scratch_service():
        if connection.vendor != "postgresql":
            sys.exit("Set DATABASE_URL to a PostgreSQL server.")
        _mount_bare_view()
        secret, (first_id, *system_ids) = _vendor_with_systems(SYSTEMS + 1)
        seconds = {_API: 0.0, _BARE: 0.0}
        with _serving() as client:
            year = hourly_bodies(first_id, 365, seed=0)
            _post_all(client, _API, secret, year)
            year_mb = _stored_mb()
            _post_all(client, _BARE, secret, year[:100])  # as warm as the other
            fleet = [hourly_bodies(pk, DAYS, seed) for seed, pk in enumerate(system_ids, 1)]
            for hour in zip(*fleet, strict=True):  # in turns, so that other load slows both alike
                for url in seconds:
                    seconds[url] += _post_all(client, url, secret, list(hour))
    requests, share = SYSTEMS * DAYS * 24, seconds[_BARE] / seconds[_API]
    print(f"{'':28}{'measured':>10}  target")
    print(f"{'bare view, requests/s':28}{requests / seconds[_BARE]:10.0f}")
    print(f"{'HEMS API, requests/s':28}{requests / seconds[_API]:10.0f}")
    print(f"{'share of the bare rate':28}{share:10.2f}  at least {MIN_RATE_SHARE:.2f}")
    print(f"{'system-year with index, MB':28}{year_mb:10.2f}  under {MAX_YEAR_MB}")


if __name__ == "__main__":
    main()
