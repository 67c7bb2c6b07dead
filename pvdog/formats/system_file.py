"""A system described in TOML, as the file commands take it."""

import difflib
import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from typing import Any, TypeVar
from zoneinfo import available_timezones

from diagnostics.system import Array, Cell, Equipment, Mounting, System
from pvdog.formats._text import decode
from pvdog.formats.cells import clean, parse_date, parse_number
from pvdog.formats.errors import InputError

_Choice = TypeVar("_Choice", bound=StrEnum)

_DEFAULT_TIMEZONE = "Asia/Tokyo"
_SYSTEM_KEYS = ("name", "latitude", "longitude", "timezone", "pcs_kw", "started", "arrays")
_STRING_KEYS = ("module", "strings")  # they describe the wiring, which energy does not need
_ARRAY_KEYS = ("kw", "tilt_deg", "azimuth_deg", "cell", "mounting")
_KW_RANGE = (0.001, 1e9)  # from one cell to more than any country has
_EXAMPLES = 'kw = 4.4, cell = "hit" or started = 2011-01-18'
_QUOTES = str.maketrans("“”„‘’", '"""\'\'')


@dataclass(frozen=True)
class SystemFile:
    name: str
    latitude: float
    longitude: float
    timezone: str
    system: System


def read_system(data: bytes, name: str) -> SystemFile:
    """The system in a file; `name` is the file's, for messages."""
    top = _top_section(data, name)
    top.allow_only((*_SYSTEM_KEYS, *_STRING_KEYS))
    latitude, longitude = _place(top)
    pcs_kw = top.number("pcs_kw", *_KW_RANGE) if "pcs_kw" in top.values else None
    equipment = Equipment(tuple(map(_array, _array_sections(top))), pcs_kw)
    system = System((equipment,), _started(top))
    return SystemFile(str(top.values.get("name", "")), latitude, longitude, _zone(top), system)


def _top_section(data: bytes, name: str, examples: str = _EXAMPLES) -> "_Section":
    try:
        lines = decode(data, name).splitlines()
    except InputError:  # its advice is for tables
        raise InputError(
            name, "The file is empty or is not TOML text. Describe the system and save it as UTF-8."
        ) from None
    return _Section(name, _parse(lines, name, examples), lines)


def _parse(lines: list[str], name: str, examples: str) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError):
        pass  # perhaps typed in full width, or with a word processor's quotes
    try:
        return tomllib.loads("\n".join(clean(line).translate(_QUOTES) for line in lines))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        row = int(place[1]) if place else len(lines)
        raise InputError(
            name,
            "“%(line)s” is not valid TOML (%(reason)s). Give each key once, and write values "
            "like %(examples)s.",
            examples=examples,
            row=row,
            line=lines[row - 1].strip()[:60],
            reason=str(error).partition(" (at ")[0],
        ) from None


