"""What people do to a table by hand: subtotals, spare days and periods in one cell."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from pvdog.formats.cells import parse_number
from pvdog.formats.errors import InputError
from pvdog.formats.monitors._sheet import Sheet

_HAND_MADE_ROWS = 100_000  # longer tables are a logger's
_YEAR_OR_MONTH = re.compile(r"(19|20)\d\d(\D+\d\d?)?\D*")
_PERIOD = re.compile(
    r"([^~〜:]{0,40}\d[/.年月-][^~〜:]{1,40}?) ?(?:[~〜]| - | to |から) ?([^~〜:]{1,40})"
)
_ROUNDING = 0.01


def with_plain_dates(sheet: Sheet) -> Sheet:
    """Split a period in one cell into two columns, and read 2025.1 after September as October."""
    roles = sheet.roles()
    if len(roles) != 1 or len(sheet.body.rows) > _HAND_MADE_ROWS:
        return sheet
    [at] = roles
    cells, titles = sheet.body.column(at), [sheet.titles[at]]
    if _PERIOD.fullmatch(cells[0]):
        titles, new = ["start", "end"], list(map(_ends, cells))
    elif any(cell.endswith(".1") for cell in cells):
        new = [[_october(cell, cells[max(n - 1, 0) : n + 2])] for n, cell in enumerate(cells)]
    else:
        return sheet
    rows = [
        [*row[:at], *own, *row[at + 1 :]] if len(row) > 1 else row
        for row, own in zip(sheet.body.rows, new, strict=True)
    ]
    titles = [*sheet.titles[:at], *titles, *sheet.titles[at + 1 :]]
    return replace(sheet, titles=titles, body=replace(sheet.body, rows=rows))


def _ends(cell: str) -> list[str]:
    if not (period := _PERIOD.fullmatch(cell)):
        return [cell, ""]
    first, last = ([int(n) for n in re.findall(r"\d+", end)] for end in period.groups())
    if len(first) == 3 and len(last) == 2 and first[0] > 1900:  # the year is written once
        return [period[1], f"{first[0] + (last < first[1:])}/{last[0]}/{last[1]}"]
    return [period[1], period[2]]


def _october(cell: str, around: Sequence[str]) -> str:
    """Restore the zero that a spreadsheet drops from 2025.10."""
    beside = {f"{cell[:4]}.{month}" for month in ("9", "09", "11")}
    return f"{cell}0" if re.fullmatch(r"\d{4}\.1", cell) and beside & set(around) else cell


def without_totals(sheet: Sheet, value_columns: Sequence[int]) -> Sheet:
    """Drop rows of totals: a month among its days, a year among its months, a last undated sum."""
    if not 2 < len(sheet.body.rows) <= _HAND_MADE_ROWS:
        return sheet
    texts = [" ".join(row) for row in zip(*map(sheet.body.column, sheet.roles()), strict=True)]
    keys = [tuple(map(int, re.findall(r"\d{1,9}", text))) for text in texts]
    wholes = {key[:length] for key in keys for length in (1, 2) if length < len(key)}
    wanted = [
        not (key in wholes and _YEAR_OR_MONTH.fullmatch(text))
        for key, text in zip(keys, texts, strict=True)
    ]
    if not keys[-1] and keys[-2]:
        with suppress(ValueError):
            cells = zip(sheet.body.column(value_columns[0]), wanted, strict=True)
            *parts, last = (parse_number(cell or "0") for cell, keep in cells if keep)
            wanted[-1] = abs(sum(parts) - last) > _ROUNDING * last
    return sheet.keeping(wanted)


def without_spare_day(sheet: Sheet, value_columns: Sequence[int], fault: InputError) -> Sheet:
    """Drop an empty day that does not exist, such as 31 June on a form. Other faults are raised."""
    body = sheet.body
    day = re.search(r"\b(29|30|31)$|(?<=月)(29|30|31)日", str(fault.params.get("value")))
    if not day or len(body.rows) > _HAND_MADE_ROWS / 10:
        raise fault
    values = zip(*map(body.column, value_columns), strict=True)
    wanted = [
        number != fault.row or bool(re.search("[1-9]", "".join(cells)))
        for number, cells in zip(body.row_numbers, values, strict=True)
    ]
    if all(wanted) or not any(wanted):
        raise fault
    return sheet.keeping(wanted)
