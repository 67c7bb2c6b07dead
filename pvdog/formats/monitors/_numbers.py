"""Reading a column's cells as numbers, with any units that are typed in them."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pvdog.formats.monitors._words import SCALES, TYPED_UNIT, unit_named
from pvdog.formats.tables import Table

_SUFFIX = re.compile(rf"(?<![a-z千万ロガ]){TYPED_UNIT}$", re.I)
_LARGEST = 1e100  # still plainly no measurement, but sums and products of it do not overflow
_LONGEST_SUFFIX = 20
_GROUPED_BY_DOTS = re.compile(r"|-|0|[1-9]\d{0,2}(\.\d{3})*")


def numbers(
    body: Table, cells: Sequence[str], stated: str | None
) -> tuple[NDArray[np.float64], str | None]:
    """A column's values and, if its cells have units, the one that they are now all in."""
    unmarked = {
        cell: cell.strip("※* ") or cell for cell in set(cells) if "※" in cell or "*" in cell
    }
    if unmarked:  # a footnote's mark
        cells = [unmarked.get(cell, cell) for cell in cells]
    suffixes = {
        cell: match
        for cell in set(cells)
        if not cell[-1:].isdigit() and (match := _SUFFIX.search(cell[-_LONGEST_SUFFIX:]))
    }
    if not suffixes:
        return _bare_numbers(body, cells, stated), None
    units = {cell: unit_named(match["unit"]) or "" for cell, match in suffixes.items()}
    unit = next(units[cell] for cell in cells if cell in units)
    other = next((c for c in cells if units.get(c, unit).endswith("h") != unit.endswith("h")), None)
    if other:
        raise body.fault(
            "“%(value)s” mixes power (W) and energy (Wh) in one column. Use one of them.",
            row=body.row_numbers[cells.index(other)],
            value=other[:40],
        )
    if stated and stated.endswith("h") == unit.endswith("h"):
        unit = stated  # which is that of the cells without one
    bare = {cell: cell.removesuffix(match[0]).strip() for cell, match in suffixes.items()}
    only = unit if set(units.values()) == {unit} else None
    values = _bare_numbers(body, [bare.get(cell, cell) for cell in cells], only)
    scales = np.array([SCALES[units.get(cell, unit)] / SCALES[unit] for cell in cells])
    return np.where(scales == 1, values, (values * scales).round(9)), unit


def _bare_numbers(body: Table, cells: Sequence[str], unit: str | None) -> NDArray[np.float64]:
    if body.delimiter == ";" and unit == "Wh" and all(map(_GROUPED_BY_DOTS.fullmatch, cells)):
        cells = [cell.replace(".", "") for cell in cells]  # nobody counts thousandths of a Wh
    if body.delimiter == ";" and (dotted := _dotted_thousands(cells)):
        raise body.fault(
            "In “%(value)s” the point could mark thousands or decimals. "
            "Save the numbers without separators for thousands.",
            row=body.row_numbers[cells.index(dotted)],
            value=dotted,
        )
    values = np.clip(body.numbers(cells), -_LARGEST, _LARGEST)
    return np.where(np.abs(values) < 1 / _LARGEST, 0.0, values)


def _dotted_thousands(cells: Sequence[str]) -> str | None:
    """Find a cell such as 1.234 among whole numbers, whose dot may mark thousands."""
    numeric = [cell for cell in dict.fromkeys(cells) if cell[:1].isdigit()]
    if not all(re.fullmatch(r"\d{1,3}|[1-9]\d{0,2}\.\d{3}", cell) for cell in numeric):
        return None
    whole = any(cell.isdigit() and int(cell) >= 10 for cell in numeric)
    return next((cell for cell in numeric if "." in cell), None) if whole else None
