"""Find a table's header, and give each column one title and each row one time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from pvdog.formats.monitors._words import LONGEST_TITLE, Rank, meaning, unit_in, words
from pvdog.formats.tables import Table

HEADER_WITHIN_ROWS = 60
_MOST_HEADER_ROWS = 8  # SMA has six
_MOST_COLUMNS = 4000  # ten years of days across the top

_ROLES = {
    "start": r"(time |period )?(start|from|begin)( ?(date|time|at))*|"
    r"(期間)?開始(日|年月日|日時|時刻|時間)?|時間帯 自",
    "end": r"(time |period )?(end|to)( ?(date|time|at))*|"
    r"(期間)?終了(日|年月日|日時|時刻|時間)?|時間帯 至",
    "year": r"year|年|西暦|jahr",
    "fiscal": r"年度",
    "month": r"month|year ?month|(対象|検針|発電|計測)?(年月|月)|monat",
    "day": r"day|日|tag",
    "hour": r"hour|時",
    "minute": r"minute|分",
    "slot": r"(30分)?コマ(番号)?|時刻 ?コード",  # the half hours of Japan's power market, from 1
    "stamp": r".*(日時|日付|月日|時刻|時間帯|(計測|測定|対象|発電|検針|取得)日|期間|"
    r"タイムスタンプ|datum|zeit|"
    r"\b(date|time|datetime|timestamp|period|updated|changed)\b|dd mm|mm dd).*|時間|ts",
}
_NOT_OF_THE_ROW = re.compile(r"peak|\b(max|zone|run|running|work|total)\b|最大|ピーク|運転|更新日")
_MONTH_NAME = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
WHEN = re.compile(
    rf"\d[:/年月日時]|\d-\d|\d\.\d\d?\.\d|^(19|20)\d\d(\d\d){{0,5}}(\+.*)?$|^[RH]\d+\.\d|"
    rf"\b{_MONTH_NAME}[ .,-]+\d|^{_MONTH_NAME}$|元年",
    re.I,
)
_BEGINS_AS_DATE = re.compile(rf"(令和|平成|[RH]|{_MONTH_NAME}[ .-]+)?\d", re.I)
_VALUE = re.compile(r"[+-]?[\d.,' ]*\d ?([km]?wh?)?|-+|nan", re.I)
_SUMMARY = re.compile(
    r"計$|^[年月]間$|合計|平均|最[大小高低]|\b(total|sum|summe|average|avg|max|min)", re.I
)
_UNIT_LINE = re.compile(r"\W*(単位|units?\b)", re.I)
_ACROSS = {  # titles that are themselves times, and the title of the column that they become
    "time": r"\d\d?(:\d\d|時).*",
    "month": rf"\d\d?月|{_MONTH_NAME}",
    "day": r"\d\d?日.{0,3}",
    "date": r"(\D{1,4} ?)?\d+(?:[/年月-]\d|\.\d+\.\d)[^W]*|[2-6]\d{4}|(19|20)\d\d(\d\d){1,2}",
}


@dataclass(frozen=True)
class Sheet:
    titles: list[str]
    body: Table
    header_row: int
    above: str  # the lines over the header, which may hold the unit or the date

    def roles(self) -> dict[int, str]:
        """The columns that tell the time, by position; without a title, the first that looks so."""
        found = {at: role for at, title in enumerate(self.titles) if (role := role_of(title))}
        dated = (at for at, cell in enumerate(self.body.rows[0]) if WHEN.search(cell))
        unnamed = (at for at in dated if meaning(self.titles[at]).rank < Rank.ELECTRIC)
        return found or dict.fromkeys(list(unnamed)[:1], "stamp")

    def keeping(self, wanted: Sequence[bool]) -> "Sheet":
        if all(wanted):
            return self
        kept = [at for at, keep in enumerate(wanted) if keep]
        rows, numbers = self.body.rows, self.body.row_numbers
        body = replace(
            self.body, rows=[rows[at] for at in kept], row_numbers=[numbers[at] for at in kept]
        )
        return replace(self, body=body)


def candidates(table: Table) -> Iterator[Sheet]:
    """Each header with the dated rows under it, the longest first: a summary may come before."""
    rows = table.rows
    headers = [at for at in range(min(len(rows) - 1, HEADER_WITHIN_ROWS)) if _is_header(rows, at)]
    seen = {tuple(rows[at]): at for at in reversed(headers)}
    others = [
        at
        for at, row in enumerate(rows[:-1])
        if not row[0][:1].isdigit() and role_of(row[0]) and _is_header(rows, at)
    ]
    spans = [
        (at, next((end for end in others if end > at and rows[end] != rows[at]), len(rows)))
        for at in sorted(seen.values())
    ]
    for at, end in sorted(
        spans, key=lambda span: (not _names_time(rows[span[0]]), span[0] - span[1])
    ):
        part = replace(table, rows=rows[:end], row_numbers=table.row_numbers[:end])
        if end == at + 1:
            continue
        if across := _across(rows[at]):
            yield _unfolded(part, at + 1, *across)
            continue
        top = _top_of_header(rows, at)
        titles = _joined(rows[top : at + 1])
        if _names_time(titles) or any(map(WHEN.search, rows[at + 1][:3])):
            footers = [row for row in rows[at:end][-5:] if _UNIT_LINE.match(row[0])]
            above = _text_of([*rows[:top], *footers])
            sheet = Sheet(titles, _below(part, at + 1), table.row_numbers[top], above)
            if sheet.body.rows and sheet.roles():
                yield sheet


def dated_rows(sheet: Sheet, value_columns: Sequence[int]) -> Sheet:
    """Without totals, footers and the rows that only fill a page."""
    when = list(sheet.roles())

    def wanted(row: Sequence[str]) -> bool:
        cells = [row[at] for at in when if at < len(row)]
        if any(not cell[-1:].isdigit() and _SUMMARY.search(cell) for cell in cells):
            return False
        if len(row) > 1 and any(cell[:1].isdigit() for cell in cells):
            return True
        if len(row) == 1:  # a dated row without a value, or a remark
            return bool(cells) and is_data(row)
        return any(WHEN.search(cell) for cell in cells) or any(
            re.search(r"\d", row[at]) for at in value_columns if at < len(row)
        )

    return sheet.keeping([wanted(row) for row in sheet.body.rows])


@lru_cache(maxsize=4096)
def role_of(title: str) -> str | None:
    text = re.sub(r" ?[(\[].*", "", words(title)) or words(title)
    if _NOT_OF_THE_ROW.search(text) or unit_in(title) or meaning(title).running:
        return None
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, text)), None)


def _is_header(rows: Sequence[Sequence[str]], at: int) -> bool:
    row = rows[at]
    if not 1 < len(row) <= _MOST_COLUMNS:
        return False
    return bool(_across(row)) or (not is_data(row) and is_data(rows[at + 1]))


def _names_time(row: Sequence[str]) -> bool:
    return any(map(role_of, row)) or bool(_across(row))


def is_data(row: Sequence[str]) -> bool:
    cells = [cell[:LONGEST_TITLE] for cell in row]
    if len(row) == 1:
        return bool(_BEGINS_AS_DATE.match(cells[0]) and WHEN.search(cells[0]))
    return any(map(_VALUE.fullmatch, cells)) or (
        any(map(WHEN.search, cells[:3]))
        and not any(meaning(cell).rank >= Rank.ELECTRIC for cell in cells[1:])
    )


def _only_units(row: Sequence[str]) -> bool:
    return all(
        role_of(cell)
        or re.fullmatch(r"[(\[].*[)\]]|\W*|analog|status|counter|.?wh?|円", cell, re.I)
        for cell in row
    )


def _top_of_header(rows: Sequence[Sequence[str]], last: int) -> int:
    """Devices, quantities and units may each have a row."""
    top = last
    while top > 0 and last - top < _MOST_HEADER_ROWS - 1:
        row, upper = rows[top], rows[top - 1]
        grouping = sum(map(bool, upper)) > 1 and not any(map(WHEN.search, upper))
        lacks_time = not any(map(role_of, row))
        names_units = _only_units(row) and len(upper) > 1 and (not upper[0] or role_of(upper[0]))
        if not (names_units or (grouping and (not upper[0] or (lacks_time and not row[0])))):
            break
        top -= 1
    return top


def _joined(rows: Sequence[Sequence[str]]) -> list[str]:
    """A title per column. A merged cell has its text in the first of its columns only."""
    width = max(map(len, rows))
    filled = [[*row, *[""] * (width - len(row))] for row in rows]
    for upper, lower in pairwise(filled):
        for at in range(1, width):
            if (
                not upper[at]
                and lower[at]
                and not role_of(upper[at - 1])
                and not role_of(lower[at])
            ):
                upper[at] = upper[at - 1]
    return [
        " ".join(" ".join(dict.fromkeys(parts)).split())[:LONGEST_TITLE]
        for parts in zip(*filled, strict=True)
    ]


def _below(table: Table, first: int) -> Table:
    header = table.rows[:first][-_MOST_HEADER_ROWS:]
    body = table.below(first - 1)
    kept = [
        (row, n) for row, n in zip(body.rows, body.row_numbers, strict=True) if row not in header
    ]
    return replace(body, rows=[row for row, _ in kept], row_numbers=[n for _, n in kept])


def _text_of(rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(" ".join(row)[:LONGEST_TITLE] for row in rows)


def _across(header: Sequence[str]) -> tuple[str, list[int]] | None:
    """The columns whose titles are dates or times, if most are."""
    bare = [at for at, cell in enumerate(header) if cell.isascii() and cell.isdigit()]
    counting = [header[at].lstrip("0") for at in bare] == [str(n + 1) for n in range(len(bare))]
    if counting and len(bare) in (12, 28, 29, 30, 31) and bare[0] > 0:
        return "month" if len(bare) == 12 else "day", bare
    for title, pattern in _ACROSS.items():
        found = [at for at, cell in enumerate(header) if re.fullmatch(pattern, cell[:40], re.I)]
        dated = len(found) >= max(2, len(header) / 2) and found[0] > 0
        if dated and not any(is_data([cell, ""]) for cell in header[: found[0]]):
            numbers = all(re.fullmatch(r"\d+\.\d*|\d{5}", header[at]) for at in found)
            if not numbers or np.all(np.diff([float(header[at]) for at in found]) == 1):
                return title, found
    return None


def _unfolded(table: Table, first: int, title: str, columns: list[int]) -> Sheet:
    """Times across the top become a column, and each cell under them a row."""
    header, left = table.rows[first - 1], columns[0]
    rows, numbers = [], []
    for row, number in zip(table.rows[first:], table.row_numbers[first:], strict=True):
        for at in columns:
            if at < len(row) and row != header:
                rows.append([*row[:left], header[at], row[at]])
                numbers.append(number)
    titles = list(header[:left])
    if rows and WHEN.search(rows[0][0]) and not role_of(titles[0]):
        titles[0] = "year" if title == "month" else "date"
    elif rows and not any(WHEN.search(cell) or cell.isdigit() for cell in rows[0][:left]):
        titles = ["" if role_of(text) else text for text in titles]  # it names the top row
    body = replace(table, rows=rows or [[""]], row_numbers=numbers or [table.row_numbers[first]])
    above = _text_of(table.rows[: first - 1])
    return Sheet([*titles, title, "value"], body, table.row_numbers[first - 1], above)
