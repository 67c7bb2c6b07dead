"""Each column's numbers, with their unit and kind."""

import re
from dataclasses import replace

import numpy as np

from diagnostics.samples import Kind
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import _numbers, _periods, _quantity, _restarts
from pvdog.formats.monitors._columns import Column
from pvdog.formats.monitors._makers import HOME_ASSISTANT, Maker
from pvdog.formats.monitors._model import NoOutputError
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.monitors._stamps import Stamps
from pvdog.formats.monitors._words import (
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
            # 発電量(kW) is a common slip for kWh, but only a day's or a month's row shows it.
            slip = "量" in title and not _periods.is_fine(stamps) and not unit.endswith("h")
            unit += "h" * slip
            said = replace(said, power=not unit.endswith("h"))
        kind = _quantity.kind_of(said, values, stamps)
        if maker.exact:
            kind = Kind.POWER if said.power else Kind.COUNTER if said.running else Kind.ENERGY
            if kind is Kind.COUNTER and _restarts.restarts_daily(values, stamps):
                kind = Kind.DAY_COUNTER if stamps.grain == "time" else Kind.ENERGY
        elif maker.kind:
            kind = maker.kind
        elif maker is HOME_ASSISTANT and kind is Kind.ENERGY:
            kind = Kind.POWER  # a state is never the energy of an interval
        columns.append(Column(title, said, values, unit or None, kind))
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
