"""Strings' voltages and currents, from the plain format or, with a mapping, any logger's file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from diagnostics.strings import StringSamples
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Choices, Note
from pvdog.formats.monitors._files import tables_in
from pvdog.formats.monitors._sheet import Sheet, dated_rows
from pvdog.formats.string_file import _headers, _rows
from pvdog.formats.string_file._headers import plain_names, suggest_mapping
from pvdog.formats.string_file._units import require_units
from pvdog.formats.string_file._voltages import voltage_doubts

__all__ = [
    "NoStringsError",
    "StringFile",
    "plain_names",
    "read_headers",
    "read_strings",
    "require_units",
    "suggest_mapping",
    "voltage_doubts",
]

_NO_CHOICES = Choices()
_UNITS_IN_CELLS = {_headers.POA: "w/m2", _headers.TEMPERATURE: "°?c"}
_SHOWN_HEADERS = 40


@dataclass(frozen=True)
class StringFile:
    samples: StringSamples  # in order of time, each time once
    columns: Mapping[str, str]  # the header that was read for each plain name
    headers: tuple[str, ...]  # all but those of the time
    notes: tuple[Note, ...]


class NoStringsError(InputError):
    """No string has both of its columns, so the file needs a mapping."""

    def __init__(self, cause: InputError, headers: Sequence[str]) -> None:
        super().__init__(cause.file, cause.template, row=cause.row, **cause.params)
        self.headers = tuple(headers)


def read_headers(data: bytes, name: str) -> list[str]:
    """The headers that a mapping may name."""
    titles = (title for sheet in _sheets(data, name) for title in _rows.value_titles(sheet))
    return list(dict.fromkeys(titles))


def read_strings(
    data: bytes,
    name: str,
    string_names: Sequence[str],
    timezone: str = "Asia/Tokyo",
    mapping: Mapping[str, str] | None = None,
    *,
    choices: Choices = _NO_CHOICES,
) -> StringFile:
    """The samples of these strings. Raises NeedsChoice for `day_first` or `date` of `choices`.

    `mapping` gives the header for a plain name such as `s1_v`, or "" to leave it out. A name
    that it lacks, or whose header the file lacks, is looked for as it is.
    """
    headers: dict[str, None] = {}
    columns: dict[str, str] = {}
    frames = []
    for sheet in _sheets(data, name):
        titles = _rows.value_titles(sheet)
        headers |= dict.fromkeys(titles)
        if found := _headers.matched(titles, string_names, mapping or {}):
            _require_one_each(sheet, [found[own] for own in found if own not in (mapping or {})])
            frames.append(_frame(sheet, found, timezone, choices))
            columns = found | columns
    if not any({f"{own}_v", f"{own}_a"} <= columns.keys() for own in string_names):
        refusal = InputError(
            name,
            "No string has a column of both voltage and current. The headers are %(headers)s. "
            "Name the columns like %(example)s, or say which column is which.",
            headers=_listed(list(headers)),
            example=", ".join(plain_names(string_names[:1] or ["s1"])[:2]),
        )
        raise NoStringsError(refusal, list(headers))
    _require_one_use(columns, name)
    notes = list(_notes_on_columns(string_names, mapping or {}, columns, list(headers)))
    frame = pd.concat(frames)
    if codes := int((is_code := frame.isin(_rows.NO_VALUE_CODES)).to_numpy().sum()):
        frame = frame.mask(is_code)
        notes.append(Note("Codes for “no value”, read as missing: %(count)s.", count=codes))
    frame, conflicts = _one_per_time(frame, name)
    if conflicts:
        text = Note(
            "Times with two different values, of which the later counts: %(count)s.",
            count=conflicts,
        )
        notes.append(text)
    return StringFile(_samples(frame, string_names), columns, tuple(headers), tuple(notes))


def _sheets(data: bytes, name: str) -> Iterator[Sheet]:
    """The likeliest header of each table in the file."""
    count = 0
    for _, table in tables_in(data, name):
        if sheet := next(_rows.sheets_in(table), None):
            count += 1
            yield sheet
    if not count:
        raise InputError(
            name,
            "No header was found over rows of data. The file needs a column of times and two "
            "for each string, such as time,s1_v,s1_a.",
        )


def _require_one_each(sheet: Sheet, titles: Sequence[str]) -> None:
    for title in titles:
        if f"{title} #2" in sheet.titles:
            raise sheet.body.fault(
                "Two columns are called “%(column)s”. Rename one.",
                row=sheet.header_row,
                column=title,
            )


def _require_one_use(columns: Mapping[str, str], name: str) -> None:
    """Refuse a column that is mapped twice, unless it is a shared voltage."""
    for (one, title), (other, same) in combinations(columns.items(), 2):
        if title == same and not (one.endswith("_v") and other.endswith("_v")):
            raise InputError(
                name,
                "“%(column)s” is chosen twice. Only a voltage can serve several strings.",
                column=title,
            )


def _frame(sheet: Sheet, found: dict[str, str], timezone: str, choices: Choices) -> pd.DataFrame:
    positions = {plain: sheet.titles.index(title) for plain, title in found.items()}
    sheet = dated_rows(sheet, list(positions.values()))
    if not sheet.body.rows:
        raise sheet.body.fault("There are no rows under the header.", row=sheet.header_row)
    values = {}
    for plain, at in positions.items():
        factor, offset = _headers.conversion(plain, found[plain])
        unit = _UNITS_IN_CELLS.get(plain, plain[-1]) if (factor, offset) == (1, 0) else ""
        own = _rows.numbers(sheet.body, at, unit)
        values[plain] = np.where(np.isin(own, _rows.NO_VALUE_CODES), own, own * factor + offset)
    return pd.DataFrame(values, index=_rows.middles_s(sheet, timezone, choices))


def _one_per_time(frame: pd.DataFrame, name: str) -> tuple[pd.DataFrame, int]:
    """Keep the last row of each time, and count the conflicts.

    A few are corrections. Conflicts at most times mean several devices in a column, and are
    refused.
    """
    if frame.index.is_unique:
        return frame.sort_index(), 0
    groups = frame.groupby(level=0)
    conflicts = int((groups.max() > groups.min()).any(axis="columns").sum())
    lit = int((groups.max() > 0).any(axis="columns").sum())
    if conflicts > max(2, lit / 2):
        raise InputError(
            name,
            "Most times have several different values. Give one row for each time, "
            "with columns of its own for each string.",
        )
    return groups.last(), conflicts


def _samples(frame: pd.DataFrame, string_names: Sequence[str]) -> StringSamples:
    voltage_v, current_a = (
        frame.reindex(columns=[f"{own}_{end}" for own in string_names]).to_numpy(float, copy=True)
        for end in "va"
    )
    poa_w_m2, temp_module_c = (
        frame[own].to_numpy(float, copy=True) if own in frame and frame[own].count() else None
        for own in _headers.SENSORS
    )
    time_s = frame.index.to_numpy(np.int64, copy=True)
    return StringSamples(time_s, voltage_v, current_a, poa_w_m2, temp_module_c)


def _notes_on_columns(
    string_names: Sequence[str],
    mapping: Mapping[str, str],
    columns: Mapping[str, str],
    headers: Sequence[str],
) -> Iterator[Note]:
    for own in string_names:
        lacking = [mapping.get(p) or p for p in plain_names([own])[:2] if p not in columns]
        if lacking:
            yield Note(
                "String %(string)s cannot be judged, as the file lacks %(columns)s.",
                string=own,
                columns=", ".join(lacking),
            )
    known = set(map(_headers.key, headers))
    for plain, title in mapping.items():
        is_told = plain not in columns and plain not in _headers.SENSORS  # with its string
        if title and _headers.key(title) not in known and not is_told:
            yield Note("The file has no column “%(column)s”.", column=title)
    unused = [title for title in headers if title not in columns.values()]
    own_keys = set(map(_headers.key, string_names))
    if others := [s for s in _headers.plain_strings(unused) if _headers.key(s) not in own_keys]:
        yield Note("Strings that the system lacks, left out: %(names)s.", names=_listed(others))
    converted = [t for plain, t in columns.items() if _headers.conversion(plain, t) != (1, 0)]
    if converted:
        yield Note("Converted from the header's unit: %(columns)s.", columns=_listed(converted))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_SHOWN_HEADERS]) + ("…" if len(names) > _SHOWN_HEADERS else "")
