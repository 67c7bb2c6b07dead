"""Which rows of a table are its header, and the one title that they give each column."""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest

import numpy as np

from pvdog.formats.monitors._roles import MONTH_NAME, WHEN, role_of
from pvdog.formats.monitors._unit_rows import UNIT_LINE, is_unit_row, units_of
from pvdog.formats.monitors._words import (
    LONGEST_TITLE,
    TYPED_UNIT,
    Rank,
    meaning,
    unit_alone,
    unit_in,
)

MOST_HEADER_ROWS = 8  # SMA has six
_MOST_ROW_TITLES = 30  # columns to the left of times across the top
MOST_COLUMNS = 4000  # ten years of days across the top

_BEGINS_AS_DATE = re.compile(rf"(令和|平成|[RH]|{MONTH_NAME}[ .-]+)?\d", re.I)
_VALUE = re.compile(rf"[+-]?[\d.,' ]*\d ?({TYPED_UNIT})?|-+|nan", re.I)
_AMOUNT = re.compile(r"\d ?[km]?wh?\W*$", re.I)
_OF_TIME = re.compile(r"utc|gmt|^\W*(dd?\Wmm?|mm?\Wdd?)\Wyy|開始|終了|start|end", re.I)
_WRITTEN_TIME = re.compile(r"\d[:/年月-]\d")
_ACROSS = {  # titles that are themselves times, and the title of the column that they become
    "time": r"\d\d?(:\d\d|時).*",
    "month": rf"\d\d?月|{MONTH_NAME}",
    "day": r"\d\d?日.{0,3}",
    "date": r"(\D{1,4} ?)?\d+(?:[/年月-]\d|\.\d+\.\d)[^W]*|[2-6]\d{4}|(19|20)\d\d(\d\d){1,2}",
}


def is_header(rows: Sequence[Sequence[str]], at: int) -> bool:
    """Whether a header ends at this row."""
    row = rows[at]
    if not 1 < len(row) <= MOST_COLUMNS:
        return False
    below = rows[after_remarks(rows, at)]
    if across := times_across(row):  # unless it is one of many rows that have two dates
        return not all(n < len(below) and _WRITTEN_TIME.search(below[n]) for n in across[1])
    return not is_data(row) and not _is_remark(row) and is_data(below)


def _is_remark(row: Sequence[str]) -> bool:
    """Whether a row is a comment, or a line such as (単位:kWh) between header and data."""
    if _is_rule(row):
        return True
    filled = [cell for cell in row if cell]
    if len(filled) > 1 or is_data(row):
        return False
    return bool(UNIT_LINE.match(filled[0]) or (row[0] and re.match(r"[#※(\[]", filled[0])))


def _is_rule(row: Sequence[str]) -> bool:
    return not any(cell.strip("-=") for cell in row)


def after_remarks(rows: Sequence[Sequence[str]], last: int) -> int:
    """The first row under a header that is not a remark."""
    following = range(last + 1, min(last + MOST_HEADER_ROWS, len(rows)))
    return next((at for at in following if not _is_remark(rows[at])), last + 1)


def titles_at(rows: Sequence[Sequence[str]], last: int) -> Sequence[str]:
    """The titles of the header that ends at `last`."""
    if times_across(rows[last]):
        return rows[last]
    return joined_titles(rows[top_of_header(rows, last) : last + 1])


def names_time(row: Sequence[str]) -> bool:
    return any(map(role_of, row)) or bool(times_across(row))


def is_data(row: Sequence[str]) -> bool:
    if len(row) == 1:
        return bool(_BEGINS_AS_DATE.match(row[0]) and WHEN.search(row[0]))
    if is_unit_row(row) or (row[0] == "-" and all(map(_is_title_of_energy, row[1:]))):
        return False
    return any(map(_VALUE.fullmatch, row)) or (
        any(map(WHEN.search, row[:3])) and not any(map(_is_title_of_energy, row[1:]))
    )


def _is_title_of_energy(cell: str) -> bool:
    """Whether a cell is a title of energy, and not a mistyped amount such as 約300kWh."""
    return meaning(_AMOUNT.sub("", cell)).rank >= Rank.ELECTRIC


def _only_units(row: Sequence[str]) -> bool:
    return all(
        role_of(cell)
        or re.fullmatch(r"[(\[].*[)\]]|\W*|analog|status|counter|.?wh?|円", cell, re.I)
        for cell in row
    )


def top_of_header(rows: Sequence[Sequence[str]], last: int) -> int:
    """The header's first row. Devices, quantities and units may each have one."""
    top = _titles_over_units(rows, last)
    while top > 0 and last - top < MOST_HEADER_ROWS - 1:
        row, upper = rows[top], rows[top - 1]
        grouping = sum(map(bool, upper)) > 1 and not any(map(WHEN.search, upper))
        lacks_time = not any(map(role_of, row))
        names_units = _only_units(row) and len(upper) > 1 and (not upper[0] or role_of(upper[0]))
        groups = grouping and (not upper[0] or (lacks_time and not row[0]))
        fits = len(upper) == len(row) or (not upper[0] and len(upper) < len(row))
        units_above = fits and is_unit_row(upper) and not is_unit_row(row)
        units_above = units_above and not (lacks_time and role_of(upper[0]))
        if not (names_units or groups or units_above or _refines(row, upper)):
            break
        top -= 1
    return top


