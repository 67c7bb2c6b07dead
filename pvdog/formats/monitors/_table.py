"""One table as an Export."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from diagnostics.samples import Kind, Samples
from pvdog.formats.cells import clean
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import _columns, _groups, _periods, _quantity
from pvdog.formats.monitors._columns import Column
from pvdog.formats.monitors._makers import HOME_ASSISTANT, Maker, maker_of
from pvdog.formats.monitors._model import Choices, Export, NeedsChoice, NoOutputError, Note
from pvdog.formats.monitors._sheet import Sheet, candidates, dated_rows
from pvdog.formats.monitors._stamps import StampReader, Stamps
from pvdog.formats.monitors._words import SCALES, Rank, meaning, unit_in, unit_named
from pvdog.formats.readings import ReadingRow, checked_readings
from pvdog.formats.tables import Table

_UNITS = ("Wh", "kWh", "MWh", "W", "kW", "MW")
_FLAGS = dict.fromkeys(("true", "yes", "on", "あり", "有", "○"), "1")
_FLAGS |= dict.fromkeys(("false", "no", "off", "なし", "無", "×"), "0")


def export_in(table: Table, timezone: str, choices: Choices, capacity_kw: float | None) -> Export:
    """Read under the first header that has generation, or say what the likeliest one lacks."""
    refusal: InputError | None = None
    for sheet in candidates(table):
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


class _UnnamedError(NeedsChoice, NoOutputError):
    """No title says generation, though a person may know better."""

    def __init__(self, question: InputError, titles: list[str]) -> None:
        InputError.__init__(
            self, question.file, question.template, row=question.row, **question.params
        )
        self.field, self.options = "column", tuple(titles)


def _export(sheet: Sheet, timezone: str, choices: Choices, capacity_kw: float | None) -> Export:
    maker = maker_of(sheet.titles)
    if maker.money_files and maker.money_files in re.split(r"[/\\]", sheet.body.name)[-1].lower():
        raise NoOutputError(
            sheet.body.fault(
                "This file holds money, not energy. Use a file with “history” in its name."
            )
        )
    sheet, plant, plants = _groups.one_plant(sheet, choices.plant)
    sheet = _numbered(_groups.side_by_side(sheet))
    positions = _positions(sheet, maker, choices.column)
    sheet = dated_rows(sheet, positions)
    if not sheet.body.rows:
        raise NoOutputError(
            sheet.body.fault("There are no rows under the header.", row=sheet.header_row)
        )
    stamps, ends = _stamps(sheet, StampReader(sheet, timezone, choices, maker.day_first))
    columns = _read_columns(sheet, positions, maker, stamps, plant)
    if choices.column is None:
        columns = _columns.best(columns, sheet.body, sheet.header_row, alike=bool(maker.column))
    unit = _chosen_unit(sheet.body, choices.unit)
    kind = _kind(columns[0], unit, choices.kind)
    values = _columns.summed(columns, kind, stamps.utc_s)
    if ends and kind in (Kind.ENERGY, Kind.POWER):
        periods = _periods.between(stamps, ends, timezone)
    else:
        periods = _periods.around(ends or stamps, kind, _side(sheet, maker, columns[0]), timezone)
    notes = _notes(columns, kind, maker, plant, stamps, choices)
    if unit is None:
        unit, assumed = _quantity.settle_unit(
            sheet.body.name, columns[0].unit, kind, values, periods, capacity_kw
        )
        notes += assumed
    values = values * SCALES[unit] if SCALES[unit] >= 1 else values / 1000  # 0.001 is inexact
    samples, readings = _rows(sheet, kind, values, periods, timezone)
    column = _columns.name_of(columns)
    options = {
        "column": tuple(dict.fromkeys([column, *_numeric_titles(sheet)])),
        "unit": tuple(dict.fromkeys([*_UNITS, unit])),
        "kind": tuple(Kind),
        "day_first": () if stamps.day_first is None else (True, False),
        "plant": tuple(plants),
        "date": (),
    }
    used = Choices(column, unit, kind, stamps.day_first, plant, stamps.date)
    return Export(maker.name, samples, readings, used, options, tuple(notes))


def _numbered(sheet: Sheet) -> Sheet:
    """Equal titles get numbers, so that each column can be chosen."""
    counts, seen = Counter(sheet.titles), Counter[str]()
    titles = []
    for title in sheet.titles:
        seen[title] += 1
        titles.append(f"{title} ({seen[title]})" if title and counts[title] > 1 else title)
    return replace(sheet, titles=titles)


def _numeric_titles(sheet: Sheet) -> list[str]:
    roles, rows = sheet.roles(), sheet.body.rows
    sample = rows[:: len(rows) // 100 + 1]
    return [
        title
        for at, title in enumerate(sheet.titles)
        if title
        and at not in roles
        and any(re.match(r"-?[\d.]", row[at]) for row in sample if at < len(row))
    ]


def _positions(sheet: Sheet, maker: Maker, wanted: str | None) -> list[int]:
    """The columns that may hold generation."""
    roles, body = sheet.roles(), sheet.body
    titles = {at: title for at, title in enumerate(sheet.titles) if at not in roles}
    if wanted is not None:
        by_title = {title: at for at, title in titles.items()}
        names = [clean(wanted)] if clean(wanted) in by_title else clean(wanted).split(" + ")
        if all(name in by_title for name in names):
            return [by_title[name] for name in dict.fromkeys(names)]
        question = body.fault(
            "There is no column “%(column)s”. The columns with numbers are: %(columns)s.",
            row=sheet.header_row,
            column=wanted,
            columns=", ".join(_numeric_titles(sheet)[:20]),
        )
        raise _UnnamedError(question, _numeric_titles(sheet))
    hinted = [at for at in titles if maker.column and re.search(maker.column, titles[at], re.I)]
    ranks = {at: meaning(title).rank for at, title in titles.items()}
    sold = any(meaning(title).sold for title in titles.values())
    found = hinted or [at for at in titles if ranks[at] is Rank.GENERATION]
    found = found or [at for at in titles if ranks[at] > Rank.SILENT]
    unfolded = [at for at, title in titles.items() if re.match(r"value( \||$)", title)]
    if not found and not sold and unfolded:  # the lines above say what it is
        sold = meaning(sheet.above).sold and "発電量" not in sheet.above
        found = [] if sold else [at for at in unfolded if ranks[at] is Rank.SILENT]
    if found:
        return found
    if sold:
        raise NoOutputError(
            body.fault(
                "The file gives only the energy sold (売電), which leaves out what the house "
                "used. Give the energy generated (発電量), shown on the monitor or the inverter.",
                row=sheet.header_row,
            )
        )
    refusal = body.fault(
        "No column is named as generation (発電量). The columns are: %(columns)s.",
        row=sheet.header_row,
        columns=", ".join(list(filter(None, sheet.titles))[:20]),
    )
    unnamed = [title for title in _numeric_titles(sheet) if meaning(title).rank is Rank.SILENT]
    raise _UnnamedError(refusal, unnamed) if unnamed else NoOutputError(refusal)


def _stamps(sheet: Sheet, reader: StampReader) -> tuple[Stamps, Stamps | None]:
    """Each row's stamp, and its second one if it has both a start and an end."""
    roles = sheet.roles()
    if not {"start", "end"} <= set(roles.values()):
        return reader.read(roles), None
    starts, ends = (
        dict(sorted(((at, r) for at, r in roles.items() if r != other), key=lambda c: c[1] != own))
        for own, other in (("start", "end"), ("end", "start"))
    )
    try:
        first = reader.read(starts)
    except NeedsChoice:  # the other column may show the order of day and month
        reader.day_first = reader.read(ends).day_first
        first = reader.read(starts)
    reader.day_first = first.day_first
    return first, reader.read(ends)