@dataclass(frozen=True)
class _Section:
    """One TOML table, and enough of the text to say on which row a key is."""

    file: str
    values: dict[str, Any]
    lines: list[str]
    first_row: int = 1

    def fault(self, template: str, key: str, **params: object) -> InputError:
        sets_key = re.compile(rf"(^[\[\"' ]*|[{{,] *){re.escape(key)}[\"' ]*[=\].]")
        rows = enumerate(self.lines[self.first_row - 1 :], self.first_row)
        found = (row for row, line in rows if key in self.values and sets_key.search(clean(line)))
        row = next(found, self.first_row)
        return InputError(self.file, template, row=row, key=key, **params)

    def sections(self, key: str, advice: str) -> "list[_Section]":
        """The tables under [[key]]; `advice` is the message if there are none."""
        tables = self.values.get(key)
        if isinstance(tables, dict):  # a lone one under [key] can mean only one thing
            tables = [tables]
        if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
            raise self.fault(advice, key)
        lines = [clean(line) for line in self.lines]
        named = re.compile(rf"\[+ *{key} *\]|{key} *=")
        first = next((at for at, line in enumerate(lines) if named.match(line)), 0)
        opens = re.compile(rf"\[+ *{key} *\]|({key} *= *\[? *)?\{{")
        rows = [row for row, line in enumerate(lines, 1) if row > first and opens.match(line)]
        rows = rows or [1]
        return [
            _Section(self.file, table, self.lines, rows[min(number, len(rows) - 1)])
            for number, table in enumerate(tables)
        ]

    def allow_only(self, keys: Collection[str], *, is_system: bool = True) -> None:
        for key in self.values:
            if key in keys:
                continue
            if is_system and key in _SYSTEM_KEYS:
                raise self.fault("%(key)s belongs above the first [[arrays]].", key)
            if is_system and key in _ARRAY_KEYS:
                raise self.fault("%(key)s belongs under an [[arrays]] line.", key)
            if close := difflib.get_close_matches(key.lower(), keys, 1):
                raise self.fault("%(key)s is not a key. Is it %(close)s?", key, close=close[0])
            raise self.fault("%(key)s is not a key. Use %(keys)s.", key, keys=", ".join(keys))

    def number(self, key: str, low: float = -float("inf"), high: float = float("inf")) -> float:
        if key not in self.values:
            raise self.fault("%(key)s is missing.", key)
        try:
            value = parse_number(str(self.values[key]), unit=False)
        except ValueError:
            raise self.fault(
                "%(key)s must be a plain number, not “%(value)s”.", key, value=self.values[key]
            ) from None
        if not low <= value <= high:
            raise self.fault(
                "%(key)s must be from %(low)s to %(high)s, not %(value)s.",
                key,
                low=f"{low:,.10g}",
                high=f"{high:,.10g}",
                value=self.values[key],
            )
        return value

    def choice(self, key: str, default: _Choice) -> _Choice:
        kind, value = type(default), self.values.get(key, default)
        try:
            return kind(clean(str(value)).lower())
        except ValueError:
            raise self.fault(
                "%(key)s must be one of %(choices)s, not “%(value)s”.",
                key,
                choices=", ".join(kind),
                value=value,
            ) from None


def _place(top: _Section) -> tuple[float, float]:
    if 90 < abs(top.number("latitude")) <= 180 and abs(top.number("longitude")) <= 90:
        raise top.fault(
            "latitude and longitude seem to be swapped: Tokyo is latitude 35.7, longitude 139.8.",
            "latitude",
        )
    return top.number("latitude", -90, 90), top.number("longitude", -180, 180)


def _zone(top: _Section) -> str:
    given = clean(str(top.values.get("timezone", _DEFAULT_TIMEZONE)))
    for zone in available_timezones():
        if zone.lower() == given.lower():
            return zone
    raise top.fault("“%(value)s” is not a time zone such as Asia/Tokyo.", "timezone", value=given)


def _started(top: _Section) -> date | None:
    value = top.values.get("started")
    if value is None:
        return None
    try:
        return parse_date(str(value.date() if isinstance(value, datetime) else value))
    except ValueError:
        raise top.fault(
            "%(key)s must be a day like 2011-01-18, not “%(value)s”.", "started", value=value
        ) from None


def _array_sections(top: _Section) -> list[_Section]:
    return top.sections(
        "arrays",
        "Describe each roof face under its own [[arrays]] line, with kw, tilt_deg and azimuth_deg.",
    )


def _array(face: _Section) -> Array:
    face.allow_only(_ARRAY_KEYS)
    if 180 < (bearing := face.number("azimuth_deg")) <= 360:
        raise face.fault(
            "%(key)s counts from south: east is -90, west is 90. "
            "If %(value)s is a compass bearing from north, write %(from_south)s.",
            "azimuth_deg",
            value=f"{bearing:g}",
            from_south=f"{bearing - 180:g}",
        )
    return Array(
        face.number("kw", *_KW_RANGE),
        face.number("tilt_deg", 0, 90),
        face.number("azimuth_deg", -180, 180),
        face.choice("cell", Cell.CRYSTALLINE),
        face.choice("mounting", Mounting.ROOF),
    )
