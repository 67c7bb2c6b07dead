"""Middleware for request logs and metrics, and for trusted proxies' headers."""

import logging
import time
import uuid
from collections.abc import Callable
from http import HTTPMethod
from ipaddress import IPv4Address, IPv6Address, ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from prometheus_client import Counter, Histogram

from pvdog.ops.hosting.logs import current_request, route_of

_Handler = Callable[[HttpRequest], HttpResponseBase]
_Address = IPv4Address | IPv6Address

_log = logging.getLogger("pvdog.requests")

_POLLED_ROUTES = ("healthz", "readyz", "metrics")
_REQUESTS = Counter("pvdog_requests", "Requests answered", ["route", "method", "status"])
_DURATION = Histogram(
    "pvdog_request_duration_seconds",
    "Time until the reply began",
    ["route"],
    buckets=(0.025, 0.1, 0.25, 0.5, 1, 2.5, 10),
)


def observe(get_response: _Handler) -> _Handler:
    """Give the request an id, and count and log it."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        request.META["pvdog.id"] = request_id = str(uuid.uuid4())
        began_s = time.perf_counter()
        outer = current_request.set(request)
        try:
            response = get_response(request)
            _record(request, response.status_code, time.perf_counter() - began_s)
        finally:
            current_request.reset(outer)
        response["X-Request-ID"] = request_id
        return response

    return middleware


def _record(request: HttpRequest, status: int, duration_s: float) -> None:
    route = route_of(request)
    method = request.method if request.method in HTTPMethod.__members__ else "other"
    _REQUESTS.labels(route, method, status).inc()
    _DURATION.labels(route).observe(duration_s)
    if route not in _POLLED_ROUTES or status != 200:
        fields = {"method": method, "status": status, "duration_ms": round(duration_s * 1000)}
        _log.info("Answered", extra={"fields": fields})


def believe_proxies(get_response: _Handler) -> _Handler:
    """Make REMOTE_ADDR and `is_secure()` the visitor's, as far as trusted proxies tell."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        meta = request.META
        scheme = meta.pop("HTTP_X_FORWARDED_PROTO", "").partition(",")[0].strip().lower()
        peer = _address(meta.get("REMOTE_ADDR", ""))
        if peer and _is_trusted(peer):
            meta["REMOTE_ADDR"] = str(_visitor(peer, meta.get("HTTP_X_FORWARDED_FOR", "")))
        else:
            scheme = ""
        # Assume that a silent proxy terminates TLS, or its requests would redirect for ever.
        if scheme or settings.PVDOG_BASE_URL.startswith("https://"):
            meta["HTTP_X_FORWARDED_PROTO"] = scheme or "https"
        return get_response(request)

    return middleware


def _visitor(peer: _Address, forwarded_for: str) -> _Address:
    """The client's address: the rightmost hop that is not a trusted proxy."""
    for hop in map(_address, reversed(forwarded_for.split(","))):
        if hop is None or not _is_trusted(peer):
            break
        peer = hop
    return peer


def _address(text: str) -> _Address | None:
    text = text.strip()
    if text.startswith("[") or text.count(":") == 1:  # some proxies add the port
        text = text[1:].partition("]")[0] if text.startswith("[") else text.partition(":")[0]
    try:
        address = ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _is_trusted(address: _Address) -> bool:
    return any(address in network for network in settings.PVDOG_TRUSTED_PROXIES)
