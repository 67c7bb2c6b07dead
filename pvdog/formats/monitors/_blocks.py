"""Several tables on one sheet, taken apart so that each is read like a file of its own."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise

from pvdog.formats.monitors._header import is_data
from pvdog.formats.monitors._roles import role_of
from pvdog.formats.monitors._sheet import HEADER_WITHIN_ROWS, require_filled
from pvdog.formats.monitors._unit_rows import is_unit_row
from pvdog.formats.monitors._words import DEVICE, Rank, meaning, words
from pvdog.formats.tables import Table

# A bare number is a year only at the start: inverters are called SUN2000 or SB 2000.
_YEAR = re.compile(r"(?<!\d)(20\d\d|令和\d\d?)年度?(?! ?\d+月)|^20[0-4]\d(?=$| ?\(| [A-Za-z])")
_MOST_BLOCKS = 200
_DATA_WITHIN_ROWS = 9  # under a header

_Row = tuple[int, Sequence[str]]


def blocks(table: Table) -> list[tuple[str, Table]]:
    """Split a sheet into its separate tables, each with a label. Most sheets hold one."""
    for at, row in enumerate(table.rows[:HEADER_WITHIN_ROWS]):
        if 1 < len(row) <= _MOST_BLOCKS and role_of(row[0]):
            found = _by_year(table, at) or _side_by_side(table, at) or _stacked(table, at)
            found = found or _restated(table, at)
            if 1 < len(found) <= _MOST_BLOCKS:
                return found
    return [("", table)]


def _numbered(table: Table) -> list[_Row]:
    return list(zip(table.row_numbers, table.rows, strict=True))


def _table(table: Table, rows: Iterable[_Row]) -> Table:
    kept = []
    for number, row in rows:
        if filled := [at for at, cell in enumerate(row) if cell]:
            kept.append((number, row[: filled[-1] + 1]))
    return replace(table, rows=[row for _, row in kept], row_numbers=[n for n, _ in kept])


def _undated(rows: Iterable[_Row]) -> list[_Row]:
    return [(number, [_YEAR.sub("", cell).strip() for cell in row]) for number, row in rows]


def _by_year(table: Table, at: int) -> list[tuple[str, Table]]:
    """Split a table whose columns are titled with years. A row with a year takes that column."""
    header = table.rows[at]
    years = [match[0] if (match := _YEAR.search(cell)) else "" for cell in header]
    if len(set(filter(None, years))) < 2:
        return []
    require_filled(table, len(table.rows), len(header))
    rows, found = _numbered(table), []
    for year in filter(None, dict.fromkeys(years)):
        own = [n for n, cell in enumerate(header) if years[n] == year or role_of(cell)]
        titles = [_YEAR.sub("", header[n]).strip() for n in own]
        titles = [title if words(title) else f"value {title}".strip() for title in titles]
        body = [
            (number, [row[n] if n < len(row) else "" for n in own])
            for number, row in rows[at + 1 :]
            if not (dated := re.search(r"20\d\d", row[0])) or dated[0] in year
        ]
        top = [*_undated(rows[:at]), (rows[at][0], [year]), (rows[at][0], titles)]
        found.append((year, _table(table, top + body)))
    return found


def _side_by_side(table: Table, at: int) -> list[tuple[str, Table]]:
    """Split a table whose titles repeat to the right, with dates of their own."""
    header = table.rows[at]
    firsts = [n for n, cell in enumerate(header) if cell == header[0]]
    spans = list(zip(firsts, [*firsts[1:], len(header)], strict=True))
    if len(spans) < 2 or len({tuple(filter(None, header[a:b])) for a, b in spans}) > 1:
        return []
    rows, found = _numbered(table), []
    for count, (first, end) in enumerate(spans, start=1):
        top = [(n, row if len(row) == 1 else row[first:end]) for n, row in rows[:at]]
        label = " ".join(top[-1][1]).strip() if top and len(rows[at - 1][1]) > 1 else ""
        body = [(n, row[first:end]) for n, row in rows[at:]]
        found.append((label or str(count), _table(table, top + body)))
    return found


def _stacked(table: Table, at: int) -> list[tuple[str, Table]]:
    """Split a table whose header repeats below, under a date, an inverter or a quantity."""
    header = table.rows[at]
    tops = [n - 1 for n, row in enumerate(table.rows) if row == header]
    if at == 0 or len(tops) < 2 or any(len(table.rows[n]) > 1 for n in tops):
        return []
    labels = [table.rows[n][0] for n in tops]
    # Any name will do, such as a household's, where the blocks begin at the same time.
    firsts = {next((r[0] for r in table.rows[n + 2 : n + 5] if is_data(r)), n) for n in tops}
    if len(set(labels)) < len(labels) or not (len(firsts) == 1 or all(map(_is_label, labels))):
        return []
    rows = _numbered(table)
    above = _undated(rows[: tops[0]]) if _YEAR.search(labels[0]) else rows[: tops[0]]
    return [
        (label, _table(table, above + rows[top:end]))
        for label, top, end in zip(labels, tops, [*tops[1:], len(rows)], strict=True)
    ]


def _restated(table: Table, at: int) -> list[tuple[str, Table]]:
    """Split a table at each new header with other columns or units, as in pasted exports."""
    rows = table.rows
    if is_data(rows[at]):
        return []
    spans = defaultdict(list)
    for top, end in pairwise([*_header_rows(rows, at), len(rows)]):
        header = [rows[top], *filter(is_unit_row, rows[top + 1 : top + 2])]
        spans[tuple(map(tuple, header))].append((top, end))
        if len(spans) > _MOST_BLOCKS:
            raise table.fault(
                "The file has more than %(limit)s different headers. Split it.", limit=_MOST_BLOCKS
            )
    if len(spans) < 2:
        return []
    numbered = _numbered(table)
    return [
        (str(count), _table(table, chain(numbered[:at], *(numbered[a:b] for a, b in own))))
        for count, own in enumerate(spans.values(), start=1)
    ]


def _header_rows(rows: Sequence[Sequence[str]], at: int) -> Iterator[int]:
    """This header, and each later one that begins like it and follows data. One pass."""
    yield at
    top, has_data = at, False
    for n in range(at + 1, len(rows) - 1):
        if not has_data:
            if n - top > _DATA_WITHIN_ROWS:
                return
            has_data = is_data(rows[n])
        elif rows[n][0] == rows[at][0] and len(rows[n]) > 1 and not is_data(rows[n]):
            top, has_data = n, False
            yield n


def _is_label(text: str) -> bool:
    if re.fullmatch(r"(20\d\d|令和\d\d?)(\D{1,2}\d\d?){0,2}\D*", text):
        return True
    named = DEVICE.search(words(text)) or meaning(text).rank is not Rank.SILENT
    return bool(named) and not is_data([text])
