"""`pvdog thermal-plan`: what to set for an infrared test of the bypass circuits."""

import textwrap
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from pvdog.cli import _common
from pvdog.cli._terminal import LINE_WIDTH

if TYPE_CHECKING:
    from pvdog.formats.thermal_plan_words import Sheet

_DECIMALS = 3


def thermal_plan(
    voc: Annotated[float, typer.Option(help="One module's open-circuit voltage, in V.")],
    isc: Annotated[float, typer.Option(help="Its short-circuit current, in A.")],
    cells: Annotated[int, typer.Option(help="Its cells in series. Two half cells are one.")],
    clusters: Annotated[int, typer.Option(help="Its bypass diodes.")],
    modules: Annotated[int, typer.Option(help="Modules in the string.")],
    irradiance: Annotated[float, typer.Option(help="Light on the modules, in W/m². Dark is 0.")],
    area: Annotated[float | None, typer.Option(help="One module's area, in m².")] = None,
    voltage: Annotated[
        float | None, typer.Option(help="Apply this, in V, instead of the suggested voltage.")
    ] = None,
    as_json: _common.JsonFlag = False,
) -> None:
    """Plan an infrared test for open bypass circuits. For qualified people only."""
    from diagnostics.thermal.plan import MAX_CELL_REVERSE_V, Module, PlanError, plan_test
    from pvdog.formats.thermal_plan_words import describe, refusal

    try:
        module = Module(voc, isc, cells, clusters, area)
        plan = plan_test(module, modules, irradiance, voltage_v=voltage)
    except PlanError as error:
        option = error.field.partition("_")[0]  # a field is its option and a unit
        raise typer.BadParameter(refusal(error), param_hint=f"--{option}") from None
    sheet = describe(plan)
    if not as_json:
        typer.echo(_as_text(sheet))
        return
    figures = {
        name: round(value, _DECIMALS) if isinstance(value, float) else value
        for name, value in asdict(plan).items()
    }
    words = {"warnings": sheet.warnings, "steps": sheet.steps, "readings": sheet.readings}
    _common.print_json(figures | {"cell_limit_v": MAX_CELL_REVERSE_V} | words)


def _as_text(sheet: "Sheet") -> str:
    width = max(len(label) for label, _ in sheet.figures)
    blocks = [
        [f"{label:{width}}  {value}" for label, value in sheet.figures],
        [_item("!", text) for text in sheet.warnings],
        [_item(f"{number}.", text) for number, text in enumerate(sheet.steps, 1)],
        [_item("-", text) for text in sheet.readings],
    ]
    return "\n\n".join(map("\n".join, blocks))


def _item(mark: str, text: str) -> str:
    return textwrap.fill(text, LINE_WIDTH, initial_indent=f"{mark:3}", subsequent_indent="   ")