def _refines(row: Sequence[str], upper: Sequence[str]) -> bool:
    """Whether the upper row names the flows, and this one only their quantity, such as 電力量."""
    ranks, upper_ranks = ({meaning(cell).rank for cell in own[1:]} for own in (row, upper))
    is_titles = len(upper) == len(row) and not is_data(upper) and Rank.GENERATION in upper_ranks
    return is_titles and bool(role_of(upper[0])) and ranks <= {Rank.SILENT, Rank.ELECTRIC}


def _titles_over_units(rows: Sequence[Sequence[str]], last: int) -> int:
    """The row of titles, where rows of units and other details follow it; else `last`."""
    top, has_units = last, False
    for at in range(last, max(last - MOST_HEADER_ROWS, -1), -1):
        row = rows[at]
        if _is_rule(row):
            continue
        if len(row) < 2 or is_data(row) or (at < last and len(row) < len(rows[at + 1])):
            break
        is_units = is_unit_row(row)
        is_dated = any(role_of(cell) and units_of([cell])[0] for cell in row)
        if has_units and not is_units and (is_dated or top == last):
            top = at
        if has_units and is_dated:
            if is_units or any(meaning(cell).rank is not Rank.SILENT for cell in row):
                return at
            continue  # a row of types, such as date,float
        if is_dated and not (is_units and at and _are_titles(rows[at - 1])):
            break  # month,kwh has units, but it is the row of titles
        has_units |= is_units
    return top


def _are_titles(row: Sequence[str]) -> bool:
    return any(map(role_of, row)) or (
        len(row) > 2 and any(meaning(cell).rank is Rank.GENERATION for cell in row[1:])
    )


def joined_titles(header: Sequence[Sequence[str]]) -> list[str]:
    """A title per column, units last. A merged cell has its text in its first column only."""
    rows = [row for row in header if not is_unit_row(row) and not _is_rule(row)]
    units = [row for row in header if is_unit_row(row)]
    if not rows or (units and role_of(units[0][0]) and not any(map(_are_titles, rows))):
        rows, units = [*rows, units[0]], units[1:]  # such as month,kwh
    named = len(rows)
    rows += map(units_of, units)
    width = max(map(len, rows))
    filled = [[*row, *[""] * (width - len(row))] for row in rows]
    for upper, lower in pairwise(filled[: named + 1]):
        for at in range(1, width):
            if (
                not upper[at]
                and lower[at]
                and not role_of(upper[at - 1])
                and not role_of(lower[at])
            ):
                upper[at] = upper[at - 1]
    details = zip_longest(*filled, *units, fillvalue="")
    return [_title(parts[:named], parts[named : len(filled)], parts) for parts in details]


def _title(names: Sequence[str], units: Sequence[str], cells: Sequence[str]) -> str:
    """Join one column's header cells, leaving out a repeated unit and a time's unit."""
    title = " ".join(" ".join(name for name in dict.fromkeys(names) if name != "-").split())
    if not role_of(title) and meaning(title).rank is Rank.SILENT:
        title = next(filter(role_of, cells), title)
    if role_of(title):
        added = [unit for unit in units if _OF_TIME.search(unit) and unit.strip("()") != title]
    else:
        added = [unit for unit in units if unit_alone(unit) != (unit_in(title) or "")]
    return " ".join(filter(None, [title, *dict.fromkeys(added)]))[:LONGEST_TITLE]


def times_across(header: Sequence[str]) -> tuple[str, list[int]] | None:
    """The columns whose titles are dates or times, if most are."""
    bare = [at for at, cell in enumerate(header) if cell.isascii() and cell.isdigit()]
    counting = [header[at].lstrip("0") for at in bare] == [str(n + 1) for n in range(len(bare))]
    if counting and len(bare) in (12, 28, 29, 30, 31) and bare[0] > 0:
        return "month" if len(bare) == 12 else "day", bare
    for title, pattern in _ACROSS.items():
        found = [at for at, cell in enumerate(header) if re.fullmatch(pattern, cell[:40], re.I)]
        found = [at for at in found if not role_of(header[at])]  # such as 月(1-12)
        dated = len(found) >= max(2, len(header) / 2) and 0 < found[0] <= _MOST_ROW_TITLES
        if dated and not any(is_data([cell, ""]) for cell in header[: found[0]]):
            numbers = all(re.fullmatch(r"\d+\.\d*|\d{5}", header[at]) for at in found)
            if not numbers or np.all(np.diff([float(header[at]) for at in found]) == 1):
                return title, found
    return None
