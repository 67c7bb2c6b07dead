"""A table's rows under each of its headers, with a title for every column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pvdog.formats.monitors._header import (
    MOST_HEADER_ROWS,
    after_remarks,
    is_data,
    is_header,
    joined_titles,
    names_time,
    times_across,
    titles_at,
    top_of_header,
)
from pvdog.formats.monitors._roles import SUMMARY, WHEN, role_of
from pvdog.formats.monitors._time_columns import with_time_titles
from pvdog.formats.monitors._unit_rows import UNIT_LINE, is_unit_row
from pvdog.formats.monitors._words import LONGEST_TITLE, Rank, meaning, unit_alone
from pvdog.formats.tables import Table

HEADER_WITHIN_ROWS = 60
_SAMPLED_ROWS = 100
_SMALL_GRID_CELLS = 500_000  # a year of hours in 50 columns
_MOST_SPREAD = 50  # our choice: one cell in 50 is filled
_FOOTER_ROWS = 5


@dataclass(frozen=True)
class Sheet:
    titles: list[str]
    body: Table
    header_row: int
    above: str  # the lines over the header, which may hold the unit or the date
    has_header: bool = True  # if not, the titles are the columns' numbers

    def roles(self) -> dict[int, str]:
        """The columns that tell the time, by position; without a title, the first that looks so."""
        found = {at: role for at, title in enumerate(self.titles) if (role := role_of(title))}
        first = self.body.rows[0][: len(self.titles)] if self.body.rows else []
        dated = (at for at, cell in enumerate(first) if WHEN.search(cell))
        unnamed = (at for at in dated if meaning(self.titles[at]).rank < Rank.ELECTRIC)
        return found or dict.fromkeys(list(unnamed)[:1], "stamp")

    def has_numbers(self, at: int) -> bool:
        rows = self.body.rows
        sample = rows[:: len(rows) // _SAMPLED_ROWS + 1]
        return any(re.match(r"-?[\d.]", row[at]) for row in sample if at < len(row))

    def keeping(self, wanted: Sequence[bool]) -> "Sheet":
        if all(wanted):
            return self
        kept = [at for at, keep in enumerate(wanted) if keep]
        rows, numbers = self.body.rows, self.body.row_numbers
        body = replace(
            self.body, rows=[rows[at] for at in kept], row_numbers=[numbers[at] for at in kept]
        )
        return replace(self, body=body)


def require_filled(table: Table, rows: int, columns: int) -> None:
    """Refuse to spread a table over far more cells than it has, which takes time and memory."""
    spread = rows * columns
    if spread > _SMALL_GRID_CELLS and spread > _MOST_SPREAD * sum(map(len, table.rows)):
        raise table.fault(
            "The table is almost all empty cells. Remove the columns that are not used."
        )


def candidates(table: Table) -> Iterator[Sheet]:
    """Each header with the dated rows under it, the longest first: a summary may come before."""
    rows = table.rows
    headers = [at for at in range(min(len(rows) - 1, HEADER_WITHIN_ROWS)) if is_header(rows, at)]
    seen = {tuple(rows[at]): at for at in reversed(headers)}
    others = [
        at
        for at, row in enumerate(rows[:-1])
        if not row[0][:1].isdigit() and role_of(row[0]) and is_header(rows, at)
    ]
    spans = [
        (at, next((end for end in others if end > at and rows[end] != rows[at]), len(rows)))
        for at in sorted(seen.values())
    ]
    for at, end in sorted(
        spans, key=lambda span: (not names_time(titles_at(rows, span[0])), span[0] - span[1])
    ):
        part = replace(table, rows=rows[:end], row_numbers=table.row_numbers[:end])
        if end <= at + 1:
            continue
        if across := times_across(rows[at]):
            yield _unfolded(part, at + 1, *across)
        elif sheet := _sheet_under(part, at):
            yield sheet


def _sheet_under(table: Table, last: int) -> Sheet | None:
    """The rows under the header that ends at `last`, if a column tells their time."""
    rows, top = table.rows, top_of_header(table.rows, last)
    first = after_remarks(rows, last)
    header = list(rows[top : last + 1])
    footers = [row for row in rows[first:][-_FOOTER_ROWS:] if UNIT_LINE.match(row[0])]
    header += [row for row in footers if len(row) > 2 and is_unit_row(row) and row not in header]
    # A label with one unit speaks for every column.
    lines = [row for row in header if len(row) == 2 and UNIT_LINE.match(row[0])]
    lines += [["unit", row[-1]] for row in header[:1] if not any(row[:-1]) and is_unit_row(row)]
    lines += [row[:1] for row in header if is_unit_row(row) and row[0][:1].isdigit()]  # a year
    titles = joined_titles(header)
    if len(rows[first]) == len(titles) + 1 and unit_alone(rows[first][-1]):
        titles.append("unit")
        table = replace(table, rows=[*rows[:last], [*rows[last], ""], *rows[last + 1 :]])
    require_filled(table, len(rows), len(titles))
    titles = with_time_titles(titles, rows[first:])
    if not (names_time(titles) or any(map(WHEN.search, rows[first][:3]))):
        return None
    above = text_of([*rows[:top], *rows[last + 1 : first], *lines, *footers])
    sheet = Sheet(titles, _below(table, last + 1), table.row_numbers[top], above)
    sheet = sheet.keeping([n >= table.row_numbers[first] for n in sheet.body.row_numbers])
    return sheet if sheet.body.rows and sheet.roles() else None


def dated_rows(sheet: Sheet, value_columns: Sequence[int]) -> Sheet:
    """The sheet without totals, footers and the rows that only fill a page."""
    when = list(sheet.roles())

    def wanted(row: Sequence[str]) -> bool:
        cells = [row[at] for at in when if at < len(row)]
        if any(not cell[-1:].isdigit() and SUMMARY.search(cell) for cell in cells):
            return False
        if len(row) > 1 and any(cell[:1].isdigit() for cell in cells):
            return True
        if len(row) == 1:  # a dated row without a value, or a remark
            return bool(cells) and is_data(row)
        return any(WHEN.search(cell) for cell in cells) or any(
            re.search(r"\d", row[at]) for at in value_columns if at < len(row)
        )

    return sheet.keeping([wanted(row) for row in sheet.body.rows])


def _below(table: Table, first: int) -> Table:
    header = table.rows[:first][-MOST_HEADER_ROWS:]
    body = table.below(first - 1)
    kept = [
        (row, n) for row, n in zip(body.rows, body.row_numbers, strict=True) if row not in header
    ]
    return replace(body, rows=[row for row, _ in kept], row_numbers=[n for _, n in kept])


def text_of(rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(" ".join(row)[:LONGEST_TITLE] for row in rows)


def _unfolded(table: Table, first: int, title: str, columns: list[int]) -> Sheet:
    """Turn times across the top into a column, and each cell under them into a row."""
    header, left = table.rows[first - 1], columns[0]
    rows, numbers = [], []
    units = [row for row in table.rows[first : first + 1] if is_unit_row(row)]
    for row, number in zip(table.rows[first:], table.row_numbers[first:], strict=True):
        for at in columns:
            if at < len(row) and row != header and row not in units:
                rows.append([*row[:left], header[at], row[at]])
                numbers.append(number)
    titles = list(header[:left])
    if rows and WHEN.search(rows[0][0]) and not role_of(titles[0]):
        titles[0] = "year" if title == "month" else "date"
    elif rows and not any(WHEN.search(cell) or cell.isdigit() for cell in rows[0][:left]):
        titles = ["" if role_of(text) else text for text in titles]  # it names the top row
    body = replace(table, rows=rows or [[""]], row_numbers=numbers or [table.row_numbers[first]])
    above = text_of([*table.rows[: first - 1], *(["unit", row[-1]] for row in units)])
    return Sheet([*titles, title, "value"], body, table.row_numbers[first - 1], above)
