"""A logger's table: its header, the time of each row, and its numbers."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from diagnostics.samples import Kind
from pvdog.formats.cells import clean
from pvdog.formats.monitors import Choices, _periods
from pvdog.formats.monitors._roles import WHEN
from pvdog.formats.monitors._sheet import HEADER_WITHIN_ROWS, Sheet, candidates
from pvdog.formats.monitors._stamps import StampReader
from pvdog.formats.string_file._headers import said
from pvdog.formats.tables import Table

NO_VALUE_CODES = (-99999, -9999, -7999, -999.9, -999, 9999, 99999, -32768, 32767, 65535)
_JOINER = "\u2060"  # invisible, and removed by `clean`


def sheets_in(table: Table) -> Iterator[Sheet]:
    """Each header with its rows, the likeliest first. A repeated title gets a number."""
    # A string is often called 1-2, which the search for a header would take for a date.
    top = [
        [_JOINER.join(cell) if WHEN.search(cell) and said(cell).quantity else cell for cell in row]
        for row in table.rows[:HEADER_WITHIN_ROWS]
    ]
    masked = {tuple(old): new for old, new in zip(table.rows, top, strict=False) if old != new}
    if masked:
        table = replace(table, rows=[masked.get(tuple(row), row) for row in table.rows])
    for sheet in candidates(table):
        seen, titles = Counter[str](), []
        for title in map(clean, sheet.titles):
            seen[title] += 1
            titles.append(f"{title} #{seen[title]}" if title and seen[title] > 1 else title)
        yield replace(sheet, titles=titles)


def value_titles(sheet: Sheet) -> list[str]:
    when = time_columns(sheet)
    return [title for at, title in enumerate(sheet.titles) if title and at not in when]


def time_columns(sheet: Sheet) -> dict[int, str]:
    """The time columns' roles, ignoring measurements with "time" or "end" in their titles."""
    titles = ["" if said(title).quantity else title for title in sheet.titles]
    return replace(sheet, titles=titles).roles()


def middles_s(sheet: Sheet, timezone: str, choices: Choices) -> NDArray[np.int64]:
    """Each row's instant, or the middle of its interval."""
    roles = time_columns(sheet)
    side = next((side for side in ("start", "end") if side in roles.values()), None)
    if side == "start":
        roles = {at: role for at, role in roles.items() if role != "end"}
    stamps = StampReader(sheet, timezone, choices, None).read(roles)
    if stamps.grain != "time":
        raise sheet.body.fault(
            "The rows have no time of day. String data needs a row at least every hour.",
            row=sheet.body.row_numbers[0],
        )
    if side is None or not _periods.is_fine(stamps):
        return stamps.utc_s
    periods = _periods.around(stamps, Kind.POWER, side, timezone)
    return (periods.start_s + periods.end_s) // 2


def numbers(body: Table, position: int, unit: str = "") -> NDArray[np.float64]:
    """A column as numbers. A cell may end in `unit`, which is a pattern."""
    cells = body.column(position)
    if body.delimiter == ",":  # then a point is a decimal point, and most columns go in bulk
        with suppress(ValueError):
            values = np.array([cell or "nan" for cell in cells], dtype=float)
            if not np.isinf(values).any():
                return values
    ending = re.compile(rf"(?<=\d) ?({unit})$", re.IGNORECASE)
    bare = {cell: ending.sub("", cell) for cell in set(cells)}
    return body.numbers([bare[cell] for cell in cells])
