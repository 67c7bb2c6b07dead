"""Parse JMA's two lists of an area's stations: the download form's, and the table pages'.

Both give the ids under which weather is asked for. A reply that is not the list asked for raises
ValueError.
"""

import json
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any, TypeVar

from bs4 import BeautifulSoup, Tag

from weather.station_tables import _AMEDAS_BEGAN, _checked, _degrees, _download_instruments
from weather.stations import StationInfo

_Entry = TypeVar("_Entry")

# Our choice: one odd entry must not cost an area its list, but many mean that the layout changed.
_MOST_UNREADABLE_SHARE = 0.1
_MOST_FIELDS = 20  # a marker has four; if all stood in one element, each would go through all
_MOST_UNENDED_TAGS = 500  # real pages have none; Python's parser takes the square of their number
_STILL_OPEN_YEAR = "9999"
_VIEW_POINT = re.compile(r"viewPoint\(\s*(['\"])[as]\1")


def parse_areas(html: str) -> list[int]:
    """The area numbers on the download form's map of Japan, which may be JSON or HTML."""
    if (rows := _json_list(html, "prefTable")) is not None:
        cells = [cell for row in rows if isinstance(row, list) for cell in row]
        numbers = [str(cell.get("prid")) for cell in _having(cells, "type", "pref")]
    else:
        boxes = _soup(html).select("div.prefecture[id]")
        numbers = [str(box["id"]).removeprefix("pr") for box in boxes]
    areas = {int(number) for number in numbers if re.fullmatch(r"\d\d", number)}
    if not areas:
        raise ValueError("the page lists no areas")
    return sorted(areas)


def parse_area_stations(html: str, area: int) -> list[StationInfo]:
    """The stations on the download form's map of an area, which may be JSON or HTML.

    Closed stations are among them, and perhaps some of neighbouring areas.
    """
    if (markers := _json_list(html, "markers")) is not None:
        return _stations(_having(markers, "kind", "station"), _from_marker, area)
    markers = [
        {box.get("name"): box.get("value", "") for box in field.parent("input", limit=_MOST_FIELDS)}
        | {"title": field.parent.get("title", "")}
        for field in _soup(html).select('input[name="stid"]')
        if field.parent and not str(field.get("value")).startswith("h")  # "h": the map's buttons
    ]
    return _stations(markers, _from_marker, area)


def parse_table_page_stations(html: str, area: int) -> list[StationInfo]:
    """The stations on the table pages' map of an area, open or closed."""
    spots = _soup(html).select("area[onmouseover]")
    spots_of_stations = [spot for spot in spots if _VIEW_POINT.search(str(spot["onmouseover"]))]
    return _stations(spots_of_stations, lambda spot: _from_view_point(spot, area), area)


def _stations(
    entries: Sequence[_Entry], read: Callable[[_Entry], StationInfo], area: int
) -> list[StationInfo]:
    """Read each station once. Of several entries, an open one in this area is preferred."""
    found = []
    for entry in entries:
        with suppress(ValueError, LookupError, OverflowError):
            found.append(read(entry))
    if len(entries) - len(found) > _MOST_UNREADABLE_SHARE * len(entries):
        raise ValueError("its stations lack their ids, positions or instruments")
    if not any(station.area_number == area for station in found):
        raise ValueError(f"the page lists no stations of area {area}")
    stations = {station.download_id: station for station in found}
    for station in sorted(found, key=lambda s: (s.closed_on or date.max, s.area_number == area)):
        stations[station.download_id] = station
    return list(stations.values())


def _from_marker(marker: Mapping[str, Any]) -> StationInfo:
    tooltip = _plain(marker["title"])
    north = re.search(r"([北南])緯: ?(\d+)度 ?([\d.]+)分", tooltip)
    east = re.search(r"東経: ?(\d+)度 ?([\d.]+)分", tooltip)
    if not (north and east):
        raise ValueError("the position is missing")
    height = re.search(r"標高: ?(-?\d+(?:\.\d+)?) ?m", tooltip)
    kana = re.search(r"カナ: ?(\S+)", tooltip)
    ended = re.search(r"(\d{4})年(\d+)月(\d+)日に観測終了", tooltip)
    # One that has ended on no stated day is taken never to have been open.
    undated_end = _AMEDAS_BEGAN if marker.get("ended") in (True, "true", "1") else None
    return _checked(
        StationInfo(
            name=_plain(marker["stname"] or ""),
            latitude=_degrees(north[2], north[3]) * (1 if north[1] == "北" else -1),
            longitude=_degrees(east[1], east[2]),
            elevation_m=float(height[1]) if height else None,
            download_id=_download_id(_plain(marker["stid"])),
            kana=kana[1] if kana else "",
            area_number=int(_plain(marker["prid"])),
            closed_on=date(*map(int, ended.groups())) if ended else undated_end,
            **_download_instruments(_plain(marker["kansoku"])),
        )
    )


def _from_view_point(spot: Tag, area: int) -> StationInfo:
    values = [_plain(text) for _, text in re.findall(r"(['\"])(.*?)\1", str(spot["onmouseover"]))]
    kind, block, name, kana, north, north_minutes, east, east_minutes, height = values[:9]
    year, month, day = values[15:18]
    linked_area = re.search(r"prec_no=(\d\d)\b", str(spot.get("href")))
    return _checked(
        StationInfo(
            name=name,
            latitude=_degrees(north, north_minutes),
            longitude=_degrees(east, east_minutes),
            elevation_m=float(height) if re.fullmatch(r"-?\d+(\.\d+)?", height) else None,
            download_id=_download_id(kind + block.zfill(4)),
            kana=kana,
            area_number=int(linked_area[1]) if linked_area else area,
            closed_on=None if year == _STILL_OPEN_YEAR else date(int(year), int(month), int(day)),
            **_download_instruments("".join(flag or "0" for flag in values[9:15])),
        )
    )


def _download_id(text: str) -> str:
    if not re.fullmatch(r"s\d{5}|a\d{4}", text):
        raise ValueError("not a download id")
    return text


def _json_list(text: str, key: str) -> list[Any] | None:
    """The list under that key, or None if the text is not JSON."""
    text = text.lstrip("\ufeff \t\r\n")
    if not text.startswith(("{", "[")):
        return None
    try:
        found = json.loads(text)[key]
    except (ValueError, LookupError, TypeError, RecursionError):
        found = None
    if not isinstance(found, list):
        raise ValueError(f"the JSON has no list of {key}")
    return found


def _having(items: Sequence[Any], key: str, value: str) -> list[dict[str, Any]]:
    return [item for item in items if isinstance(item, dict) and item.get(key) == value]


def _soup(html: str) -> BeautifulSoup:
    if "<" not in html or html.count("<") - html.count(">") > _MOST_UNENDED_TAGS:
        raise ValueError("this is not a web page")
    return BeautifulSoup(html, "html.parser")


def _plain(text: object) -> str:
    return unicodedata.normalize("NFKC", str(text)).strip()
