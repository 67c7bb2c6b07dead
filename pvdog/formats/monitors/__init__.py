"""A system's output from any file: the plain formats, monitors' exports, workbooks and zips."""

from dataclasses import replace

from pvdog.formats.errors import InputError
from pvdog.formats.monitors import _merge, _parts, _plants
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
    parts, refusals = _read_parts(data, name, timezone, choices, capacity_kw)
    left_out = len(refusals) + len(parts)
    parts = _parts.measured(parts)
    left_out -= len(parts)
    added = _parts.inverters_added(parts, timezone) if choices.plant is None else None
    plants = {} if added else _parts.by_plant(parts, timezone)
    if len(plants) > 1:
        plant = _plants.pick(list(plants), choices.plant, Table(name, [], []))
        export = _merge.merged(plants[plant], timezone)
        options = {**export.options, "plant": tuple(plants)}
        return replace(export, used=replace(export.used, plant=plant), options=options)
    export = added or _merge.merged(list(parts.values()), timezone)
    if left_out:
        note = Note("Files or sheets without generation, left out: %(count)s.", count=left_out)
        export = replace(export, notes=(*export.notes, note))
    return export


def _read_parts(
    data: bytes, name: str, timezone: str, choices: Choices, capacity_kw: float | None
) -> tuple[dict[str, Export], list[InputError]]:
    """The output of each file, sheet and block by its label, and why the others have none."""
    parts: dict[str, Export] = {}
    refusals: list[InputError] = []
    other_plants: dict[str, None] = {}
    for label, table in tables_in(data, name):
        for title, block in blocks(table):
            own = f"{label} {title}".strip()
            is_meant = choices.plant is not None and _plants.same_name(own, choices.plant)
            try:
                chosen = replace(choices, plant=None) if is_meant else choices
                parts[own] = export_in(block, timezone, chosen, capacity_kw)
            except NoOutputError as refusal:
                refusals.append(refusal)
            except NeedsChoice as question:
                if question.field != "plant" or choices.plant is None or is_meant:
                    raise
                other_plants |= dict.fromkeys(question.options)
    if other_plants and not parts:
        raise _plants.which_plant(list(other_plants), Table(name, [], []))
    if not parts:
        questions = [refusal for refusal in refusals if isinstance(refusal, NeedsChoice)]
        raise next(iter(questions or refusals), InputError(name, "The file holds no table."))
    return parts, refusals


def names_generation(table: Table) -> bool:
    """Whether any cell is a title of generation or of electric energy, with its unit."""
    cells = (cell for row in table.rows if len(row) > 1 for cell in row)
    return any(
        said.unit and (said.rank is Rank.GENERATION or (said.rank > Rank.SILENT and not said.power))
        for said in (meaning(cell) for cell in cells if "m2" not in cell)
    )
