"""The options and the loading that every command which takes output shares."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pvdog.cli._common import announce_if_long, read_bytes
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    from pvdog.formats.monitors import Choices, Export
    from pvdog.formats.system_file import SystemFile

LONGEST_STEP_S = 5400  # an hour, and half a missed sample
MOST_DAYS = 40 * 366  # more is a mistyped year
_FLAGS = {"day_first": "--day-first or --month-first", "date": "--date YYYY-MM-DD"}


class KindName(StrEnum):
    POWER = "power"
    ENERGY = "energy"
    COUNTER = "counter"
    DAY_COUNTER = "day_counter"


ColumnOption = Annotated[
    str | None,
    typer.Option(
        help="The column that holds generation: its title or number, or a sum like “2 + 3”."
    ),
]
TimeColumnOption = Annotated[
    str | None, typer.Option(help="The columns that give the time, if they are not found.")
]
UnitOption = Annotated[str | None, typer.Option(help="Its unit: Wh, kWh, MWh, W, kW or MW.")]
KindOption = Annotated[KindName | None, typer.Option(help="What its values are.")]
DayFirstOption = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2025.")
]
PlantOption = Annotated[str | None, typer.Option(help="Which plant, if there are several.")]
DateOption = Annotated[
    datetime | None,
    typer.Option(formats=["%Y-%m-%d"], help="A day of the file, if its rows do not say."),
]


def choices_from(
    column: str | None = None,
    unit: str | None = None,
    kind: KindName | None = None,
    day_first: bool | None = None,
    plant: str | None = None,
    date: datetime | None = None,
    time_column: str | None = None,
) -> "Choices":
    from diagnostics.samples import Kind
    from pvdog.formats.monitors import Choices

    return Choices(
        column,
        unit,
        Kind[kind.name] if kind else None,
        day_first,
        plant,
        date and date.date(),
        time_column,
    )


def load_export(path: Path | str, site: "SystemFile", choices: "Choices") -> "Export":
    """The output in a file, read in the system's zone and checked against its size."""
    from pvdog.formats.monitors import read_export

    announce_if_long(Path(path))
    capacity_kw = sum(face.kw for face in site.system.equipment[-1].arrays)
    with naming_flags():
        return read_export(
            read_bytes(path),
            str(path),
            timezone=site.timezone,
            choices=choices,
            capacity_kw=capacity_kw,
        )


@contextmanager
def naming_flags() -> Iterator[None]:
    """Add to a reader's question the flag that answers it, and a few cells of each column."""
    from pvdog.formats.monitors import NeedsChoice

    try:
        yield
    except NeedsChoice as question:
        flag = _FLAGS.get(question.field, f"--{question.field.replace('_', '-')}")
        said = f"{question.template} Use {flag}."  # the commands are not translated
        shown = "".join(f"\n  {column}: {cells}" for column, cells in question.examples.items())
        raise InputError(
            question.file, said + "%(shown)s", row=question.row, shown=shown, **question.params
        ) from None
