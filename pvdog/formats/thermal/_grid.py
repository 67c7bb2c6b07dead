"""A grid of temperatures as text: bare, or with a maker's header lines and row numbers."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from pvdog.formats.cells import clean
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Note
from pvdog.formats.tables import _NO_VALUE
from pvdog.formats.thermal._model import Frame, Scale, damaged, require_frame_size
from pvdog.formats.thermal._scales import Scaler

HEAD_LINES = 100
MOST_COLUMNS = 4_096
_LONGEST_LINE = 30 * MOST_COLUMNS
_LEAST_COLUMNS, _LEAST_ROWS = 4, 2
_DELIMITERS = ("\t", ";", ",", "，", "|", " ")
_DEGREE = "(?:[°ºoー゚]|deg\\.? ?)"  # a Western degree sign reads as ー in Shift_JIS
_NUMBER = re.compile(
    rf"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?) ?{_DEGREE}?([CFK])?", re.I | re.A
)
_ROW_LABEL = re.compile(r"(frame|フレーム) ?\d+", re.I)  # FLIR's, before the first row
_CORNER = re.compile(r"|[xy] ?[/\\] ?[xy]|y|rows?|行", re.I)
_COLUMN_NUMBER = re.compile(r"[a-z_ 列]*(\d{1,4})", re.I | re.A)
_UNIT_LINE = re.compile(
    rf"(?:\bunits?|単位)\W*{_DEGREE}?([CFK])(?:elsius|ahrenheit|elvin)?\b", re.I
)
_UNIT = re.compile(r"(?:°|deg ?)([CFK])\b|[(\[]ー?([CFK])[)\]]|\b([CFK])(?:els|ahren|elvin)", re.I)
_DATE = re.compile(r"(20\d\d)[-/:年](\d\d?)[-/:月](\d\d?)")
_CLOCK = re.compile(r"(?<![\d:])(\d\d?):(\d\d):(\d\d)(?:\.(\d{1,6}))?(?![\d:.]| ?[AP]M)", re.I)


@dataclass(frozen=True)
class Shape:
    """Where the numbers are in a file's lines."""

    delimiter: str
    first_line: int
    has_column_numbers: bool


def find_grid(lines: Sequence[str]) -> Shape | None:
    """Locate a grid of numbers; None for anything else, such as a table with named columns."""
    top = [line[:_LONGEST_LINE] for line in lines[:HEAD_LINES]]
    probes = [line[:400] for line in sorted(top, key=len)[-5:]]
    delimiter = max(
        _DELIMITERS, key=lambda mark: sum(_numbers_in(_cells(own, mark)) for own in probes)
    )
    widest, has_column_numbers = 0, False
    for at, line in enumerate(top):
        cells = _cells(line, delimiter)
        if not has_column_numbers and widest < len(cells) and _are_column_numbers(cells):
            has_column_numbers = True
        elif _is_row(cells):
            above = _cells(top[at - 1], delimiter)[1:] if at else []
            if _numbers_in(above) == len(cells) - 1 and not all(map(str.isdigit, above)):
                return Shape(delimiter, at - 1, has_column_numbers)  # its first cell is spoilt
            is_table = widest >= len(cells) and not has_column_numbers
            return None if is_table else Shape(delimiter, at, has_column_numbers)
        elif delimiter != " " or len(cells) > 2 * _LEAST_COLUMNS:  # a short title has spaces too
            widest = max(widest, sum(map(bool, cells)))
    return None


def read_grid(lines: Sequence[str], shape: Shape, name: str, scaler: Scaler) -> Frame:
    """Read the grid as a frame. `lines` ends with an empty one after a final line break."""
    head, mark = lines[: shape.first_line], shape.delimiter
    numbered = enumerate(lines[shape.first_line :], shape.first_line + 1)
    rows = {row: line for row, line in numbered if line.strip(f'{mark} \t"`\u3000')}
    first = _cells(lines[shape.first_line], mark)
    require_frame_size(len(first), len(rows), name)
    if len(rows) < _LEAST_ROWS or (
        lines[-1].strip() and _ends_mid_number(lines[shape.first_line :], mark)
    ):
        raise damaged(name)
    values = _parsed_quickly(list(rows.values()), mark)
    if values is None:
        values = _parsed_by_cell(rows, mark, name)
    notes = []
    if (not first[0] or _ROW_LABEL.fullmatch(first[0])) and np.isnan(values[:, 0]).all():
        values = values[:, 1:]
    is_long = len(values) > 2 * _LEAST_COLUMNS  # too long to count up by chance
    if (shape.has_column_numbers or is_long) and _count_up(values[:, 0].tolist()):
        values = values[:, 1:]
        notes.append(Note("The first column was taken for row numbers."))
    _require_stated_size(head, values, name)
    header = clean("\n".join(head))
    return scaler.frame(values, name, _taken_at(header), *notes, stated=_unit(header, first))


