"""What is said of how a table was read."""

import re

import numpy as np

from diagnostics.samples import Kind
from pvdog.formats.monitors import _columns
from pvdog.formats.monitors._columns import Column
from pvdog.formats.monitors._makers import HOME_ASSISTANT, Maker
from pvdog.formats.monitors._model import Choices, Note
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.monitors._stamps import Stamps
from pvdog.formats.monitors._titles import is_titled_generation
from pvdog.formats.monitors._words import (
    Rank,
    says_generation,
)

_OWN_NAME = re.compile(r"(power_k?w|(energy|counter)_k?wh)")
_EXTERNAL = re.compile(r"外部.*太陽光|太陽光.*外部")


def external_titles(sheet: Sheet, used: str) -> list[str]:
    """The titles of other panels that a hybrid inverter meters, perhaps of another system."""
    return [title for title in sheet.titles if _EXTERNAL.search(title) and title not in used]


def notes_on(
    sheet: Sheet,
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
    named = columns[0].said.rank is Rank.GENERATION or bool(_OWN_NAME.fullmatch(name))
    named = named or (
        (columns[0].said.rank is Rank.SILENT or name.startswith("value"))
        and is_titled_generation(sheet)
    )
    named = named or (len(columns) > 1 and all(says_generation(c.title) for c in columns))
    named = named or not sheet.has_header  # then a person chose it
    if not (named or maker.exact or maker.unit or (maker.column and columns[0].said.solar)):
        notes.append(
            Note(
                "“%(column)s” was taken for generation, though its name does not say so. "
                "Check that it is not energy sold, bought or used.",
                column=plant if maker is HOME_ASSISTANT else name,
            )
        )
    if external := external_titles(sheet, name):
        notes.append(
            Note(
                "“%(column)s” was left out. If it belongs to this system, choose the sum.",
                column=external[0],
            )
        )
    if choices.kind is None:
        if kind is Kind.COUNTER and not (maker.exact or columns[0].said.longer):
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
