"""One table as an Export."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from diagnostics.samples import Kind, Samples
from pvdog.formats.cells import clean
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import (
    _columns,
    _dating,
    _groups,
    _periods,
    _plants,
    _quantity,
    _restarts,
    _strays,
    _tidy,
)
from pvdog.formats.monitors._columns import Column
from pvdog.formats.monitors._headerless import headerless_sheet, with_chosen_time
from pvdog.formats.monitors._makers import NO_HEADER, Maker, maker_of
from pvdog.formats.monitors._model import Choices, Export, NeedsChoice, NoOutputError, Note
from pvdog.formats.monitors._notes import external_titles, notes_on
from pvdog.formats.monitors._sheet import Sheet, candidates, dated_rows
from pvdog.formats.monitors._titles import generation_columns, numbered, numeric_titles
from pvdog.formats.monitors._unit_columns import with_units
from pvdog.formats.monitors._values import read_columns
from pvdog.formats.monitors._words import SCALES, meaning, unit_named
from pvdog.formats.readings import ReadingRow, checked_readings
from pvdog.formats.tables import Table

_UNITS = ("Wh", "kWh", "MWh", "W", "kW", "MW")
_FLAGS = dict.fromkeys(("true", "yes", "on", "あり", "有", "○"), "1")
_FLAGS |= dict.fromkeys(("false", "no", "off", "なし", "無", "×"), "0")


def export_in(table: Table, timezone: str, choices: Choices, capacity_kw: float | None) -> Export:
    """Read under the first header that has generation, or say what the likeliest one lacks."""
    refusal: InputError | None = None
    for sheet in _sheets(table):
        try:
            return _export(sheet, timezone, choices, capacity_kw)
        except NoOutputError as error:
            refusal = refusal or error
    raise refusal or NoOutputError(
        table.fault(
            "No known header was found over rows of data. The file needs a column of dates and "
            "one of generation, such as month,kwh or 日時,発電量(kWh).",
            row=table.row_numbers[0],
        )
    )


def _sheets(table: Table) -> Iterator[Sheet]:
    """Each header with its rows or, if there is none, the rows alone."""
    sheets = candidates(table)
    if first := next(sheets, None) or headerless_sheet(table):
        yield first
        yield from sheets


def _export(sheet: Sheet, timezone: str, choices: Choices, capacity_kw: float | None) -> Export:
    maker = maker_of(sheet.titles) if sheet.has_header else NO_HEADER
    if maker.money_files and maker.money_files in re.split(r"[/\\]", sheet.body.name)[-1].lower():
        raise NoOutputError(
            sheet.body.fault(
                "This file holds money, not energy. Use a file with “history” in its name."
            )
        )
    sheet = with_chosen_time(sheet, choices.time_column)
    sheet, plant, plants = _plants.one_plant(sheet, choices.plant)
    sheet = numbered(_tidy.with_plain_dates(with_units(_groups.side_by_side(sheet))))
    positions = generation_columns(sheet, maker, choices.column)
    if plant is None and choices.plant and choices.column is None:
        positions = _plants.columns_of(sheet, positions, choices.plant)
    sheet = _tidy.without_totals(dated_rows(sheet, positions), positions)
    if not sheet.body.rows:
        raise NoOutputError(
            sheet.body.fault("There are no rows under the header.", row=sheet.header_row)
        )
    notes = []
    try:
        sheet, stamps, ends = _dating.dated(sheet, positions, maker, timezone, choices)
    except NeedsChoice as question:
        if question.field != "day_first":
            raise
        order = _dating.order_of_months(sheet, positions, maker, timezone, capacity_kw)
        if order is None:
            raise
        settled = replace(choices, day_first=order)
        sheet, stamps, ends = _dating.dated(sheet, positions, maker, timezone, settled)
        notes.append(Note("From the size of the values, the rows were read as months, not days."))
    if not (maker.exact and stamps.grain != "time" and "kwh" in map(str.lower, sheet.titles)):
        sheet, stamps, ends, strays = _strays.without_strays(sheet, stamps, ends)
        notes += strays
    columns = read_columns(sheet, positions, maker, stamps, plant)
    if choices.column is None:
        columns = _columns.best(columns, sheet, alike=bool(maker.column))
    columns = _columns.in_one_unit(columns, sheet)
    unit = _chosen_unit(sheet.body, choices.unit)
    kind = _kind(columns[0], unit, choices.kind)
    values = _columns.summed(columns, kind, stamps.utc_s)
    values, converted = _quantity.with_one_unit(
        sheet.body, values, unit or columns[0].unit, stamps, capacity_kw
    )
    if not (choices.kind or (unit and not columns[0].rival) or maker.kind):
        kind = _quantity.settle_kind(sheet.body.name, columns[0], values, stamps, capacity_kw)
    if not (maker.exact or ends) and stamps.grain in ("time", "day"):
        _dating.require_one_per_time(sheet.body, stamps, values)
    if kind is Kind.ENERGY and not ends:
        stamps = _periods.as_day_totals(stamps, values)
    notes += converted + notes_on(sheet, columns, kind, maker, plant, stamps, choices)
    stored = kind
    if kind is Kind.COUNTER and columns[0].said.longer and not _periods.is_fine(stamps):
        stored, days = Kind.ENERGY, _periods.around(stamps, Kind.ENERGY, None, timezone)
        values, periods = _restarts.so_far_as_energy(columns[0].title, values, days, timezone)
    elif ends and kind in (Kind.ENERGY, Kind.POWER):
        periods = _periods.between(stamps, ends, timezone)
    else:
        periods = _periods.around(ends or stamps, kind, _side(sheet, maker, columns[0]), timezone)
    if periods.by_meter_day:
        notes.append(
            Note("The rows are about a month apart, so each was read as a month's reading.")
        )
    if not maker.exact and _quantity.is_negated(
        stored, values * SCALES[unit or columns[0].unit or "Wh"], periods
    ):
        values = np.abs(values)
        notes.append(Note("All the values are negative, so their sign was reversed."))
    if unit is None:
        unit, assumed = _quantity.settle_unit(
            sheet.body.name,
            _unit_of(columns[0], kind),
            stored,
            values,
            periods,
            capacity_kw,
            household=maker.exact and periods.as_readings,
        )
        notes += assumed
    values = values * SCALES[unit] if SCALES[unit] >= 1 else values / 1000  # 0.001 is inexact
    samples, readings = _rows(sheet, stored, values, periods, timezone)
    column = _columns.name_of(columns)
    sums = [f"{column} + {title}" for title in external_titles(sheet, column)]
    options = {
        "column": tuple(dict.fromkeys([column, *sums, *numeric_titles(sheet)])),
        "unit": tuple(dict.fromkeys([*_UNITS, unit])),
        "kind": tuple(Kind),
        "day_first": () if stamps.day_first is None else (True, False),
        "plant": tuple(plants),
        "date": (),
    }
    used = Choices(column, unit, kind, stamps.day_first, plant, stamps.date, choices.time_column)
    return Export(maker.name, samples, readings, used, options, tuple(notes))


def _chosen_unit(body: Table, text: str | None) -> str | None:
    if text is None or (unit := unit_named(clean(text))):
        return text and unit
    question = body.fault(
        "“%(value)s” is not one of the units %(units)s.", value=text, units=", ".join(_UNITS)
    )
    raise NeedsChoice(question, "unit", _UNITS)


def _kind(column: Column, unit: str | None, chosen: Kind | None) -> Kind:
    """The column's kind after a person's choices. A chosen unit settles whether it is power."""
    kind = chosen or column.kind
    if unit is None or unit.endswith("h") == (kind is not Kind.POWER):
        return kind
    if chosen and chosen is not column.kind:
        return chosen  # the kind is what was corrected, and the unit gives only the scale
    return Kind.ENERGY if unit.endswith("h") else Kind.POWER


def _unit_of(column: Column, kind: Kind) -> str | None:
    """The column's unit, as one of power or of energy to suit the kind."""
    return column.unit and column.unit.removesuffix("h") + "h" * (kind is not Kind.POWER)