def _cells(line: str, delimiter: str) -> list[str]:
    cells = line.split() if delimiter == " " else line.split(delimiter)
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [clean(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numbers_in(cells: Sequence[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _is_blank(cell: str) -> bool:
    return cell.lower() in _NO_VALUE or cell.lower() in ("inf", "-inf")


def _is_row(cells: Sequence[str]) -> bool:
    """Whether the cells are a row of the grid. A few bad cells do not make it a header."""
    if len(cells) < _LEAST_COLUMNS:
        return False
    if all(cell.lower() == "nan" for cell in cells):
        return True
    numbers, blanks = _numbers_in(cells), sum(map(_is_blank, cells))
    starts_well = _numbers_in(cells[:1]) or _is_blank(cells[0]) or _ROW_LABEL.fullmatch(cells[0])
    return bool(starts_well) and numbers >= max(2, 0.75 * (len(cells) - blanks))


def _count_up(numbers: Sequence[float]) -> bool:
    return any(list(numbers) == list(range(start, start + len(numbers))) for start in (0, 1))


def _are_column_numbers(cells: Sequence[str]) -> bool:
    if len(cells) < _LEAST_COLUMNS:
        return False
    found = map(_COLUMN_NUMBER.fullmatch, cells[bool(_CORNER.fullmatch(cells[0])) :])
    return _count_up([int(match[1]) if match else -1 for match in found])


def _ends_mid_number(lines: Sequence[str], delimiter: str) -> bool:
    """Whether the last number was cut: it has fewer decimals than all the others."""
    cells = [cell for line in lines[-10:] for cell in _cells(line[:_LONGEST_LINE], delimiter)]
    *others, last = [cell.lstrip("+-0123456789") for cell in cells[-500:]] or [""]
    lengths = set(map(len, others))
    return len(others) > 2 * _LEAST_COLUMNS and len(lengths) == 1 and len(last) < max(lengths)


def _parsed_quickly(lines: list[str], delimiter: str) -> NDArray[np.float32] | None:
    """Parse with numpy's C parser; None unless every cell is a plain number."""
    lines = [line.rstrip(f"{delimiter} ") for line in lines]
    if delimiter != ",":
        lines = [line.replace(",", ".") for line in lines]
    mark = None if delimiter == " " else delimiter
    try:
        return np.loadtxt(lines, np.float32, comments=None, delimiter=mark, ndmin=2)
    except ValueError:
        return None


def _parsed_by_cell(rows: dict[int, str], delimiter: str, name: str) -> NDArray[np.float32]:
    known: dict[str, float] = {}  # temperatures repeat, so each distinct text is parsed once
    parsed: list[NDArray[np.float64]] = []
    width = 0
    for row, line in rows.items():
        cells = _cells(line[:_LONGEST_LINE], delimiter) or [""]
        width = max(width, len(cells))
        require_frame_size(width, len(rows), name)
        if not parsed and _ROW_LABEL.fullmatch(cells[0]):
            cells[0] = ""
        for cell in cells:
            if cell not in known:
                known[cell] = _number(cell, name, row)
        parsed.append(np.array([known[cell] for cell in cells]))
    values = np.full((len(rows), width), np.nan, np.float32)
    for at, ((row, line), numbers) in enumerate(zip(rows.items(), parsed, strict=True)):
        if len(numbers) < width and (delimiter == " " or line.count(delimiter) + 1 < width):
            raise InputError(
                name,
                "The row has %(count)s values where another has %(width)s, so the file is cut off "
                "or damaged. Export it again.",
                row=row,
                count=len(numbers),
                width=width,
            )
        with np.errstate(over="ignore"):
            values[at, : len(numbers)] = numbers
    return values


def _number(cell: str, name: str, row: int) -> float:
    if match := _NUMBER.fullmatch(cell):
        return float(match[1].replace(",", "."))
    if _is_blank(cell):
        return np.nan
    raise InputError(
        name,
        "“%(value)s” is not a temperature. Export one grid of numbers for each frame.",
        row=row,
        value=cell[:40],
    )


def _require_stated_size(head: Sequence[str], values: NDArray[np.float32], name: str) -> None:
    """Refuse a grid whose size differs from that in its first line, as Optris writes it."""
    stated = re.fullmatch(r"\W*(\d{1,4})\W+(\d{1,4})\W*", clean("".join(head)), re.A)
    if stated and (int(stated[2]), int(stated[1])) != values.shape:
        raise InputError(
            name,
            "The first line says %(stated)s pixels, but the file holds %(found)s, so it is cut off "
            "or damaged. Export it again.",
            stated=f"{stated[1]}×{stated[2]}",
            found=f"{values.shape[1]}×{values.shape[0]}",
        )


def _unit(header: str, first_row: Sequence[str]) -> Scale | None:
    """The unit: the cells' suffix, else a line that names it, else the header's only unit."""
    suffixes = [match[2] for match in map(_NUMBER.fullmatch, first_row) if match and match[2]]
    mentioned = ["".join(groups) for groups in _UNIT.findall(header)]
    for found in (suffixes, _UNIT_LINE.findall(header), mentioned):
        if len(units := {unit.upper() for unit in found}) == 1:
            return Scale(units.pop())
    return None


def _taken_at(header: str) -> datetime | None:
    day = _DATE.search(header)
    if day and (clock := _CLOCK.search(header, day.end())):
        stamp = "{}-{:0>2}-{:0>2} {:0>2}:{}:{}.{}".format(*day.groups(), *clock.groups("0"))
        with suppress(ValueError):
            return datetime.fromisoformat(stamp)
    return None
