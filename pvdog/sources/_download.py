"""The form of JMA's past data download, and the checks on the CSV that it returns."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Protocol

import pandas as pd

from pvdog.formats.weather_files import read_weather
from pvdog.sources._http import Reply, cut_off, reading
from weather.observations import ELEMENTS, HOUR, Observations
from weather.station_matching import short_name

# Precipitation, temperature, wind, sunshine, snow depth and irradiation.
_ELEMENT_NUMBERS = ("101", "201", "301", "401", "501", "610")
_VALUES_PER_HOUR = len(_ELEMENT_NUMBERS) + 1  # wind is a speed and a direction
_MOST_VALUES = 40_000  # 44,000 are known to pass
_AT_EVERY_STATION = ("sunshine_h", "temp_air_c", "wind_m_s", "precip_mm")  # if only as blanks


class Downloadable(Protocol):
    """What the client needs to know of a station."""

    @property
    def download_id(self) -> str | None: ...

    @property
    def name(self) -> str: ...

    @property
    def area_number(self) -> int | None: ...


def most_station_days() -> int:
    """How many station-days fit in one download."""
    return _MOST_VALUES // (24 * _VALUES_PER_HOUR)


def form(ids: Sequence[str], first: date, last: date) -> dict[str, str]:
    period = (first.year, last.year, first.month, last.month, first.day, last.day)
    fields = {
        "stationNumList": list(ids),
        "aggrgPeriod": 9,  # hourly
        "elementNumList": [[number, ""] for number in _ELEMENT_NUMBERS],
        "ymdList": [str(part) for part in period],
        "interAnnualType": 1,
        # The form changed from the first of these to the second during 2026.
        "optionNumList": [],
        "option": {"list": ["obs"], "nyear": 0},
        "downloadFlag": True,
        **dict.fromkeys(("csvFlag", "ymdLiteral", "rmkFlag", "disconnectFlag"), 1),
        **dict.fromkeys(("youbiFlag", "fukenFlag", "kijiFlag", "jikantaiFlag"), 0),
        "jikantaiList": [],
    }
    return {name: json.dumps(value, separators=(",", ":")) for name, value in fields.items()}


def read(
    reply: Reply, stations: Sequence[Downloadable], ends: pd.DatetimeIndex
) -> list[Observations]:
    """Parse a download. Raises unless it holds exactly these stations and hours."""
    if not reply.body.endswith(b"\n"):
        raise cut_off("JMA")
    with reading("JMA"):
        found = read_weather(reply.body, "the download")
        by_name = {short_name(item.station or ""): item for item in found}
        names = [short_name(station.name) for station in stations]
        if len(found) != len(names) or by_name.keys() != set(names):
            raise ValueError(f"it is not for {', '.join(names)}")
        got = found[0].frame.index
        if found[0].step != HOUR or len(got) != len(ends) or (got != ends).any():
            if not reply.is_framed and got.isin(ends).all():
                raise cut_off("JMA")
            raise ValueError("it does not hold the hours asked for")
        # A short row would be read as blanks, or as its neighbours' values.
        if len({line.count(b",") for line in reply.body.splitlines()[-len(ends) - 1 :]}) > 1:
            raise ValueError("its rows differ in length")
        return [
            _complete(by_name[name], station) for name, station in zip(names, stations, strict=True)
        ]


def with_all_elements(item: Observations) -> Observations:
    return replace(item, frame=item.frame.reindex(columns=ELEMENTS))


def _complete(item: Observations, station: Downloadable) -> Observations:
    """Require the columns that the station must have, so that a reworded heading is noticed."""
    is_office = (station.download_id or "").startswith("s")
    for element in _AT_EVERY_STATION + (("ghi_w_m2",) if is_office else ()):
        if element not in item.frame:
            raise ValueError(f"it has no column for {element}")
    return with_all_elements(item)
