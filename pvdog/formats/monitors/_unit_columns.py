"""Columns that hold the unit of the values beside them."""

import re
from dataclasses import replace

from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.monitors._words import Rank, meaning, unit_alone, unit_in, words

_TITLE = re.compile(r"単位|\b(units?|uom|einheit)\b")
_VALUE = re.compile(r"値|\b(value|state|wert|reading)\b")
_SAMPLED_ROWS = 100


def is_unit_column(sheet: Sheet, at: int) -> bool:
    """Whether a column holds units: by its cells or, for units such as V, by its title."""
    rows = sheet.body.rows
    cells = {row[at] for row in rows[:: len(rows) // _SAMPLED_ROWS + 1] if at < len(row)}
    cells -= {"", "-"}
    if _TITLE.search(words(sheet.titles[at])):
        return bool(cells) and not any(re.fullmatch(r"[\d.,-]+", cell) for cell in cells)
    return bool(cells) and all(map(unit_alone, cells)) and cells != {"W"}  # W may be west


def with_units(sheet: Sheet) -> Sheet:
    """Move a column of units into its values' title or, if the unit varies, into their cells."""
    titles, rows = list(sheet.titles), sheet.body.rows
    for at, source in _sources(sheet).items():
        cells = sheet.body.column(source)
        units = {cell: unit_alone(cell) for cell in dict.fromkeys(cells)}
        distinct = list(dict.fromkeys(filter(None, units.values())))
        if distinct and unit_in(titles[at]) != distinct[0]:
            titles[at] = f"{titles[at]} {distinct[0]}".strip()
        if len(distinct) > 1:
            rows = [
                [*row[:at], f"{row[at]} {units[cell]}", *row[at + 1 :]]
                if units[cell] and at < len(row) and row[at][-1:].isdigit()
                else row
                for row, cell in zip(rows, cells, strict=True)
            ]
    return replace(sheet, titles=titles, body=replace(sheet.body, rows=rows))


def _sources(sheet: Sheet) -> dict[int, int]:
    """For each column of values, the column that gives its unit."""
    roles = sheet.roles()
    others = [at for at in range(len(sheet.titles)) if at not in roles]
    holders = [at for at in others if is_unit_column(sheet, at)]
    if not holders:
        return {}
    values = [at for at in others if at not in holders and sheet.has_numbers(at)]
    # Units follow their values, unless the table begins with a unit and ends with a value.
    way = -1 if values and holders[0] < values[0] else 1
    sources = {}
    for at in values:
        title = sheet.titles[at]
        if at + way in holders:
            sources[at] = at + way
        elif not unit_in(title) and (
            meaning(title).rank > Rank.SILENT or _VALUE.search(words(title))
        ):
            ahead = [holder for holder in holders[::way] if (holder - at) * way > 0]
            sources[at] = ahead[0] if ahead else holders[::way][-1]
    return sources