def _side(sheet: Sheet, maker: Maker, column: Column) -> str | None:
    roles = sheet.roles()
    if maker.exact and [sheet.titles[at].lower() for at in roles] == ["time"]:
        return "middle"
    for side in ("start", "end"):
        if side in roles.values():
            return side
    mean = column.said.power and "平均" in column.title + sheet.above
    return maker.side or ("start" if mean else None)


def _rows(
    sheet: Sheet, kind: Kind, values: NDArray[np.float64], periods: _periods.Periods, timezone: str
) -> tuple[tuple[Samples, ...], tuple[ReadingRow, ...]]:
    if periods.as_readings:
        if kind is Kind.POWER:
            values = values * (periods.end_s - periods.start_s) / 3600
        return (), tuple(checked_readings(sheet.body, periods.days(timezone), values.tolist()))
    if (backwards := periods.end_s < periods.start_s).any():
        raise sheet.body.fault(
            "The row ends before it starts.", row=sheet.body.row_numbers[int(backwards.argmax())]
        )
    curtailed = np.zeros(len(values), dtype=bool)
    for at, title in enumerate(sheet.titles):
        if meaning(title).curtailed:
            flags = [_FLAGS.get(cell.lower(), cell) for cell in sheet.body.column(at)]
            curtailed |= sheet.body.numbers(flags) > 0
    return (Samples(kind, periods.start_s, periods.end_s, values, curtailed),), ()
