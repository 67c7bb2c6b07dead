"""Whichever columns tell the time, as a day and a time of day for each row."""

import re
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from pvdog.formats.cells import parse_stamp
from pvdog.formats.errors import InputError
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.tables import Table

EPOCH = datetime.fromisoformat("1970-01-01")
_CLOCK = re.compile(r"(?:午前|午後)? ?(?<![\d+])\d\d?(?::\d\d|時)")
_COMPACT = re.compile(r"((?:19|20)\d{6})T?(\d\d)(\d\d)?(\d\d)?(Z|[+-]\d{4})?")
_HALVES = {"AM": "AM", "PM": "PM", "午前": "AM", "午後": "PM"}


def days_and_clocks(sheet: Sheet, columns: dict[int, str]) -> tuple[list[str], list[str]]:
    cells = {role: _column(sheet, at) for at, role in reversed(columns.items())}
    blank = [""] * len(sheet.body.rows)
    days, clocks = _calendar(cells), blank
    if "slot" in cells and all(cell.isdecimal() and len(cell) < 3 for cell in cells["slot"]):
        clocks = ["{}:{:02}".format(*divmod(30 * (int(cell) - 1), 60)) for cell in cells["slot"]]
    # Bare numbers are hours only once the day is known, so they come last.
    for at, role in sorted(columns.items(), key=lambda item: _is_bare(sheet, item[0])):
        if role not in ("stamp", "start", "end", "hour"):
            continue
        own = _column(sheet, at)
        if days or role == "hour":
            own = _as_clocks(own, cells.get("minute"))
        if role == "hour" and (bad := [n for n, c in enumerate(own) if c and not _CLOCK.search(c)]):
            raise _not_a_time(sheet.body, bad[0], own[bad[0]])
        own_days, own_clocks = map(list, zip(*map(_split, own), strict=True))
        if own_clocks.count("") < clocks.count(""):  # one stray clock among dates does not count
            clocks = own_clocks
        if any(own_days) and not days:
            days = filled_down(own_days) if not any(own_clocks) and len(columns) > 1 else own_days
    if days and "" in days:
        raise sheet.body.fault("The date is missing.", row=sheet.body.row_numbers[days.index("")])
    return days or blank, _with_half_of_day(sheet, clocks)


def _column(sheet: Sheet, at: int) -> list[str]:
    """A column's cells, with whole numbers such as 2025.0 written plainly."""
    cells = sheet.body.column(at)
    if cells[0].endswith(".0") and all(re.fullmatch(r"(\d+\.0)?", cell) for cell in set(cells)):
        return [cell.removesuffix(".0") for cell in cells]
    return cells


def _as_clocks(cells: list[str], minutes: list[str] | None) -> list[str]:
    """Read numbers as times of day: 9 with or without minutes, 9.30, 9-10, 930 or 93000."""
    distinct = set(cells) - {""}

    def are(pattern: str) -> bool:
        return all(re.fullmatch(pattern, cell) for cell in distinct)

    if are(r"\d\d?" if minutes is None else r"\d\d?時?"):
        return [
            hour and f"{hour.rstrip('時')}:{minute.rstrip('分'):0>2}"
            for hour, minute in zip(cells, minutes or [""] * len(cells), strict=True)
        ]
    if are(r"\d\d?\.[0-5]\d") and any(cell.endswith((".30", ".15", ".10")) for cell in distinct):
        return [cell.replace(".", ":") for cell in cells]
    if are(r"\d\d?-\d\d?"):
        return [cell and f"{cell.split('-')[0]}:00" for cell in cells]
    if are(r"\d{1,4}"):
        return [cell and f"{cell[:-2] or 0}:{cell[-2:]:0>2}" for cell in cells]
    if are(r"([01]?\d|2[0-4])?[0-5]?\d[0-5]\d|0"):
        return [cell and ":".join(re.findall("..", cell.zfill(6))) for cell in cells]
    return cells


def _with_half_of_day(sheet: Sheet, clocks: list[str]) -> list[str]:
    """Join the times with a separate column of AM and PM, if there is one."""
    for at, first in enumerate(sheet.body.rows[0]):
        if first.upper() in _HALVES and any(clocks):
            halves = (_HALVES.get(cell.upper(), "") for cell in sheet.body.column(at))
            return [
                clock and f"{clock} {half}".strip()
                for clock, half in zip(clocks, halves, strict=True)
            ]
    return clocks


def _not_a_time(body: Table, position: int, text: str) -> InputError:
    return body.fault(
        "“%(value)s” cannot be read as a time of day. Write it like 09:00.",
        row=body.row_numbers[position],
        value=text[:40],
    )


def _is_bare(sheet: Sheet, at: int) -> bool:
    return bool(re.fullmatch(r"\d{1,4}(\.0)?", "".join(sheet.body.rows[0][at : at + 1])))


