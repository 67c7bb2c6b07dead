"""`pvdog read`: how a file was understood."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pvdog.cli import _common, _exports, thermal
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    from weather.observations import Observations

_DECIMALS = 4  # beyond any file's precision; only float noise is lost
_HEADER_WITHIN_ROWS = 100
_LABELS = {
    "irradiation_mj_m2": "Irradiation, MJ/m²",
    "sunshine_h": "Sunshine, h",
    "step_minutes": "Step, minutes",
    "total_kwh": "Total, kWh",
    "values": "Values found",
    "measure": "Values are",
    "names": "Strings",
    "min_c": "Lowest, °C",
    "max_c": "Highest, °C",
    "taken_at": "Taken at",
    "sums": "Sums of the values",
}


def read(
    file: Annotated[
        Path,
        typer.Argument(
            help="Weather, readings, strings, a monitor's export or a thermal frame.",
            readable=False,
        ),
    ],
    station: _common.StationOption = None,
    timezone: _common.TimezoneOption = "Asia/Tokyo",
    column: _exports.ColumnOption = None,
    unit: _exports.UnitOption = None,
    kind: _exports.KindOption = None,
    day_first: _exports.DayFirstOption = None,
    plant: _exports.PlantOption = None,
    date: _exports.DateOption = None,
    time_column: _exports.TimeColumnOption = None,
    scale: thermal.ScaleOption = None,
    as_json: _common.JsonFlag = False,
    plot: _common.PlotOption = None,
) -> None:
    """Show how a file is understood."""
    from pvdog.cli._read_output import describe_output
    from pvdog.cli._read_strings import describe_strings, plain_string_names
    from pvdog.formats.monitors import read_export
    from pvdog.formats.thermal import is_thermal
    from pvdog.formats.weather_files import read_weather

    name = str(file)
    choices = _exports.choices_from(column, unit, kind, day_first, plant, date, time_column)
    with _common.refusing_bad_input(), _exports.naming_flags(), thermal.naming_flags():
        _common.announce_if_long(file)
        data = _common.read_bytes(file)
        if column is None and is_thermal(data, name) and not _has_dated_rows(data, name):
            parts = [_describe_frame(data, name, scale, plot)]
        elif column is None and _is_weather(data, name):
            found = read_weather(data, name, timezone)
            shown = [_common.pick_station(found, name, station)] if station else found
            parts = [_describe_weather(item) for item in shown]
            if plot:
                _common.write_chart(plot, _weather_chart(shown[0], name))
        elif column is None and (string_names := plain_string_names(data, name)):
            if plot:
                raise InputError(name, "Strings are drawn by pvdog strings --plot.")
            parts = [describe_strings(data, name, string_names, timezone, choices)]
        else:
            export = read_export(data, name, timezone=timezone, choices=choices)
            parts = [describe_output(export, timezone, plot)]
    if as_json:
        _common.print_json(parts[0] | ({"stations": parts} if len(parts) > 1 else {}))
    else:
        typer.echo("\n\n".join(map(_as_text, parts)))


def _is_weather(data: bytes, name: str) -> bool:
    """Whether the file has weather and no generation: a monitor's export may have both."""
    from pvdog.formats.monitors import names_generation
    from pvdog.formats.tables import read_table
    from pvdog.formats.weather_files import holds_weather

    try:
        top = read_table(data, name, first_rows=_HEADER_WITHIN_ROWS)
    except InputError:
        return False  # an archive, or a fault that the reader of output will name
    return holds_weather(top) and not names_generation(top)


def _has_dated_rows(data: bytes, name: str) -> bool:
    """Whether the file is a log without a header, and so not a grid of temperatures."""
    from pvdog.formats.monitors._headerless import headerless_sheet
    from pvdog.formats.tables import read_table

    try:
        return headerless_sheet(read_table(data, name, first_rows=_HEADER_WITHIN_ROWS)) is not None
    except InputError:
        return False


def _describe_weather(item: "Observations") -> dict[str, Any]:
    ends = item.frame.index
    return {
        "kind": "weather",
        "station": item.station,
        "prefecture": item.prefecture,
        "rows": item.rows,
        "step_minutes": item.step.total_seconds() / 60,
        "start": (ends[0] - item.step if item.starts is None else item.starts[0]).isoformat(),
        "end": ends[-1].isoformat(),
        "irradiation_mj_m2": _rounded(item.irradiation_mj_m2),
        "sunshine_h": _rounded(item.sunshine_h),
        "values": {element: int(count) for element, count in item.frame.count().items()},
        "notes": list(item.notes),
    }


def _describe_frame(data: bytes, name: str, scale: str | None, plot: Path | None) -> dict[str, Any]:
    import numpy as np

    from pvdog.formats.thermal import read_frame

    frame = read_frame(data, name, scale=thermal.scale_from(scale))
    if plot:
        from pvdog.charts.thermal import thermal_png, thermal_range

        _common.write_chart(plot, thermal_png(frame.temps_c, thermal_range([frame.temps_c])))
    return {
        "kind": "thermal",
        "width": frame.temps_c.shape[1],
        "height": frame.temps_c.shape[0],
        "min_c": _rounded(float(np.nanmin(frame.temps_c))),
        "max_c": _rounded(float(np.nanmax(frame.temps_c))),
        "taken_at": frame.taken_at and frame.taken_at.isoformat(),
        "notes": list(map(str, frame.notes)),
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, _DECIMALS)


def _as_text(description: dict[str, Any]) -> str:
    lines = []
    for key, value in description.items():
        if key == "notes" or (value is None and key not in _LABELS):
            continue
        if isinstance(value, dict):
            value = ", ".join(f"{element} {count:,}" for element, count in value.items()) or "none"
        elif isinstance(value, list):
            value = ", ".join(value)
        elif isinstance(value, float):
            value = f"{value:,.2f}".rstrip("0").removesuffix(".")
        label = _LABELS.get(key, key.capitalize())
        lines.append(f"{label:20}{'not observed' if value is None else value}")
    return "\n".join(lines + [f"Note: {note}" for note in description["notes"]])


def _weather_chart(item: "Observations", name: str) -> bytes:
    from pvdog.charts.weather import series_chart

    element = next((str(column) for column in item.frame if item.has(str(column))), None)
    if element is None:
        raise InputError(name, "The file has no values to draw.")
    return series_chart(item.frame[element], item.step, element)