def _read_columns(
    sheet: Sheet, positions: list[int], maker: Maker, stamps: Stamps, plant: str | None
) -> list[Column]:
    columns, faults = [], []
    for at in positions:
        title = sheet.titles[at]
        try:
            values, in_cells = _quantity.numbers(sheet.body, sheet.body.column(at))
        except InputError as fault:
            if len(positions) == 1 or title in _numeric_titles(sheet):
                raise
            faults.append(fault)  # words, such as a plant's name
            continue
        said = meaning(f"{plant} counter" if maker is HOME_ASSISTANT else title)
        above = re.search(r"(?i)(単位|\bunit).*|.*発電(電力)?量.*", sheet.above)
        unit = in_cells or said.unit or _groups.unit_column(sheet, at)
        unit = unit or (above and unit_in(above[0])) or maker.unit
        if unit:
            # 発電量(kW) is a common slip for kWh, but only a day's or a month's row shows it.
            slip = "量" in title and not _periods.is_fine(stamps) and not unit.endswith("h")
            unit += "h" * slip
            said = replace(said, power=not unit.endswith("h"))
        kind = _quantity.kind_of(said, values, stamps)
        if maker.exact:
            kind = Kind.POWER if said.power else Kind.COUNTER if said.running else Kind.ENERGY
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


def _chosen_unit(body: Table, text: str | None) -> str | None:
    if text is None or (unit := unit_named(clean(text))):
        return text and unit
    question = body.fault(
        "“%(value)s” is not one of the units %(units)s.", value=text, units=", ".join(_UNITS)
    )
    raise NeedsChoice(question, "unit", _UNITS)


def _kind(column: Column, unit: str | None, chosen: Kind | None) -> Kind:
    """A unit that was chosen settles whether it is power."""
    kind = chosen or column.kind
    if unit is None or unit.endswith("h") == (kind is not Kind.POWER):
        return kind
    if chosen and chosen is not column.kind:
        return chosen  # the kind is what was corrected, and the unit gives only the scale
    return Kind.ENERGY if unit.endswith("h") else Kind.POWER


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


def _notes(
    columns: list[Column],
    kind: Kind,
    maker: Maker,
    plant: str | None,
    stamps: Stamps,
    choices: Choices,
) -> list[Note]:
    notes, name = [], _columns.name_of(columns)
    if len(columns) > 1:
        notes.append(Note("These columns were added up: %(columns)s.", columns=name))
        missing = np.isnan([c.values for c in columns if not np.isnan(c.values).all()])
        if partial := int((missing.any(axis=0) & ~missing.all(axis=0)).sum()):
            notes.append(
                Note("Rows in which only some of them have a value: %(count)s.", count=partial)
            )
    if columns[0].said.rank is not Rank.GENERATION and not (maker.exact or maker.unit):
        notes.append(
            Note(
                "“%(column)s” was taken for generation, though its name does not say so. "
                "Check that it is not energy sold, bought or used.",
                column=plant if maker is HOME_ASSISTANT else name,
            )
        )
    if choices.kind is None and not maker.exact:
        if kind is Kind.COUNTER:
            notes.append(
                Note("The values were read as a running counter, so only its rise counts.")
            )
        elif kind is Kind.DAY_COUNTER:
            notes.append(Note("The values were read as a counter that starts again each day."))
    if stamps.date and choices.date is None:
        notes.append(
            Note(
                "The rows lack the whole date. It was taken from the title or the file's name: "
                "%(date)s.",
                date=stamps.date.isoformat(),
            )
        )
    return notes
