"""A stand-in for JMA, GSI and Open-Meteo on a loopback port, which can misbehave as they do."""

import json
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Self
from urllib.parse import parse_qsl, urlsplit

import pandas as pd

from testkit.http_server import QuietHandler, http_server
from testkit.replay import data, jma, others, station_lists

KINDS = ("html_error", "too_large", "429", "504", "cut_off", "reordered", "empty_list", "nulls")
PAGES = (
    "index.php",
    "top/station",
    "show/table",
    "etrn/select",
    "etrn/view",
    "amedastable",
)  # JMA's

Fault = str | bytes | None


@dataclass
class Request:
    method: str
    path: str
    query: dict[str, str]
    form: dict[str, str]
    headers: dict[str, str]
    start: float  # time.monotonic()
    end: float | None = None  # when the reply was ready to send


class ReplayServer:
    """A fault is one of KINDS, a status such as "403", or bytes to send without Content-Length.

    `edit(download_id, frame)` may return other hours than the saved ones. Hours that it drops or
    blanks are served as missing.
    """

    def __init__(self, shared_data: Path) -> None:
        self.folder = shared_data / "jma"
        self.requests: list[Request] = []
        self.edit: Callable[[str, pd.DataFrame], pd.DataFrame] | None = None
        self.lists_in_json = True  # as since autumn 2026; else in HTML
        self.needs_session = True
        self.retry_after: str | None = "1"  # sent with a 429, unless None
        self._session = 1
        self._queued: dict[str, deque[Fault]] = defaultdict(deque)
        self._always: dict[str, Fault] = {}
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        self._serving = http_server(_Handler, replay=self)
        self.url: str = self._serving.__enter__().url
        return self

    def __exit__(self, *error: object) -> None:
        self._serving.__exit__(None, None, None)

    def environment(self) -> dict[str, str]:
        """Open-Meteo still needs PVDOG_OPEN_METEO."""
        return {
            "PVDOG_JMA_DATA_URL": self.url,
            "PVDOG_JMA_BOSAI_URL": f"{self.url}/bosai",
            "PVDOG_GSI_URL": self.url,
            "PVDOG_OPEN_METEO_URL": self.url,
            "PVDOG_OPEN_METEO_SATELLITE_URL": self.url,
            "PVDOG_JMA_SPACING_S": "0.001",
            "PVDOG_OFFLINE": "0",
        }

    def misbehave(self, path_part: str, *kinds: Fault) -> None:
        """One fault each for the next requests whose path holds `path_part`."""
        with self._lock:
            self._queued[path_part].extend(map(_known, kinds))

    def always(self, path_part: str, kind: Fault) -> None:
        """The same fault for every such request, until it is set to None."""
        with self._lock:
            self._always[path_part] = _known(kind)

    def expire_sessions(self) -> None:
        self._session += 1

    def asked(self, path_part: str) -> list[Request]:
        return [request for request in self.requests if path_part in request.path]

    def hours(self, download_id: str, first_day: date, last_day: date) -> pd.DataFrame:
        """What the station is said to have observed."""
        frame = data.hours(self.folder, download_id, first_day, last_day)
        return self.edit(download_id, frame.copy()).reindex_like(frame) if self.edit else frame

    def answer(self, request: Request) -> tuple[int, dict[str, str], bytes]:
        """Status, headers and body."""
        fault = self._fault(request.path)
        if isinstance(fault, bytes):
            return 200, {}, fault
        status, headers = 200, dict[str, str]()
        body: bytes | None
        if fault and fault.isdigit():
            status, body = int(fault), jma.error_page(fault)
            if status == 429 and self.retry_after:
                headers["Retry-After"] = self.retry_after
        elif fault in ("html_error", "too_large"):
            body = jma.error_page(jma.TOO_LARGE if fault == "too_large" else jma.NOT_SERVED)
        elif request.path == "/risk/obsdl/index.php":
            headers["Set-Cookie"] = f"ci_session=s{self._session}; path=/"
            body = b"<html><body>form</body></html>"
        elif request.path == "/v1/archive" and (reason := others.refusal(request.query)):
            status, body = 400, json.dumps({"error": True, "reason": reason}).encode()
        elif (body := self._body(request, fault)) is None:
            status, body = 404, jma.error_page("404")
        headers["Content-Length"] = str(len(body))
        return status, headers, body[: len(body) // 2] if fault == "cut_off" else body

    def _fault(self, path: str) -> Fault:
        with self._lock:
            for part, queue in self._queued.items():
                if part in path and queue:
                    return queue.popleft()
            return next((k for p, k in self._always.items() if p in path and k is not None), None)

    def _body(self, request: Request, fault: str | None) -> bytes | None:
        has_session = request.headers.get("Origin") == self.url and (
            request.headers.get("Cookie") == f"ci_session=s{self._session}"
            or not self.needs_session
        )
        match request.path:
            case "/risk/obsdl/top/station" | "/risk/obsdl/show/table" if not has_session:
                return jma.error_page(jma.NOT_SERVED)
            case "/risk/obsdl/top/station":
                form_map = station_lists.json_map if self.lists_in_json else station_lists.html_map
                return form_map(self.folder, int(request.form["pd"]), fault)
            case "/stats/etrn/select/prefecture.php":
                return station_lists.table_page_map(
                    self.folder, int(request.query["prec_no"]), fault
                )
            case "/risk/obsdl/show/table":
                return jma.download(self, request.form, fault)
            case "/stats/etrn/view/hourly_s1.php" | "/stats/etrn/view/hourly_a1.php":
                return jma.table_page(self, request.path[-6], request.query, fault)
            case "/bosai/amedas/const/amedastable.json":
                table = self.folder / "stations/amedastable_2026.json"
                return b"{}" if fault == "empty_list" else table.read_bytes()
            case "/address-search/AddressSearch":
                return b"[]" if fault == "empty_list" else others.gsi(self.folder, request.query)
            case "/v1/archive" | "/v1/jma":
                return json.dumps(others.open_meteo(request.query, fault)).encode()
        return None


def _known(kind: Fault) -> Fault:
    if not (kind is None or isinstance(kind, bytes) or kind in KINDS or kind.isdigit()):
        raise ValueError(f"unknown fault {kind}")
    return kind


class _Handler(QuietHandler):
    def do_GET(self) -> None:
        start, url = time.monotonic(), urlsplit(self.path)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        query, form = (dict(parse_qsl(text, keep_blank_values=True)) for text in (url.query, sent))
        request = Request(self.command, url.path, query, form, dict(self.headers), start)
        self.server.replay.requests.append(request)
        status, headers, body = self.server.replay.answer(request)
        request.end = time.monotonic()
        try:
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:
            pass  # a client may stop reading

    def do_POST(self) -> None:
        self.do_GET()
