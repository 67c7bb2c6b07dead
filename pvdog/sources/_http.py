"""One bounded request at a time, with every failure turned into a SourceError."""

import json
import logging
import re
import ssl
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any

import httpx

from pvdog.formats.errors import InputError
from pvdog.sources.config import Config, is_loopback
from pvdog.sources.errors import BadReply, Busy, PageBroken, RateLimited, Refused, SourceError

_MAX_REPLY_BYTES = 8_000_000  # the largest download takes under 1 MB
_CONNECT_S = 10.0
_LONGEST_RETRY_AFTER_S = 86_400.0  # so that one odd header cannot stop fetching for good
_TRY_LATER = {408: Busy, 429: RateLimited, 500: PageBroken}
_SHOWN_CHARACTERS = 120


@dataclass(frozen=True)
class Reply:
    """The body of a reply with status 200."""

    body: bytes
    cookies: dict[str, str]
    is_framed: bool  # whether HTTP itself would have shown a cut

    @property
    def text(self) -> str:
        try:
            return self.body.decode()
        except UnicodeDecodeError:
            return self.body.decode("cp932", errors="replace")

    @property
    def is_html(self) -> bool:
        return self.body.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<")

    def json(self, source: str) -> Any:
        if self.is_html:
            raise Refused(f"{source} answered with an error page.")
        try:
            return json.loads(self.body)
        except (ValueError, RecursionError):
            raise BadReply(f"{source} sent damaged JSON.") from None


def request(
    config: Config,
    source: str,
    url: str,
    *,
    within_s: float,
    query: Mapping[str, Any] | None = None,
    form: Mapping[str, str] | None = None,
    headers: Mapping[str, str] | None = None,
) -> Reply:
    """GET, or POST a form. Redirects are refused: only the configured hosts are ever called."""
    if config.offline:
        raise SourceError(f"{source} is not asked, because PVDOG_OFFLINE is set.")
    deadline = time.monotonic() + within_s
    try:
        with httpx.stream(
            "POST" if form else "GET",
            url,
            params=query,
            data=form,
            headers={"User-Agent": config.user_agent, **(headers or {})},
            timeout=httpx.Timeout(within_s, connect=min(within_s, _CONNECT_S)),
            verify=_certificates(),
            trust_env=not is_loopback(url),  # a proxy cannot reach this machine's ports
        ) as response:
            if response.status_code != httpx.codes.OK:
                reason = _reason_in(response, source, deadline, config)
                raise _failure(response, source, reason)
            return Reply(
                _body(response, source, deadline),
                {cookie.name: cookie.value or "" for cookie in response.cookies.jar},
                "content-length" in response.headers or "transfer-encoding" in response.headers,
            )
    # httpx's errors carry the URL, and with it any key, so they are not chained.
    except httpx.TimeoutException:
        raise Busy(f"{source} did not answer in time.") from None
    except (httpx.ConnectError, httpx.ProxyError):
        raise Busy(f"{source} cannot be reached.") from None
    except httpx.HTTPError:
        raise cut_off(source) from None


def cut_off(source: str) -> Busy:
    return Busy(f"{source}'s reply was cut off.")


@contextmanager
def reading(source: str) -> Iterator[None]:
    """Turn a parser's refusal into a BadReply."""
    try:
        yield
    except (InputError, ValueError, OverflowError) as error:
        raise BadReply(f"{source}'s reply cannot be used: {str(error).rstrip('.')}.") from error


@cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def stated_reason(reply: Any, config: Config) -> str:
    """The cause that a decoded error reply gives in `reason`, as Open-Meteo's do; else empty."""
    reason = reply.get("reason") if isinstance(reply, dict) else None
    if not isinstance(reason, str):
        return ""
    if config.open_meteo_key:
        reason = reason.replace(config.open_meteo_key, "…")
    return "".join(filter(str.isprintable, reason))[:_SHOWN_CHARACTERS]


def _reason_in(response: httpx.Response, source: str, deadline: float, config: Config) -> str:
    try:
        return stated_reason(json.loads(_body(response, source, deadline)), config)
    except (ValueError, RecursionError, SourceError, httpx.HTTPError):
        return ""


def _failure(response: httpx.Response, source: str, reason: str) -> SourceError:
    status = response.status_code
    message = f"{source} answered with status {status}. {reason}".strip()
    if status in _TRY_LATER or response.is_server_error:
        retry_after_s = _retry_after_s(response.headers.get("Retry-After", ""))
        return _TRY_LATER.get(status, Busy)(message, retry_after_s)
    return Refused(message)


def _retry_after_s(header: str) -> float | None:
    try:
        if header.isdecimal():
            seconds = float(header)
        else:
            seconds = (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
    except (TypeError, ValueError, OverflowError):
        return None
    return min(max(seconds, 0.0), _LONGEST_RETRY_AFTER_S)


def _body(response: httpx.Response, source: str, deadline: float) -> bytes:
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > _MAX_REPLY_BYTES:
            raise BadReply(f"{source}'s reply is far larger than any real one.")
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout("the reply only trickles")
    return bytes(body)


def _hide_keys(record: logging.LogRecord) -> bool:
    record.msg, record.args = re.sub(r"(?<=apikey=)[^&\s]+", "…", record.getMessage()), ()
    return True


logging.getLogger("httpx").addFilter(_hide_keys)  # it logs every URL at level INFO
