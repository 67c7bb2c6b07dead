"""Production, the proxy in front, metrics and logs."""

import os
from collections.abc import Callable
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import TypeVar

from pvdog.settings import base, security
from pvdog.sources.config import is_loopback

_T = TypeVar("_T")
_SWITCH = {"1": True, "true": True, "0": False, "false": False}
_FORMATTERS = {
    "json": "pvdog.ops.hosting.logs.JsonFormatter",
    "plain": "pvdog.ops.hosting.logs.PlainFormatter",
}


def _read(name: str, default: str, parse: Callable[[str], _T], expected: str) -> _T:
    """An empty variable counts as unset."""
    try:
        return parse(os.environ.get(name, "").strip().lower() or default)
    except (KeyError, ValueError):
        raise ValueError(f"{name} must be {expected}.") from None


def _networks(text: str) -> list[IPv4Network | IPv6Network]:
    return [ip_network(part, strict=False) for part in text.replace(",", " ").split()]


def _within(least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if not least <= float(text) <= most:
            raise ValueError
        return float(text)

    return parse


_is_public = not is_loopback(base.PVDOG_BASE_URL)
PVDOG_PRODUCTION = _read(
    "PVDOG_PRODUCTION", str(int(_is_public)), _SWITCH.__getitem__, "1 or 0"
) or (_is_public and base.PVDOG_DEMO)
PVDOG_SECRET_IS_GENERATED = not os.environ.get("SECRET_KEY")

PVDOG_TRUSTED_PROXIES = _read(
    "PVDOG_TRUSTED_PROXIES", "127.0.0.0/8 ::1", _networks, "addresses or networks, like 10.0.0.0/8"
)
MIDDLEWARE = [
    "pvdog.ops.hosting.middleware.observe",
    "pvdog.ops.hosting.middleware.believe_proxies",
    *security.MIDDLEWARE,
]
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")  # as believe_proxies leaves it
SECURE_SSL_REDIRECT = PVDOG_PRODUCTION
SECURE_SSL_HOST = base.PVDOG_BASE_URL.partition("://")[2].partition("/")[0]
SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz)$"]
_hsts_days = _read("PVDOG_HSTS_DAYS", "365", _within(0, 3650), "a number of days up to 3650")
SECURE_HSTS_SECONDS = round(_hsts_days * 24 * 3600) if PVDOG_PRODUCTION else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

PVDOG_SWEEP_INTERVAL_S = _read(
    "PVDOG_SWEEP_INTERVAL_S", "30", _within(0.1, 60), "a number of seconds from 0.1 to 60"
)
PVDOG_METRICS_TOKEN = os.environ.get("PVDOG_METRICS_TOKEN", "").strip()
PVDOG_PULSE_FILE = os.environ.get("PVDOG_PULSE_FILE", "")

_formatter = _read(
    "PVDOG_LOG_FORMAT",
    "json" if PVDOG_PRODUCTION else "plain",
    _FORMATTERS.__getitem__,
    "json or plain",
)
PVDOG_LOGS_JSON = _formatter == _FORMATTERS["json"]
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"redacting": {"()": _formatter}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "redacting"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "pvdog": {"level": "INFO" if PVDOG_LOGS_JSON else "WARNING"},
        "django.request": {"level": "ERROR"},  # a 4xx reply is no fault of the service
        "waitress.queue": {"level": "ERROR"},
    },
}
