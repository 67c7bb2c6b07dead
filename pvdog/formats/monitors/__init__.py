"""A system's output from any file: the plain formats, monitors' exports, workbooks and zips."""

from dataclasses import replace

from pvdog.formats.errors import InputError
from pvdog.formats.monitors import _groups, _merge, _parts
from pvdog.formats.monitors._blocks import blocks
from pvdog.formats.monitors._files import tables_in
from pvdog.formats.monitors._model import Choices, Export, NeedsChoice, NoOutputError, Note
from pvdog.formats.monitors._table import export_in
from pvdog.formats.monitors._words import Rank, meaning
from pvdog.formats.tables import Table

__all__ = ["Choices", "Export", "NeedsChoice", "Note", "names_generation", "read_export"]

_NO_CHOICES = Choices()


def read_export(
    data: bytes,
    name: str,
    *,
    timezone: str = "Asia/Tokyo",
    choices: Choices = _NO_CHOICES,
    capacity_kw: float | None = None,
) -> Export:
    """The output in a file. Raises NeedsChoice if it is ambiguous, InputError if it is unusable.

    Stamps without an offset are in `timezone`. `capacity_kw` tells Wh from kWh.
    """
    parts: dict[str, Export] = {}
    refusals: list[InputError] = []
    for label, table in tables_in(data, name):
        for title, block in blocks(table):
            try:
                parts[f"{label} {title}".strip()] = export_in(block, timezone, choices, capacity_kw)
            except NoOutputError as refusal:
                refusals.append(refusal)
    if not parts:
        raise refusals[0] if refusals else InputError(name, "The file holds no table.")
    left_out = len(refusals) + len(parts)
    parts = _parts.measured(parts)
    left_out -= len(parts)
    added = _parts.inverters_added(parts, timezone) if choices.plant is None else None
    if not added and len(parts) > 1 and _merge.disagree(list(parts.values()), timezone):
        plant = _groups.pick(list(parts), choices.plant, Table(name, [], []))
        export = parts[plant]
        options = {**export.options, "plant": tuple(parts)}
        return replace(export, used=replace(export.used, plant=plant), options=options)
    export = added or _merge.merged(list(parts.values()), timezone)
    if left_out:
        note = Note("Files or sheets without generation, left out: %(count)s.", count=left_out)
        export = replace(export, notes=(*export.notes, note))
    return export


def names_generation(table: Table) -> bool:
    """Whether any cell is a title of generation or of electric energy, with its unit."""
    cells = (cell for row in table.rows if len(row) > 1 for cell in row)
    return any(
        said.unit and (said.rank is Rank.GENERATION or (said.rank > Rank.SILENT and not said.power))
        for said in (meaning(cell) for cell in cells if "m2" not in cell)
    )