def read_clocks(
    body: Table, texts: list[str], codes: NDArray[np.intp]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Each row's seconds since midnight, and its offset from UTC (NaN if none is stated)."""
    seconds, offsets = np.zeros(len(texts), dtype=np.int64), np.full(len(texts), np.nan)
    for code, text in enumerate(texts):
        clock = re.sub(r" ?([~〜].*| - .*|台)$", "", text)  # a span counts from its start
        if (span := re.fullmatch(r"(\d\d?:\d\d)-(\d\d?):\d\d", clock)) and _is_span(texts):
            clock = span[1]
        clock = re.sub(r" ?[A-Z]{3,4}(?=[+-]\d)| DST$", "", clock)
        try:
            stamp = parse_stamp(f"1970-01-01 {clock}")
        except ValueError:
            raise _not_a_time(body, int(np.argmax(codes == code)), text) from None
        seconds[code] = (stamp.replace(tzinfo=None) - EPOCH).total_seconds()
        if (offset := stamp.utcoffset()) is not None:
            offsets[code] = offset.total_seconds()
    return seconds[codes], offsets[codes]


def _is_span(clocks: list[str]) -> bool:
    """Whether cells are spans (09:00-10:00), whose ends vary, and not offsets (09:00-05:00)."""
    return len({clock[-5:] for clock in clocks[:3]}) == len(clocks[:3]) > 1


def _split(cell: str) -> tuple[str, str]:
    """A cell's day and its time of day, either of which may be empty."""
    if clock := _CLOCK.search(cell):
        return cell[: clock.start()].rstrip("T ,_-").lstrip("'"), cell[clock.start() :].strip()
    if compact := _COMPACT.fullmatch(cell):
        day, hour, minute, second, zone = compact.groups()
        return day, f"{hour}:{minute or '00'}:{second or '00'}{zone or ''}"
    if re.fullmatch(r"1\d{9}(\d{3}|\.\d+)?", cell):  # Unix time
        return _split(f"{EPOCH + timedelta(seconds=int(cell[:10]))}Z")
    if serial := re.fullmatch(r"([2-6]\d{4}|0)(\.\d+)", cell):  # Excel's
        minutes = round(float(serial[2]) * 24 * 60)
        return serial[1].lstrip("0"), "{}:{:02}".format(*divmod(minutes, 60))
    return cell.lstrip("'"), ""


def _calendar(cells: dict[str, list[str]]) -> list[str]:
    """Dates from columns of year, month and day. None are given if another column has them all."""
    if {"year", "day_of_year"} <= cells.keys() and "month" not in cells:
        return list(map(_nth_day, filled_down(cells["year"]), filled_down(cells["day_of_year"])))
    parts = [
        filled_down(cells[role]) for role in ("fiscal", "year", "month", "day") if role in cells
    ]
    parts = [
        part
        for part in parts
        if re.search(r"\d", part[0]) or part is not parts[-1] or "day" not in cells
    ]
    whole = any(
        re.search(r"\d[/.年-].*\d[/.月-]\d|\d{5}", cell) for cell in cells.get("stamp", [])[:1]
    )
    if not parts or whole:
        return []
    if "day" not in cells and re.fullmatch(r"\d\d?[/月]\d\d?日?", cells.get("stamp", [""])[0]):
        return [f"{y.rstrip('年')}/{d}" for y, d in zip(parts[0], cells["stamp"], strict=True)]
    rows = list(zip(*parts, strict=True))
    joined = {
        row: _join(row, fiscal="fiscal" in cells, month="month" in cells) for row in set(rows)
    }
    return [joined[row] for row in rows]


def _nth_day(year: str, day: str) -> str:
    """The date, or a text that will be refused as one."""
    if re.fullmatch(r"(19|20)\d\d/[0-3]?\d?\d", text := f"{year}/{day}"):
        found = date(int(year), 1, 1) + timedelta(int(day) - 1)
        if found.year == int(year):
            return found.isoformat()
    return f"{text}?"


def _join(parts: tuple[str, ...], *, fiscal: bool, month: bool) -> str:
    if len(parts[-1]) > len("12月") and not parts[-1].isalpha() and "(" not in parts[-1]:
        return parts[-1]  # it is a whole date by itself
    if len(parts) == 2 and parts[1].isascii() and parts[1].isalpha():
        return f"{parts[1]} {parts[0]}"
    bare = [re.sub(r"(年度?|月|日)?(\(.*)?$", "", part) for part in parts]
    if len(bare) == 2 and re.fullmatch(r"\d{6}", bare[0]):
        bare[:1] = bare[0][:4], bare[0][4:]
    if month and len(bare) == 3 and len(bare[0]) == 2 and bare[0].isdigit():
        bare[0] = f"20{bare[0]}"
    if len(bare) == 3 and bare[1].isascii() and bare[1].isalpha():
        return " ".join(reversed(bare))
    if (
        fiscal
        and len(bare) > 1
        and re.fullmatch(r"\d{1,4}", bare[0])
        and bare[1].lstrip("0") in ("1", "2", "3")
    ):
        bare[0] = str(int(bare[0]) + 1)  # Japan's business year runs from April
    return "/".join(bare) + ("月" if month and len(bare) == 1 and bare[0].isdigit() else "")


def filled_down(cells: list[str]) -> list[str]:
    """Fill empty cells from above, as where a day is named in its first row only."""
    if "" not in cells:
        return cells
    last = ""
    return [last := cell or last for cell in cells]
