"""One signed POST, as Standard Webhooks defines it."""

import asyncio
import base64
import hmac
import json
import secrets
from functools import cache
from typing import Any
from uuid import UUID

import httpx
from django.utils import timezone

from pvdog.base.alerts.channels import DownError
from pvdog.care.vendors.guard import Target

_SECRET_PREFIX = "whsec_"
_REPLY_LIMIT_S = 10  # for the whole exchange, since a reply can trickle in for ever
_CONNECT_LIMIT_S = 4  # leaves time for a second address

_tls_context = cache(httpx.create_ssl_context)


def new_secret() -> str:
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def signature(secret: str, message_id: str, timestamp_s: int, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix(_SECRET_PREFIX))
    digest = hmac.digest(key, f"{message_id}.{timestamp_s}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def post(target: Target, secret: str, message_id: UUID, event: dict[str, Any]) -> int:
    """Send the event and return the status. The body is not read, nor a redirect followed."""
    body = json.dumps(event, separators=(",", ":")).encode()
    timestamp_s = int(timezone.now().timestamp())
    headers = {
        "host": target.url.netloc.decode(),
        "content-type": "application/json",
        "user-agent": "PV-DOG",
        "webhook-id": str(message_id),
        "webhook-timestamp": str(timestamp_s),
        "webhook-signature": signature(secret, str(message_id), timestamp_s, body),
    }
    try:
        return asyncio.run(asyncio.wait_for(_exchange(target, headers, body), _REPLY_LIMIT_S))
    except (httpx.TransportError, OSError) as error:
        raise DownError(f"No reply ({type(error).__name__})") from error


def transport() -> httpx.AsyncBaseTransport:
    """A bare transport, so that no proxy, cookies or redirects apply."""
    return httpx.AsyncHTTPTransport(verify=_tls_context())


async def _exchange(target: Target, headers: dict[str, str], body: bytes) -> int:
    extensions = {
        "sni_hostname": target.url.raw_host.decode(),  # the certificate is checked against this
        "timeout": {"connect": _CONNECT_LIMIT_S},
    }
    async with transport() as line:
        for address in target.addresses:
            url = target.url.copy_with(host=address)
            request = httpx.Request(
                "POST", url, headers=headers, content=body, extensions=extensions
            )
            try:
                response = await line.handle_async_request(request)
            except (httpx.ConnectError, httpx.ConnectTimeout) as error:
                failure = error
            else:
                await response.aclose()
                return response.status_code
    raise failure
