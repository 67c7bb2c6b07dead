"""The SSRF guard: a webhook may go only to public addresses, never to the host's network."""

import re
import socket
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

import httpx
from django.conf import settings
from django.utils.translation import gettext as _

from pvdog.base.alerts.channels import DownError, RefusedError

_LOOK_UP_LIMIT_S = 5
_ENDS_IN_NUMBER = re.compile(r"(^|\.)([0-9]+|0x[0-9a-f]*)\.?$")  # 127.1, 0x7f000001, 2130706433
_HOST_NAME = re.compile(r"([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}\.?")

_GLOBAL_UNICAST = ip_network("2000::/3")
_NAT64 = ip_network("64:ff9b::/96")  # an IPv6-only host sees every IPv4 server through this
_ISATAP_MARKS = (b"\x00\x00\x5e\xfe", b"\x02\x00\x5e\xfe")  # RFC 5214
# IANA's special-purpose blocks that `is_global` lets through in some versions of Python.
_SPECIAL = [
    ip_network(block)
    for block in ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "2002::/16", "3fff::/20")
]


@dataclass(frozen=True)
class Target:
    """A checked URL and its addresses. Connect only to these, to prevent DNS rebinding."""

    url: httpx.URL
    addresses: tuple[str, ...]


def check(text: str) -> Target:
    """Resolve and check a URL. Raises RefusedError if forbidden, DownError if unknown."""
    url = _parse(text)
    host = url.raw_host.decode().lower()
    try:
        addresses = [str(ip_address(host))]
    except ValueError:
        if _ENDS_IN_NUMBER.search(host) or not _HOST_NAME.fullmatch(host):
            raise RefusedError(_("This is not a valid web address.")) from None
        addresses = _look_up(host)
    if not settings.PVDOG_ALLOW_PRIVATE_WEBHOOKS:
        if not all(_is_public(ip_address(address)) for address in addresses):
            raise RefusedError(_("This address is private, or its name leads to a private one."))
        if url.scheme != "https":
            raise RefusedError(_("The address must start with https://."))
    return Target(url, tuple(addresses))


def resolve(host: str) -> list[str]:
    found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(address[0]) for *_kind, address in found))


def _parse(text: str) -> httpx.URL:
    try:
        url = httpx.URL(text)
        is_valid = (
            url.scheme in ("http", "https")
            and url.host
            and "%" not in url.host
            and not url.userinfo
            and (url.port is None or 0 < url.port < 2**16)
        )
    except (httpx.InvalidURL, ValueError):
        is_valid = False
    if not is_valid:
        raise RefusedError(_("This is not a valid web address."))
    return url


def _look_up(host: str) -> list[str]:
    pool = ThreadPoolExecutor(1)  # the system's resolver takes no time limit
    try:
        addresses = pool.submit(resolve, host).result(_LOOK_UP_LIMIT_S)
    except (OSError, UnicodeError):
        addresses = []
    finally:
        pool.shutdown(wait=False)
    if not addresses:
        raise DownError(_("The name in this address cannot be found."))
    return addresses


def _is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        if address in _NAT64:
            return _is_public(IPv4Address(address.packed[12:]))
        if address not in _GLOBAL_UNICAST or address.packed[8:12] in _ISATAP_MARKS:
            return False
    is_special = address.is_multicast or any(address in block for block in _SPECIAL)
    return address.is_global and not is_special
