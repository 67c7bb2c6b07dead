"""TOML as people type it, with errors that name the row."""

import difflib
import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeVar

from pvdog.formats._text import decode
from pvdog.formats.cells import clean, parse_number
from pvdog.formats.errors import InputError

_Choice = TypeVar("_Choice", bound=StrEnum)
_QUOTES = str.maketrans("“”„‘’", '"""\'\'')

_MOST_BYTES = 2_000_000  # a layout of 10,000 modules takes half
# tomllib's time grows with the square of a dotted key's parts. Ours have two at most.
_DEEP_KEY = re.compile(r"""(\.(?:[\w\s-]|"[^"]*+"|'[^']*+')++){50}""")


@dataclass(frozen=True)
class Section:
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

    def sections(self, key: str, advice: str) -> "list[Section]":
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
            Section(self.file, table, self.lines, rows[min(number, len(rows) - 1)])
            for number, table in enumerate(tables)
        ]

    def allow_only(self, keys: Collection[str], misplaced: Mapping[str, str] | None = None) -> None:
        """Refuse any other key. `misplaced` has a message for each key of another section."""
        for key in self.values:
            if key in keys:
                continue
            if misplaced and key in misplaced:
                raise self.fault(misplaced[key], key)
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

    def count(self, key: str, low: int, high: int) -> int:
        if not (value := self.number(key, low, high)).is_integer():
            raise self.fault("%(key)s must be a whole number, not %(value)s.", key, value=value)
        return int(value)

    def label(self, key: str) -> str:
        """The key's value as text, or empty if it is missing."""
        value = self.values.get(key, "")
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise self.fault('%(key)s must be a label such as "a" or 1.', key)
        return str(value)

    def name(self) -> str:
        if not (name := self.label("name").strip()):
            raise self.fault("%(key)s is missing.", "name")
        return name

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


def top_section(data: bytes, name: str, *, examples: str, if_not_text: str) -> Section:
    """Parse the file into its top table. `examples` go into the message for bad TOML."""
    if len(data) > _MOST_BYTES:
        raise InputError(name, if_not_text)
    try:
        lines = decode(data, name).splitlines()
    except InputError:  # its advice is for tables
        raise InputError(name, if_not_text) from None
    for row, line in enumerate(lines, 1):
        if _DEEP_KEY.search(clean(line)):
            raise InputError(name, "This line has too many dots to be a key.", row=row)
    return Section(name, _parse(lines, name, examples), lines)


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
