"""Each column's numbers, with their unit and kind."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from diagnostics.samples import Kind
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import _numbers, _periods
from pvdog.formats.monitors._columns import Column
from pvdog.formats.monitors._kinds import kinds_that_fit
from pvdog.formats.monitors._makers import HOME_ASSISTANT, Maker
from pvdog.formats.monitors._model import NoOutputError
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.monitors._stamps import Stamps
from pvdog.formats.monitors._words import (
    SCALES,
    Meaning,
    meaning,
    scale_in,
    unit_in,
)


def read_columns(
    sheet: Sheet, positions: list[int], maker: Maker, stamps: Stamps, plant: str | None
) -> list[Column]:
    columns, faults = [], []
    for at in positions:
        title = sheet.titles[at]
        said = meaning(f"{plant} counter {title}" if maker is HOME_ASSISTANT else title)
        try:
            values, in_cells = _numbers.numbers(sheet.body, sheet.body.column(at), said.unit)
        except InputError as fault:
            if len(positions) == 1 or sheet.has_numbers(at):
                raise
            faults.append(fault)  # words, such as a plant's name
            continue
        above = re.search(r"(?i)(単位|\bunit).*", sheet.above)
        above = above or re.search(r".*発電(電力)?量.*", sheet.above)
        unit = in_cells or said.unit
        scale = scale_in(title) or (scale_in(above[0]) if above and not unit else None)
        if scale and not in_cells:
            values, unit = (values * scale[0]).round(9), scale[1]
        unit = unit or (above and unit_in(above[0])) or maker.unit
        if unit:
            said = replace(said, power=not unit.endswith("h"))
        kinds = _kinds(said, values * SCALES[unit or "kWh"], stamps, maker, title)
        if unit and kinds[0] is not Kind.POWER and not unit.endswith("h"):
            unit, said = f"{unit}h", replace(said, power=False)
        columns.append(Column(title, said, values, unit or None, *kinds))
    if not columns:
        raise faults[0]
    filled = [column for column in columns if not np.isnan(column.values).all()]
    if not filled and not maker.exact:
        raise NoOutputError(
            sheet.body.fault(
                "The columns of generation have no values: %(columns)s.",
                row=sheet.header_row,
                columns=", ".join(column.title for column in columns[:10]),
            )
        )
    return filled or columns


def _kinds(
    said: Meaning, values: NDArray[np.float64], stamps: Stamps, maker: Maker, title: str
) -> tuple[Kind, ...]:
    """What the maker's format settles, or else what fits the title and the values."""
    if maker.kind:
        return (maker.kind,)
    if maker.exact and not said.running:
        return (Kind.POWER if said.power else Kind.ENERGY,)
    # 発電量(kW) is a common slip for kWh. In rows of energy within a day, it may as well be true.
    may_slip = "量" in title or said.running
    if said.power and (maker is HOME_ASSISTANT or not may_slip):
        return (Kind.POWER,)
    kinds = kinds_that_fit(said, values, stamps, is_counter=maker.exact)
    if kinds[0] is Kind.ENERGY and maker is HOME_ASSISTANT:
        return (Kind.POWER,)  # a state is never the energy of an interval
    if kinds[0] is Kind.ENERGY and said.power and _periods.is_fine(stamps):
        return (Kind.POWER,)
    return kinds
