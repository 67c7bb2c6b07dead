"""What a request past a limit costs: its time, its reply and the growth of the process.

Each is sent to a fresh fork of a warm service, with its body in a file, as the web server hands it
over. The time to receive the body is not counted.
"""

import gzip
import json
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from wsgiref.util import setup_testing_defaults

from django.db import connections

from benchmarks._memory import peak_memory_mb
from testkit.service import scratch_service

MAX_S, MAX_REPLY_BYTES, MAX_GROWTH_PER_BODY = 1, 10_000, 5
_NOISE_MB = 10  # a fork touches this much for any request
_JSON, _FORM = "application/json", "application/x-www-form-urlencoded"
_MULTIPART = "multipart/form-data; boundary=b"
_MB = 10**6


class _Case(NamedTuple):
    title: str
    path: str
    body: Callable[[], bytes]
    method: str = "POST"
    content_type: str = _JSON


def _repeated(item: bytes, count: int, around: bytes = b'{"systems":[{"rows":[%s]}]}') -> bytes:
    return around % ((item + b",") * (count - 1) + item)


def _file(size_mb: int) -> bytes:
    head = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    return head + b"0" * size_mb * _MB + b"\r\n--b--\r\n"


def _cases(marking: str, weather: str) -> Iterator[_Case]:
    output, strings, systems = "/api/v1/output/", "/api/v1/string-samples/", "/api/v1/systems/"
    modules, batch = b'{"modules":[%s]}', "/service/r2/addbatchstatus.jsp"
    row = json.dumps(
        {"time": "2025-03-01T12:00:00+09:00", "power_w": 1234.5, "counter_kwh": 23456.7}
    ).encode()
    yield _Case("100,000 empty modules", marking, lambda: _repeated(b"{}", 10**5, modules), "PUT")
    yield _Case("9,000 empty modules", marking, lambda: _repeated(b"{}", 9_000, modules), "PUT")
    yield _Case("30 MB of empty rows", output, lambda: _repeated(b"{}", 10 * _MB))
    yield _Case("30 MB of numbers", strings, lambda: _repeated(b"1.5", 7_500_000, b'{"rows":[%s]}'))
    yield _Case("30 MB of texts", output, lambda: _repeated(b'"\\""', 6 * _MB))
    yield _Case("30 MB of nesting", output, lambda: b"[" * 30 * _MB)
    yield _Case("30 MB of fields", output, lambda: _repeated(b'"a":1', 5 * _MB, b"{%s}"))
    yield _Case("100,001 real rows", output, lambda: _repeated(row, 100_001))
    yield _Case("350,000 real rows", output, lambda: _repeated(row, 350_000))
    yield _Case("33 MB", output, lambda: b" " * 33 * _MB)
    yield _Case("gzip of 100 MB", output, lambda: gzip.compress(b" " * 100 * _MB))
    yield _Case("a name of 0.9 MB", systems, lambda: b'{"name":"%s"}' % (b"a" * 900_000))
    yield _Case("a name of 30 MB", systems, lambda: b'{"name":"%s"}' % (b"a" * 30 * _MB))
    yield _Case("800,000 statuses", batch, lambda: b"data=" + b"12;" * 800_000, "POST", _FORM)
    yield _Case("400,000 encoded", batch, lambda: b"data=" + b"12%3B" * 400_000, "POST", _FORM)
    yield _Case("a file to a logger's route", batch, lambda: _file(100), "POST", _MULTIPART)
    yield _Case("a file to the sign-in page", "/sign-in/", lambda: _file(100), "POST", _MULTIPART)
    yield _Case("100 MB of weather", weather, lambda: _file(100), "POST", _MULTIPART)


def _prepare() -> tuple[dict[str, str], list[_Case]]:
    """The headers that open every route, and the cases."""
    from pvdog.base.accounts.keys import create_key
    from pvdog.base.accounts.models import Operator, Owner
    from pvdog.base.fleet.models import System
    from pvdog.care.vendors.services import create_device_key
    from pvdog.methods.inspections.models import Inspection

    operator = Operator.objects.create(name="Benchmark")
    owner = Owner.unscoped.create(operator=operator)
    system = System.unscoped.create(operator=operator, owner=owner, latitude=35, longitude=139)
    inspection = Inspection.unscoped.create(operator=operator, system=system)
    headers = {
        "HTTP_AUTHORIZATION": f"Bearer {create_key(operator, 'Benchmark', can_write=True)[1]}",
        "HTTP_X_PVOUTPUT_APIKEY": create_device_key(system, "Benchmark")[1],
    }
    marking = f"/api/v1/inspections/{inspection.pk}/modules/"
    return headers, list(_cases(marking, f"/o/{operator.pk}/weather/uploads/"))


def _send(request: dict[str, Any], body: Path) -> tuple[int, int, float, float]:
    """The status, the reply's bytes, seconds, and the growth in MB."""
    from pvdog.wsgi import application

    with body.open("rb") as file:
        environ = request | {"wsgi.input": file, "CONTENT_LENGTH": str(body.stat().st_size)}
        setup_testing_defaults(environ)
        before_mb, began_s = peak_memory_mb(), time.perf_counter()
        reply: Any = application(environ, lambda *_: None)  # type: ignore[arg-type]
        elapsed_s = time.perf_counter() - began_s
    return reply.status_code, len(reply.content), elapsed_s, peak_memory_mb() - before_mb


def _measure(case: _Case, headers: dict[str, str], body: Path) -> bool:
    request = headers | {
        "REQUEST_METHOD": case.method,
        "PATH_INFO": case.path,
        "CONTENT_TYPE": case.content_type,
    }
    body.write_bytes(b"")
    _send(request, body)  # loads the route's code
    connections.close_all()
    forks = multiprocessing.get_context("fork")
    # Memory that was freed here would hide the request's, so the body is made elsewhere.
    writer = forks.Process(target=lambda: body.write_bytes(case.body()))
    writer.start()
    writer.join()
    body_mb = body.stat().st_size / _MB
    with forks.Pool(1) as pool:
        status, reply_bytes, elapsed_s, growth_mb = pool.apply(_send, (request, body))
    is_met = (
        status in (400, 413)
        and elapsed_s < MAX_S
        and reply_bytes < MAX_REPLY_BYTES
        and growth_mb < MAX_GROWTH_PER_BODY * body_mb + _NOISE_MB
    )
    print(
        f"{case.title:28} {body_mb:6.1f} MB  {status}  {elapsed_s:6.3f} s  {reply_bytes:6,} B  "
        f"grew {growth_mb:4.0f} MB  {'' if is_met else 'MISSED'}"
    )
    return is_met


def main() -> int:
    with scratch_service(), tempfile.TemporaryDirectory() as folder:
        headers, cases = _prepare()
        results = [_measure(case, headers, Path(folder, "body")) for case in cases]
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())
