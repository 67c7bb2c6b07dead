"""Finding the same station in two of JMA's tables, which number and name stations differently."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from typing import Protocol

import numpy as np

from weather.stations import distance_km

# In JMA's tables of 2026 one station's positions differ by up to 2.6 km, and by 1.7 km where its
# names differ too.
_MOVED_WITHIN_KM = 10.0
_RENAMED_WITHIN_KM = 2.0


class Listed(Protocol):
    """A station as one table has it. A number that the table lacks is None or empty."""

    @property
    def name(self) -> str: ...
    @property
    def latitude(self) -> float: ...
    @property
    def longitude(self) -> float: ...
    @property
    def download_id(self) -> str | None: ...
    @property
    def amedas_id(self) -> str | None: ...
    @property
    def sunshine(self) -> str: ...
    @property
    def closed_on(self) -> date | None: ...


def short_name(name: str) -> str:
    """The name without the former one that some tables add in brackets: つくば(館野)."""
    return re.sub(r"\([^(]*\)|\s", "", unicodedata.normalize("NFKC", name)).replace("ヶ", "ケ")


def match_stations(ones: Sequence[Listed], others: Sequence[Listed]) -> dict[int, int]:
    """For each position in `ones`, that of the same station in `others`, if it is there.

    A shared number decides. The rest are paired by place, each at most once and the likeliest
    first, but never two whose numbers differ.
    """
    by_number = {number: at for at, other in enumerate(others) for number in _numbers(other)}
    matches = {}
    for at, one in enumerate(ones):
        if shared := [by_number[number] for number in _numbers(one) if number in by_number]:
            matches[at] = shared[0]
    latitudes, longitudes = np.array([(s.latitude, s.longitude) for s in others]).reshape(-1, 2).T
    pairs = []
    for at, one in enumerate(ones):
        if at not in matches:
            km = distance_km(one.latitude, one.longitude, latitudes, longitudes)
            for near in np.flatnonzero(km <= _MOVED_WITHIN_KM).tolist():
                if rank := _rank(one, others[near], km[near]):
                    pairs.append((rank, at, near))
    taken = set(matches.values())
    for _, at, near in sorted(pairs):
        if at not in matches and near not in taken:
            matches[at] = near
            taken.add(near)
    return matches


def _numbers(station: Listed) -> list[str]:
    return [number for number in (station.download_id, station.amedas_id) if number]


def _rank(one: Listed, other: Listed, km: float) -> tuple[bool, bool, float] | None:
    """Lower for a likelier pair, and None for two that cannot be one station."""
    if (one.download_id and other.download_id) or (one.amedas_id and other.amedas_id):
        return None
    is_renamed = short_name(one.name) != short_name(other.name)
    has_closed = bool(one.closed_on or other.closed_on)
    is_same_kind = (one.sunshine == "none") == (other.sunshine == "none")
    if is_renamed and (km > _RENAMED_WITHIN_KM or has_closed or not is_same_kind):
        return None
    return is_renamed, has_closed, km
