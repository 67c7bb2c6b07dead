"""The one place where bytes become cells, and columns of cells become numbers and times."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from itertools import islice
from typing import Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pvdog.formats import _archives
from pvdog.formats._delimited import split_text
from pvdog.formats.cells import AmbiguousDateError, clean, parse_number, parse_stamp
from pvdog.formats.errors import InputError

_T = TypeVar("_T")

_SHOWN_CHARACTERS = 40
_LONGEST_CELL = 300  # a pattern may take the square of its length; a mail address has up to 254
_NO_VALUE = frozenset(
    {"", "-", "--", "---", "ー", "nan", "na", "n/a", "#n/a", "null", "none", "欠測"}
    | {"unknown", "unavailable"}  # Home Assistant's
)
_SUMMARY = re.compile(
    r"```|((年間?|総)?合?計|小計|総計|累計|平均|(grand |sub)?total|sum|average)\b", re.I
)
_COMMENT = re.compile(r"#(?![A-Z/0#]+[!?]?$)")  # but not a spreadsheet's #REF! or ####
# Only the units that our columns have anyway: a row saying Wh or MJ must not be passed over.
_UNIT = re.compile(r"[(\[]?(|-|kwh|w/m2|h|°c|m/s|mm|cm)[)\]]?", re.I)
_UNITS_LABEL = re.compile(r"[(\[]?(|-+|単位|units?|jst|yyyy.*|iso.*)[)\]:]?", re.I)
_SURELY_DECIMAL_COMMA = re.compile(
    r"-?([\d. ]+,(\d\d?|\d{4,})|0,\d+|\d+\.\d{3},\d+)( ?[km]?wh?)?", re.I
)
_SURELY_DECIMAL_POINT = re.compile(r"-?[\d,]+\.\d+( ?[km]?wh?)?", re.I)
_EITHER_COMMA = re.compile(r"-?\d{1,3},\d{3}( ?[km]?wh?)?", re.I)
_COMMON_STAMP = re.compile(
    r"((?:19|20)\d\d[/-]\d\d?[/-]\d\d?(?:[T ]\d\d?:\d\d(?::\d\d)?)?)(Z|[+-]\d\d:\d\d)?", re.ASCII
)


@dataclass(frozen=True)
class Table:
    """A file's non-blank rows as cleaned cells. Rows may differ in length."""

    name: str
    rows: Sequence[Sequence[str]]
    row_numbers: Sequence[int]  # as an editor shows them, from 1
    delimiter: str = ","

    def fault(self, template: str, *, row: int | None = None, **params: object) -> InputError:
        """The error to raise for this file; `row` is one of `row_numbers`."""
        return InputError(self.name, template, row=row, **params)

    def below(self, header: int) -> Self:
        """The data under `rows[header]`, without units, comments, totals or repeated headers."""
        titles = self.rows[header]
        width = max(map(len, self.rows[: header + 1]))
        rows: list[Sequence[str]] = []
        numbers = []
        for number, row in zip(
            self.row_numbers[header + 1 :], self.rows[header + 1 :], strict=True
        ):
            first = row[0] or next(filter(None, row))
            if not first[0].isdigit() and (
                row == titles or _SUMMARY.match(first) or _COMMENT.match(first)
            ):
                continue
            if not rows and _UNITS_LABEL.fullmatch(row[0]) and all(map(_UNIT.fullmatch, row[1:])):
                continue
            if len(row) > width:
                raise self.fault(
                    "The row has more cells than the header. "
                    "Remove commas from numbers, or put such numbers in quotes.",
                    row=number,
                )
            rows.append(row)
            numbers.append(number)
        if not rows:
            raise self.fault("There are no rows under the header.", row=self.row_numbers[header])
        return replace(self, rows=rows, row_numbers=numbers)

    def column(self, position: int) -> list[str]:
        """One cell of every row."""
        return [row[position] if position < len(row) else "" for row in self.rows]

    def numbers(self, cells: Sequence[str], *, unit: bool = False) -> NDArray[np.float64]:
        """A column as numbers, NaN where missing. With `unit`, a cell may end in kWh."""
        # Measurements repeat, so each distinct text is parsed once.
        codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
        values = np.full(len(distinct), np.nan)
        for code, text in enumerate(distinct):
            if text.lower() in _NO_VALUE:
                continue
            try:
                values[code] = parse_number(self._with_decimal_point(text), unit=unit)
            except ValueError:
                raise self.fault(
                    "“%(value)s” cannot be read as a number. "
                    "Write it like 1234.5, or leave the cell empty if it is not known.",
                    row=self.row_numbers[int(np.argmax(codes == code))],
                    value=text[:_SHOWN_CHARACTERS],
                ) from None
        return values[codes]

    def stamps(self, cells: Sequence[str], timezone: str) -> pd.DatetimeIndex:
        """A column as times in `timezone`, which is also the zone of those without an offset."""
        clock, offset = _common_stamps(cells) or self._any_stamps(cells)
        if not offset.hasnans:
            return (clock - offset).tz_localize("UTC").tz_convert(timezone)
        # When clocks go back, the first of two equal stamps is still summer time.
        local = clock.tz_localize(timezone, ambiguous=~clock.duplicated(), nonexistent="NaT")
        stated = (clock - offset).tz_localize("UTC").tz_convert(timezone)
        stamps = pd.DatetimeIndex(local.where(offset.isna(), stated))
        if stamps.hasnans:
            position = int(np.argmax(stamps.isna()))
            raise self.fault(
                "The time %(value)s does not exist in %(zone)s. Add the offset, such as +09:00.",
                row=self.row_numbers[position],
                value=cells[position],
                zone=timezone,
            )
        return stamps

    def dates(self, cells: Sequence[str], parse: Callable[..., _T]) -> list[_T]:
        """Columns, end to end, through a date parser of `cells`, with one day/month order."""
        try:
            return self._parsed(cells, parse, None)
        except InputError as error:
            if not isinstance(error.__cause__, AmbiguousDateError):
                raise
            readings = []
            for day_first in (True, False):
                with suppress(InputError):
                    readings.append(self._parsed(cells, parse, day_first))
            if len(readings) != 1:
                raise
            return readings[0]

    def _parsed(
        self, cells: Sequence[str], parse: Callable[..., _T], day_first: bool | None
    ) -> list[_T]:
        parsed = []
        for position, text in enumerate(cells):
            row = self.row_numbers[position % len(self.rows)]
            try:
                parsed.append(parse(text, day_first=day_first))
            except AmbiguousDateError as error:
                raise self.fault(
                    "“%(value)s” could be day/month or month/day. "
                    "Write the year first, like 2025-01-31.",
                    row=row,
                    value=text,
                ) from error
            except ValueError:
                if not text:
                    raise self.fault("The date is missing.", row=row) from None
                raise self.fault(
                    "“%(value)s” cannot be read as a date. Write a month like 2025-01, "
                    "a day like 2025-01-31 and a time like 2025-01-31 09:00.",
                    row=row,
                    value=text[:_SHOWN_CHARACTERS],
                ) from None
        return parsed

    def _any_stamps(self, cells: Sequence[str]) -> tuple[pd.DatetimeIndex, pd.TimedeltaIndex]:
        stamps = self.dates(cells, parse_stamp)
        clock = pd.DatetimeIndex([stamp.replace(tzinfo=None) for stamp in stamps])
        return clock, _offsets([stamp.utcoffset() for stamp in stamps])

    def _with_decimal_point(self, text: str) -> str:
        if self.delimiter == "," or ("," not in text and "." not in text):
            return text
        if self._decimal_mark == ",":
            return re.sub(r"\.(?=\d{3}\b)", "", text).replace(",", ".")
        if self._decimal_mark is None and self.delimiter == ";" and _EITHER_COMMA.fullmatch(text):
            raise ValueError("the comma may mark thousands or decimals")
        return text

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The decimal mark that the cells show, if any: some spreadsheets write 12,5 for 12.5."""
        distinct = {cell for row in self.rows for cell in row[1:]}
        if any(map(_SURELY_DECIMAL_COMMA.fullmatch, distinct)):
            return ","
        return "." if any(map(_SURELY_DECIMAL_POINT.fullmatch, distinct)) else None


def read_table(data: bytes, name: str, *, first_rows: int | None = None) -> Table:
    """Split a delimited text file, however it was saved, or a workbook's first sheet into cells."""
    if _archives.is_workbook(data, name):
        table = next((sheet for _, sheet in read_sheets(data, name, first_rows=first_rows)), None)
    else:
        lines, delimiter = split_text(data, name)
        table = _table(name, islice(lines, first_rows), delimiter)
    if table is None or not table.rows:
        raise InputError(name, "The file is empty.")
    return table


