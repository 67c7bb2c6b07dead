"""An installer's list: a row per system, numbered columns per roof face, a column per month.

The cell parsers raise ValueError for text that they cannot read with certainty.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from pvdog.formats.cells import parse_month, parse_number
from pvdog.formats.tables import Table, read_table

_HEADER_WITHIN_ROWS = 30
_MOST_ROWS = 50_000
_MOST_BARE_KW = 500  # above it, a number without a unit is more likely watts
_PERSON = "(顧客|お客様|お客さま|得意先|所有者|施主|オーナー|契約者)"
_TITLES = {
    "reference": rf"({_PERSON}|管理|設備|物件|案件|契約)(番号|no|コード|id)"
    r"|(customer|client|account)(number|no|id|code)|ref(erence)?",
    "name": r"(設備|発電所|物件|案件|システム|邸)名称?|(system|site|plant)(name)?",
    "owner_name": rf"{_PERSON}の?(氏名|名|お名前)?|氏名|お?名前"
    r"|(owners?|customer|client)(name)?|name",
    "owner_email": rf"({_PERSON}の?|owners?|customer)?"
    r"(e?メール(アドレス)?|e?mail(address|アドレス)?)",
    "owner_language": r"(メールの)?言語|language(ofmail)?",
    "address": r"(設置先?|設置場所|現場|ご)?住所|所在地|設置(場所|先)"
    r"|(site|street)?address|location",
    "latitude": r"緯度|lat(itude)?",
    "longitude": r"経度|lon(gitude)?|lng",
    "position": r"緯度経度|座標|latitudeandlongitude|coordinates|position",
    "started_on": r"((運転|発電|稼働|売電)開始|(系統)?連系|設置)(年月)?日|firstdayofoperation"
    r"|start(ed|date)|(commission|install)(ed|ing|ation)?(date|on)?",
    "pcs_kw": r"(パワコン|パワーコンディショナー?|pcs)(定格)?(容量|出力)"
    r"|(inverter|pcs)(capacity|size|kw)",
}
_FACE_TITLES = {
    "kw": r"(パネル|太陽電池|モジュール|設備|システム|設置|発電)?(容量|出力)"
    r"|(panel|system|dc|array)?(capacity|size|kwp?)",
    "tilt_deg": r"(屋根|設置)?(傾斜角?度?|勾配|角度)|(roof)?(tilt|pitch|slope)(deg)?",
    "azimuth_deg": r"(屋根|設置)?の?(方位角?|方角|向き)|(azimuth|direction|orientation)(deg)?",
    "cell": r"(太陽電池|パネル|セル|モジュール)の?種[類別]|cell(type)?",
    "mounting": r"設置(方式|方法|形態)|mounting",
}
_FACE_NUMBER = re.compile(r"(?:第|屋根面?|面|roof|face|array)?(\d\d?)(?:面目?)?")
_BRACKETS = re.compile(r"[(\[【](?!\d+[)\]】]).*?[)\]】]")
_GENERATION = re.compile(r"の?発電(電力)?量|実績|generation|[(\[]? ?k?wh[)\]]?", re.IGNORECASE)
_TOTAL = re.compile(r"(総?合?計|小計|総計|平均|(grand |sub)?total|average)", re.IGNORECASE)
_NO_VALUE = frozenset({"", "-", "--", "ー", "n/a", "#n/a", "なし", "不明"})

# Clockwise from south, as azimuths run.
_POINTS = [
    "S",
    "SSW",
    "SW",
    "WSW",
    "W",
    "WNW",
    "NW",
    "NNW",
    "N",
    "NNE",
    "NE",
    "ENE",
    "E",
    "ESE",
    "SE",
    "SSE",
]
_POINT_WORDS = {"南": "S", "西": "W", "北": "N", "東": "E"}
_POINT_WORDS |= {"SOUTH": "S", "WEST": "W", "NORTH": "N", "EAST": "E"}
_OTHER_WAY_ROUND = {"ES": "SE", "WS": "SW", "EN": "NE", "WN": "NW"}  # 東南 is 南東
_DEGREES = re.compile(r" ?(°|度|deg(rees)?)$", re.IGNORECASE)


class MaybeWattsError(ValueError):
    """A capacity so large that it needs its unit."""


@dataclass(frozen=True)
class FleetSheet:
    """The cells, keyed by field ("name"), a face's field ("kw.2") or month ("2025-06-01")."""

    titles: dict[str, str]
    ignored_titles: list[str]
    rows: dict[int, dict[str, str]]  # by row number, without the blank cells


def read_fleet(data: bytes, name: str) -> FleetSheet:
    """The sheet's cells as text. Only a fault of the whole file raises `InputError`."""
    table = read_table(data, name)
    header = _find_header(table)
    titles = table.rows[header]
    positions = _positions(table, header)
    rows = {}
    for number, row in zip(table.row_numbers[header + 1 :], table.rows[header + 1 :], strict=True):
        if row == titles or _TOTAL.fullmatch(next(filter(None, row))):
            continue
        cells = {key: row[at] for key, at in positions.items() if at < len(row)}
        if cells := {key: text for key, text in cells.items() if text.lower() not in _NO_VALUE}:
            rows[number] = cells
    if not rows:
        raise table.fault("There are no rows under the header.", row=table.row_numbers[header])
    if len(rows) > _MOST_ROWS:
        raise table.fault("The list has more than %(limit)s rows. Split it.", limit=_MOST_ROWS)
    return FleetSheet(
        {key: titles[at] for key, at in positions.items()},
        [title for at, title in enumerate(titles) if title and at not in positions.values()],
        rows,
    )


