"""Keeping secrets and personal details out of logged text."""

import re
from urllib.parse import unquote, urlsplit

from django.conf import settings

_HIDDEN = "[hidden]"
_LONGEST_TEXT = 4000
_SHORTEST_SECRET = 6  # hiding a shorter one wherever it occurs would spell it out
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_WORD = re.compile(r"[\w.+=-]{32,}", re.ASCII)
_RANDOM_RUN = re.compile(r"(?=[^.]*\d)[^.]{32,}|(?=[^.]*[A-Z][^.]*[A-Z]{2})[^.]{32,}")
_JAPANESE = r"\u3000-\u30ff\u3400-\u9fff\uff00-\uffef"

_RULES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        # Of a URL only the scheme and host stay: the rest holds passwords, tokens and searches.
        (r"(?<=://)\S*@", f"{_HIDDEN}@"),
        (r"(://[^\s/?]+)[/?][^\s'\"]+", rf"\1/{_HIDDEN}"),
        (r"(/(?:my|join|unsubscribe|reset)/|while serving /)\S+", rf"\1{_HIDDEN}"),
        (r"(?i)\b(bearer |(?:password|secret|token|key)=)\S+", rf"\1{_HIDDEN}"),
        (r"\b(?:pvdog|whsec)_[\w+/=-]{40,}", _HIDDEN),
        (r"(?<![\w.+'=%-])[\w.+'=%-]+\"?(?:@|%40)[\w-]+(?:\.[\w-]+)*", _HIDDEN),
        # PostgreSQL quotes the row that it refused.
        (r"(?s)\b(DETAIL|CONTEXT|LINE \d+):.*", rf"\1: {_HIDDEN}"),
        # The service logs in English, so Japanese, even escaped, is someone's name or address.
        (rf"[{_JAPANESE}](?:.*[{_JAPANESE}])?[\w -]*", _HIDDEN),
        (r"(?:(?:%|\\x)[89A-Fa-f][0-9A-Fa-f]|\\u[0-9a-f]{4})[^\s'\"]*", _HIDDEN),
        (r"\b\d{1,3}\.\d{3,}, ?\d{1,3}\.\d{3,}", _HIDDEN),  # a roof's position
    )
]


def redact(text: str) -> str:
    for secret in _configured_secrets():
        text = text.replace(secret, _HIDDEN)
    if len(text) > _LONGEST_TEXT:  # cut between words: half a secret would match no rule
        text = text[:_LONGEST_TEXT].rpartition(" ")[0] + " ..."
    for pattern, replacement in _RULES:
        text = pattern.sub(replacement, text)
    return _WORD.sub(_hide_if_random, text)


def _hide_if_random(word: re.Match[str]) -> str:
    """Hide a word that looks like a token or key, but keep UUIDs and long code names."""
    parts = _UUID.sub("", word[0]).split(".")
    return _HIDDEN if any(map(_RANDOM_RUN.match, parts)) else word[0]


def _configured_secrets() -> list[str]:
    secrets = (
        settings.SECRET_KEY,
        settings.EMAIL_HOST_PASSWORD,
        settings.DATABASES["default"].get("PASSWORD"),
        unquote(urlsplit(settings.REDIS_URL).password or ""),
        settings.PVDOG_METRICS_TOKEN,
        settings.PVDOG_SOURCES.open_meteo_key,
    )
    return [secret for secret in secrets if secret and len(secret) >= _SHORTEST_SECRET]