def read_sheets(
    data: bytes, name: str, *, first_rows: int | None = None
) -> Iterator[tuple[str, Table]]:
    """The sheets of a workbook that are neither hidden nor empty, with their names."""
    for title, rows in _archives.sheets(data, name, first_rows):
        if (table := _table(name, enumerate(rows, start=1), ",")).rows:
            yield title, table


def as_cell(text: str) -> str:
    """The text, cleaned and cut short. A cut one ends in “…”, so that it is never a number."""
    cell = clean(text)
    return cell if len(cell) <= _LONGEST_CELL else f"{cell[: _LONGEST_CELL - 1]}…"


def _table(name: str, lines: Iterable[tuple[int, list[str]]], delimiter: str) -> Table:
    rows, numbers = [], []
    for number, cells in lines:
        if not cells:
            continue
        row = list(map(as_cell, cells))
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(row)
            numbers.append(number)
    return Table(name, rows, numbers, delimiter)


def _common_stamps(cells: Sequence[str]) -> tuple[pd.DatetimeIndex, pd.TimedeltaIndex] | None:
    """Clock times and offsets in bulk, if all are written year first; else None."""
    matches = [match for match in map(_COMMON_STAMP.fullmatch, cells) if match]
    if len(matches) < len(cells):
        return None
    codes, zones = pd.factorize(np.array([match[2] or "" for match in matches], dtype=object))
    try:
        clock = pd.to_datetime([match[1] for match in matches], format="ISO8601")
        offsets = [parse_stamp(f"2000-01-01 00:00{zone}").utcoffset() for zone in zones]
    except ValueError:
        return None
    return clock, _offsets(offsets)[codes]


def _offsets(offsets: Sequence[timedelta | None]) -> pd.TimedeltaIndex:
    return pd.TimedeltaIndex(np.array(offsets, dtype="timedelta64[us]"))
