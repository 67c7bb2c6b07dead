"""Start-up checks that refuse unsafe production settings."""

from collections.abc import Iterator
from email.utils import parseaddr
from typing import Any

from django.conf import settings
from django.core.checks import Error

from pvdog.sources.config import is_loopback

_SECRET_LENGTH, _SECRET_VARIETY = 50, 5  # as Django's own check asks
_TOKEN_LENGTH = 20
_EXAMPLE_MARKS = ("example", "change-me", "changeme", "insecure")
_MAIL_CATCHER = "mailpit"  # its name in docker-compose.yml
_MAKE_ONE = "`python3 -c 'import secrets; print(secrets.token_hex(32))'` makes one."

_Faults = Iterator[tuple[str, str]]  # what is wrong, and its fix


def check_settings(**_: Any) -> list[Error]:
    if not settings.PVDOG_PRODUCTION:
        return []
    faults = [*_exposure(), *_secrets(), *_mail()]
    return [Error(fault, hint=fix, id="hosting.E001") for fault, fix in faults]


def _exposure() -> _Faults:
    if settings.PVDOG_DEMO:
        yield "PVDOG_DEMO is on, and the demo lets anyone in.", "Unset it, and drop --demo."
    if not settings.PVDOG_BASE_URL.startswith("https://"):
        yield (
            "PVDOG_BASE_URL is not https, so passwords and owners' links would travel in the open.",
            "Put a proxy that ends TLS in front and give its https:// address. "
            "For a trial on a closed network, set PVDOG_PRODUCTION=0.",
        )
    if any(network.prefixlen == 0 for network in settings.PVDOG_TRUSTED_PROXIES):
        yield (
            "PVDOG_TRUSTED_PROXIES trusts everyone, so anyone could claim any address.",
            "List only your proxies' addresses or networks.",
        )


def _secrets() -> _Faults:
    if settings.PVDOG_SECRET_IS_GENERATED:
        if settings.REDIS_URL or "sqlite" not in settings.DATABASES["default"]["ENGINE"]:
            yield (
                "SECRET_KEY is not set, so processes could each sign links with a different key.",
                f"Set it everywhere to the text in {settings.PVDOG_HOME / 'secret_key'}, "
                "which keeps the links already sent working.",
            )
    elif _is_weak(settings.SECRET_KEY, _SECRET_LENGTH):
        yield (
            "SECRET_KEY is short, repetitive or an example, so links could be forged.",
            f"Use {_SECRET_LENGTH} or more random characters: {_MAKE_ONE}",
        )
    if settings.PVDOG_METRICS_TOKEN and _is_weak(settings.PVDOG_METRICS_TOKEN, _TOKEN_LENGTH):
        yield (
            "PVDOG_METRICS_TOKEN is short, repetitive or an example.",
            f"Use {_TOKEN_LENGTH} or more random characters: {_MAKE_ONE}",
        )
    if _is_example(settings.DATABASES["default"].get("PASSWORD") or ""):
        yield (
            "The password in DATABASE_URL (POSTGRES_PASSWORD, in Compose) is an example.",
            f"Give the database another: {_MAKE_ONE}",
        )


def _mail() -> _Faults:
    if ".smtp." not in settings.EMAIL_BACKEND or settings.EMAIL_HOST in ("", _MAIL_CATCHER):
        yield (
            "EMAIL_URL names no real mail server, so no alarm would reach anyone.",
            "Set it like smtp+tls://user:password@mail.example.jp:587.",
        )
    elif settings.EMAIL_HOST_PASSWORD and not _mail_is_private():
        yield (
            "EMAIL_URL would send its password unencrypted.",
            "Begin it with smtp+tls:// or smtp+ssl://.",
        )
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].partition("@")[2]
    if "." not in domain:
        yield (
            "DEFAULT_FROM_EMAIL is not an address that mail servers accept.",
            "Set it to one in your own domain.",
        )


def _mail_is_private() -> bool:
    host = settings.EMAIL_HOST
    url = f"smtp://[{host}]" if ":" in host else f"smtp://{host}"
    return settings.EMAIL_USE_TLS or settings.EMAIL_USE_SSL or is_loopback(url)


def _is_weak(secret: str, least_length: int) -> bool:
    return len(secret) < least_length or len(set(secret)) < _SECRET_VARIETY or _is_example(secret)


def _is_example(secret: str) -> bool:
    return any(mark in secret.lower() for mark in _EXAMPLE_MARKS)
