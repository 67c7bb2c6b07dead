"""Reading a column's cells as numbers, with any units that are typed in them."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pvdog.formats.monitors._words import SCALES, unit_named
from pvdog.formats.tables import Table

_SUFFIX = re.compile(r"(?<=[\d ])[kmg]?w ?h?$", re.I)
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
    if body.delimiter == ";" and stated == "Wh" and all(map(_GROUPED_BY_DOTS.fullmatch, cells)):
        cells = [cell.replace(".", "") for cell in cells]  # nobody counts thousandths of a Wh
    if body.delimiter == ";" and (dotted := _dotted_thousands(cells)):
        raise body.fault(
            "In “%(value)s” the point could mark thousands or decimals. "
            "Save the numbers without separators for thousands.",
            row=body.row_numbers[cells.index(dotted)],
            value=dotted,
        )
    suffixes = {cell: match[0] for cell in set(cells) if (match := _SUFFIX.search(cell[-8:]))}
    if not suffixes:
        return body.numbers(cells), None
    units = {cell: unit_named(suffix) or "" for cell, suffix in suffixes.items()}
    unit = next(units[cell] for cell in cells if cell in units)
    values = body.numbers([cell.removesuffix(suffixes.get(cell, "")).strip() for cell in cells])
    scales = np.array([SCALES[units.get(cell, unit)] / SCALES[unit] for cell in cells])
    return values * scales, unit


def _dotted_thousands(cells: Sequence[str]) -> str | None:
    """A cell such as 1.234 among whole numbers such as 987, with none to show what it means."""
    numeric = [cell for cell in dict.fromkeys(cells) if cell[:1].isdigit()]
    if not all(re.fullmatch(r"\d{1,3}|[1-9]\d{0,2}\.\d{3}", cell) for cell in numeric):
        return None
    whole = any(cell.isdigit() and int(cell) >= 10 for cell in numeric)
    return next((cell for cell in numeric if "." in cell), None) if whole else None