def faces_of(cells: Mapping[str, str], titles: Mapping[str, str]) -> list[dict[str, str]]:
    """The keys of each face that the row has. A column without a number serves every face."""
    numbers = {key.partition(".")[2] for key in cells if key.startswith(("kw.", "azimuth_deg."))}
    faces = []
    for number in sorted(numbers, key=int):
        keys = {field: f"{field}.{number}" for field in _FACE_TITLES}
        faces.append({f: f if key not in cells and f in titles else key for f, key in keys.items()})
    return faces


def months_of(cells: Mapping[str, str]) -> dict[str, date]:
    """The keys of the row's readings, with the first day of each."""
    return {key: date.fromisoformat(key) for key in sorted(cells) if key[0].isdigit()}


def may_count_from_north(cells: Mapping[str, str]) -> bool:
    """Whether a direction is in degrees that would face away from the sun if 0 is south."""
    for key, text in cells.items():
        digits = _DEGREES.sub("", text)
        is_degrees = key.startswith("azimuth_deg") and re.fullmatch(r"\+?\d+(\.\d*)?", digits)
        if is_degrees and float(digits) > 90:
            return True
    return False


def parse_azimuth_deg(text: str, *, zero_is_north: bool = False) -> float:
    """Parse 南東, SE, south-east or degrees into degrees from south, with west positive."""
    point = re.sub(r"^真|向き?$|面$|[ -]", "", text.upper())
    for word, letter in _POINT_WORDS.items():
        point = point.replace(word, letter)
    if (point := _OTHER_WAY_ROUND.get(point, point)) in _POINTS:
        degrees = _POINTS.index(point) * 360 / len(_POINTS)
    else:
        degrees = parse_number(_DEGREES.sub("", text), unit=False)
        if not (0 if zero_is_north else -180) <= degrees <= 360:
            raise ValueError(f"not a direction: {text!r}")
        degrees -= 180 * zero_is_north
    return degrees - 360 if degrees > 180 else degrees


def parse_tilt_deg(text: str, title: str = "") -> float:
    """Parse degrees, or a roof pitch in tenths: 4寸, 4寸5分, 4/10 or a number under 勾配."""
    if pitch := re.fullmatch(r"([\d.]+) ?(?:寸(?:(\d)分|(半))?(?:勾配)?|/ ?10)", text):
        tenths = float(pitch[1]) + (0.5 if pitch[3] else int(pitch[2] or 0) / 10)
    else:
        number = parse_number(_DEGREES.sub("", text), unit=False)
        in_degrees = _DEGREES.search(text) or re.search("度|°", title)
        # No roof is steeper than 12寸, so a larger number under 勾配 is degrees.
        if in_degrees or not ("寸" in title or ("勾配" in title and number <= 12)):
            return number
        tenths = number
    return round(math.degrees(math.atan(tenths / 10)), 1)


def parse_kw(text: str, title: str = "") -> float:
    """A capacity, in the unit of its cell, else of its title, else kW."""
    unit = re.search(r" ?(k?)wp?$", text, re.IGNORECASE)
    number = parse_number(text[: unit.start()] if unit else text, unit=False)
    if unit:
        return number if unit[1] else number / 1000
    if re.search(r"[(\[]wp?[)\]]", title, re.IGNORECASE):
        return number / 1000
    if number > _MOST_BARE_KW:
        raise MaybeWattsError(text)
    return number


def parse_kwh(text: str, title: str = "") -> float:
    """A month's energy, in kWh unless its title says Wh."""
    in_wh = re.search(r"(?<!k)wh", title, re.IGNORECASE) and not text.lower().endswith("kwh")
    return parse_number(text) / (1000 if in_wh else 1)


@lru_cache(maxsize=4096)  # a sheet may have thousands of empty columns
def _key(title: str) -> str | None:
    try:
        return parse_month(_GENERATION.sub("", title)).isoformat()
    except ValueError:
        bare = re.sub(r"[\s_.・'’*※#()\[\]【】:/-]", "", _BRACKETS.sub("", title.lower()))
    for field, pattern in _TITLES.items():
        if re.fullmatch(pattern, bare):
            return field
    number = _FACE_NUMBER.search(bare)
    for field, pattern in _FACE_TITLES.items():
        if re.fullmatch(pattern, _FACE_NUMBER.sub("", bare, count=1)):
            return f"{field}.{int(number[1])}" if number else field
    return None


def _find_header(table: Table) -> int:
    for header, titles in enumerate(table.rows[:_HEADER_WITHIN_ROWS]):
        keys = set(map(_key, titles)) - {None}
        if len(keys) > 1 and keys & {"reference", "name", "owner_name"}:
            return header
    raise table.fault(
        "No header was found. It needs a customer number or a name: see the template.",
        row=table.row_numbers[0],
    )


def _positions(table: Table, header: int) -> dict[str, int]:
    titles: Sequence[str] = table.rows[header]
    positions: dict[str, int] = {}
    for position, key in enumerate(map(_key, titles)):
        if key and positions.setdefault(key, position) != position:
            raise table.fault(
                "The columns “%(first)s” and “%(second)s” mean the same. Remove one, or number "
                "them if they are roof faces.",
                row=table.row_numbers[header],
                first=titles[positions[key]],
                second=titles[position],
            )
    # Without a number it is the first face's; beside numbered ones, a capacity is their total.
    for field in ("kw", "azimuth_deg"):
        if field in positions:
            positions.setdefault(f"{field}.1", positions.pop(field))
    return positions
