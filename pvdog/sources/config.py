"""Where the sources are, and which of them may be used."""

import ipaddress
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Self

import httpx

_JMA_SPACING_S = 5.0  # nine calls 2 s apart have drawn a 429
_TRUE, _FALSE = ("1", "true", "yes", "on"), ("", "0", "false", "no", "off")
_EMAIL = re.compile(r"[\w.+'=-]+@[\w.-]+", re.ASCII)


@dataclass(frozen=True)
class Config:
    """The sources' settings. Base URLs have no closing slash."""

    jma_data_url: str = "https://www.data.jma.go.jp"
    jma_bosai_url: str = "https://www.jma.go.jp/bosai"
    gsi_url: str = "https://msearch.gsi.go.jp"
    open_meteo_url: str = "https://api.open-meteo.com"
    open_meteo_satellite_url: str = "https://satellite-api.open-meteo.com"
    jma_spacing_s: float = _JMA_SPACING_S
    offline: bool = False
    open_meteo: bool = False
    open_meteo_key: str = field(default="", repr=False)
    host_email: str = ""

    @classmethod
    def from_env(cls, environ: Mapping[str, str] = os.environ) -> Self:
        """Read the environment. Empty variables are unset; a bad one raises ValueError."""
        given = {name: value.strip() for name, value in environ.items() if value.strip()}
        use, key = _open_meteo_use(given)
        scheme = "https://customer-" if key else "https://"
        jma_data = _url(given, "PVDOG_JMA_DATA_URL", cls.jma_data_url)
        jma_bosai = _url(given, "PVDOG_JMA_BOSAI_URL", cls.jma_bosai_url)
        offline = given.get("PVDOG_OFFLINE", "").lower()
        if offline not in _TRUE + _FALSE:
            raise ValueError("PVDOG_OFFLINE must be 1 or 0.")
        email = given.get("PVDOG_HOST_EMAIL", "")
        if email and not _EMAIL.fullmatch(email):
            raise ValueError("PVDOG_HOST_EMAIL must be one address, such as pv@example.org.")
        return cls(
            jma_data_url=jma_data,
            jma_bosai_url=jma_bosai,
            gsi_url=_url(given, "PVDOG_GSI_URL", cls.gsi_url),
            open_meteo_url=_url(
                given, "PVDOG_OPEN_METEO_URL", cls.open_meteo_url.replace("https://", scheme)
            ),
            open_meteo_satellite_url=_url(
                given,
                "PVDOG_OPEN_METEO_SATELLITE_URL",
                cls.open_meteo_satellite_url.replace("https://", scheme),
            ),
            jma_spacing_s=_spacing_s(given, is_loopback(jma_data) and is_loopback(jma_bosai)),
            offline=offline in _TRUE,
            open_meteo=use,
            open_meteo_key=key,
            host_email=email,
        )

    @property
    def user_agent(self) -> str:
        contact = f"; {self.host_email}" if self.host_email else ""
        return f"PV-DOG/{version('pvdog')} (automatic solar output checks{contact})"


def is_loopback(url: str) -> bool:
    """Whether the URL is on this machine."""
    host = httpx.URL(url).host
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _url(given: Mapping[str, str], name: str, default: str) -> str:
    text = given.get(name, default).rstrip("/")
    try:
        url = httpx.URL(text)
        usable = url.scheme in ("http", "https") and url.host and 0 <= (url.port or 0) < 2**16
    except (httpx.InvalidURL, ValueError):
        usable = False
    if not usable or re.search(r"[?#\s]", text):
        raise ValueError(f"{name} must be a base URL such as {default}.")
    return text


def _spacing_s(given: Mapping[str, str], is_local: bool) -> float:
    least = 0.0 if is_local else _JMA_SPACING_S
    try:
        seconds = float(given.get("PVDOG_JMA_SPACING_S", _JMA_SPACING_S))
    except ValueError:
        seconds = math.nan
    if not least <= seconds <= 3600:
        raise ValueError(f"PVDOG_JMA_SPACING_S must be a number of seconds from {least:g} to 3600.")
    return seconds


def _open_meteo_use(given: Mapping[str, str]) -> tuple[bool, str]:
    """Whether the host has accepted the terms, and the key if the use is paid."""
    use = given.get("PVDOG_OPEN_METEO", "").lower()
    if use == "paid":
        if "PVDOG_OPEN_METEO_KEY" not in given:
            raise ValueError("PVDOG_OPEN_METEO=paid needs PVDOG_OPEN_METEO_KEY.")
        return True, given["PVDOG_OPEN_METEO_KEY"]
    if use not in ("non-commercial", *_FALSE):
        raise ValueError("PVDOG_OPEN_METEO must be non-commercial, paid or off.")
    return use == "non-commercial", ""
