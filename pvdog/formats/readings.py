"""Meter readings: `month,kwh`, or `start,end,kwh` with both days included."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from pvdog.formats.cells import month_end, parse_date, parse_month
from pvdog.formats.tables import Table, read_table

_HEADER_WITHIN_ROWS = 30
_TITLES = {
    "day": r"day|日",
    "month": r"month|year[_-]?month|(対象|検針|発電)?年月|(対象|検針|発電)?月",
    "year": r"year|年",
    "start": r"start(_?date)?|from|(期間)?開始(日|年月日)?",
    "end": r"end(_?date)?|to|(期間)?終了(日|年月日)?",
    "energy": r"[km]?wh|(energy|generation|generated|actual)(_?[km]?wh)?|"
    r"(太陽光|月間|総)?発電(電力)?量?(実績)?([km]?wh)?",
    "sold": r".*(売電|sold|export).*",
}
_BRACKETS = re.compile(r"[(\[].*[)\]]")
_UNIT = re.compile(r"(?<![a-z])([km]?wh)\b")
_OUTPUT_UNIT = re.compile(r"[(\[_][km]?wh?\b|wh(out)?$", re.IGNORECASE)
_KWH_PER_UNIT = {"wh": 0.001, "kwh": 1.0, "mwh": 1000.0}


@dataclass(frozen=True)
class ReadingRow:
    """The energy generated from `start` to `end`, both included; None if it is not known."""

    start: date
    end: date
    kwh: float | None


def read_readings(data: bytes, name: str) -> list[ReadingRow]:
    """The file's readings in its own order. A row that is repeated exactly counts once."""
    return readings_in(read_table(data, name))


def holds_readings(table: Table) -> bool:
    """Whether the table is about output, even if `readings_in` will refuse it."""
    return any(
        {"energy", "sold"} & _columns(row).keys() or any(map(_OUTPUT_UNIT.search, row))
        for row in table.rows[:_HEADER_WITHIN_ROWS]
    )


def readings_in(table: Table) -> list[ReadingRow]:
    """As `read_readings`, for a file that is already split into cells."""
    header, columns = _find_header(table)
    body = table.below(header)
    energies = _energies_kwh(body, table.rows[header], columns["energy"])
    return checked_readings(body, _periods(body, columns), energies)


def checked_readings(
    body: Table, periods: Sequence[tuple[date, date]], energies_kwh: Sequence[float]
) -> list[ReadingRow]:
    """A reading for each row of `body`, in order. A row that is repeated exactly counts once."""
    found: dict[tuple[date, date], ReadingRow] = {}
    for row, (start, end), kwh in zip(body.row_numbers, periods, energies_kwh, strict=True):
        days = {"start": start.isoformat(), "end": end.isoformat()}
        if end < start:
            raise body.fault(
                "The period ends on %(end)s, before it starts on %(start)s.", row=row, **days
            )
        if kwh < 0:
            raise body.fault("Generation cannot be negative: %(value)s kWh.", row=row, value=kwh)
        reading = ReadingRow(start, end, None if math.isnan(kwh) else kwh)
        if found.setdefault((start, end), reading) != reading:
            raise body.fault(
                "The period from %(start)s to %(end)s appears twice with different values. "
                "Keep the right one.",
                row=row,
                **days,
            )
    return list(found.values())


def _columns(titles: Sequence[str]) -> dict[str, list[int]]:
    columns: dict[str, list[int]] = {}
    for position, title in enumerate(titles):
        bare = _BRACKETS.sub("", title.lower()).replace(" ", "")
        for role, pattern in _TITLES.items():
            if re.fullmatch(pattern, bare):
                columns.setdefault(role, []).append(position)
    return columns


def _find_header(table: Table) -> tuple[int, dict[str, int]]:
    for header, titles in enumerate(table.rows[:_HEADER_WITHIN_ROWS]):
        columns, row = _columns(titles), table.row_numbers[header]
        has_period = "month" in columns or {"start", "end"} <= columns.keys()
        if not has_period or "day" in columns:
            continue
        if "sold" in columns and "energy" not in columns:
            raise table.fault(
                "The file gives only the energy sold (売電), which leaves out what the house "
                "used. Give the energy generated (発電量), shown on the monitor or the inverter.",
                row=row,
            )
        if "energy" in columns:
            if len(columns["energy"]) > 1:
                raise table.fault("Several columns hold generation. Keep only one.", row=row)
            return header, {role: positions[0] for role, positions in columns.items()}
    raise table.fault(
        "No header for readings was found. Give totals under month,kwh or start,end,kwh. "
        "Monitor exports and daily or finer output cannot be read.",
        row=table.row_numbers[0],
    )


def _energies_kwh(body: Table, titles: Sequence[str], position: int) -> list[float]:
    cells = body.column(position)
    unit = _UNIT.search(titles[position].lower())
    scale = _KWH_PER_UNIT[unit[1]] if unit else 1.0
    return [float(value) for value in body.numbers(cells, unit=scale == 1) * scale]


def _periods(body: Table, columns: dict[str, int]) -> list[tuple[date, date]]:
    if {"start", "end"} <= columns.keys():
        days = body.dates(body.column(columns["start"]) + body.column(columns["end"]), parse_date)
        return list(zip(days[: len(body.rows)], days[len(body.rows) :], strict=True))
    months = body.column(columns["month"])
    if "year" in columns:
        years = body.column(columns["year"])
        months = [
            f"{year.removesuffix('年')}年{month}" if len(month) <= len("12月") else month
            for year, month in zip(years, months, strict=True)
        ]
    return [(first, month_end(first)) for first in body.dates(months, parse_month)]
