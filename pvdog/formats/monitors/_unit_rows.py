"""A header's row of units, such as `単位,kWh,kWh` or `yyyy/mm/dd,[W],[°C]`."""

import re
from collections.abc import Sequence

from pvdog.formats.monitors._roles import WHEN
from pvdog.formats.monitors._words import (
    TYPED_UNIT,
    Rank,
    meaning,
    scale_in,
    unit_alone,
    unit_in,
)

UNIT_LINE = re.compile(r"\W*(単位|units?\b|einheit)", re.I)
_OTHER_UNIT = re.compile(
    r"[(\[].*[)\]]|[%€$¥円]|°[cf]|k?v|m?a|hz|k?g(-?co2)?|h|min|yen|jpy|eur|(k?wh?|mj) ?/ ?(m|kw).*",
    re.I,
)
_YEAR_OR_EXAMPLE = re.compile(r"(\d{4}|令和\d\d?)年度?|\W*(例|e\.g).*")
_UNIT_FIRST = re.compile(rf"{TYPED_UNIT}(?![a-z])", re.I)
_NUMBER = re.compile(r"[+-]?[\d.,]+")


def is_unit_row(row: Sequence[str]) -> bool:
    """Whether the cells give units, and neither values nor what is measured."""
    if len(row) < 2:
        return False
    if _YEAR_OR_EXAMPLE.fullmatch(row[0]):
        return all(map(unit_alone, row[1:]))
    if row[0][:1].isdigit():
        return False
    if len(row) > 2 and all(map(unit_alone, row[1:])):
        return meaning(row[0]).rank is not Rank.GENERATION
    has_unit = False
    for cell in row:
        if unit_alone(cell) or scale_in(f"({cell}"):
            has_unit = True
        elif _OTHER_UNIT.fullmatch(cell) or _is_unit_with_remark(cell):
            continue
        elif _NUMBER.fullmatch(cell) or WHEN.search(cell) or meaning(cell).rank > Rank.SILENT:
            return False
    return has_unit or (bool(UNIT_LINE.match(row[0])) and not any(map(str.isdigit, "".join(row))))


def _is_unit_with_remark(cell: str) -> bool:
    """Whether a cell is a unit with a remark that names no quantity, such as `kWh (AC)`."""
    return bool(_UNIT_FIRST.match(cell)) and meaning(cell).rank is Rank.ELECTRIC


def units_of(row: Sequence[str]) -> list[str]:
    """What a row of units adds to each title: nothing for a dash or a label."""
    return list(map(_added, row))


def _added(cell: str) -> str:
    if scale_in(f"({cell}") and not scale_in(cell):
        return f"({cell})"  # 0.1kWh is a step only in brackets
    if unit := unit_alone(cell):
        return cell if cell.isascii() and unit_in(cell) else unit
    is_filler = (
        not re.search(r"[\w%€$¥]", cell.replace("ー", ""))
        or UNIT_LINE.match(cell)
        or WHEN.search(cell)
    )
    return "" if is_filler else f"({cell.strip('()[]')})"
