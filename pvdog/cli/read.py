"""`pvdog read`: how a file was understood."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pvdog.cli import _common
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    from pvdog.formats.readings import ReadingRow
    from weather.observations import Observations

_DECIMALS = 4  # beyond any file's precision; only float noise is lost
_LABELS = {
    "irradiation_mj_m2": "Irradiation, MJ/m²",
    "sunshine_h": "Sunshine, h",
    "step_minutes": "Step, minutes",
    "total_kwh": "Total, kWh",
    "values": "Values found",
}


def read(
    file: Annotated[
        Path, typer.Argument(help="A JMA download, a weather CSV or readings.", readable=False)
    ],
    station: _common.StationOption = None,
    timezone: _common.TimezoneOption = "Asia/Tokyo",
    as_json: _common.JsonFlag = False,
    plot: _common.PlotOption = None,
) -> None:
    """Show how a file is understood."""
    from pvdog.formats.readings import holds_readings, readings_in
    from pvdog.formats.tables import read_table
    from pvdog.formats.weather_files import holds_weather, weather_in

    name = str(file)
    with _common.refusing_bad_input():
        _common.announce_if_long(file)
        table = read_table(_common.read_bytes(file), name)
        if holds_weather(table):
            found = weather_in(table, timezone)
            shown = [_common.pick_station(found, name, station)] if station else found
            parts = [_describe_weather(item) for item in shown]
            if plot:
                _common.write_chart(plot, _weather_chart(shown[0], name))
        elif holds_readings(table):
            readings = readings_in(table)
            parts = [_describe_readings(readings)]
            if plot:
                _common.write_chart(plot, _readings_chart(readings))
        else:
            raise table.fault(
                "No known header was found. Use a JMA download, a weather CSV with a header such "
                "as time_end,sunshine_h, or readings under month,kwh or start,end,kwh.",
                row=table.row_numbers[0],
            )
    if as_json:
        _common.print_json(parts[0] | ({"stations": parts} if len(parts) > 1 else {}))
    else:
        typer.echo("\n\n".join(map(_as_text, parts)))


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


def _describe_readings(readings: "Sequence[ReadingRow]") -> dict[str, Any]:
    known = [reading.kwh for reading in readings if reading.kwh is not None]
    notes = []
    if missing := len(readings) - len(known):
        notes.append(f"Periods without a value, left out of the total: {missing}.")
    for earlier, later in pairwise(sorted(readings, key=lambda reading: reading.start)):
        if later.start <= earlier.end:
            notes.append(f"The period from {later.start} overlaps the one before; both count.")
    return {
        "kind": "output",
        "rows": len(readings),
        "start": min(reading.start for reading in readings).isoformat(),
        "end": max(reading.end for reading in readings).isoformat(),
        "total_kwh": _rounded(sum(known) if known else None),
        "notes": notes,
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


def _readings_chart(readings: "Sequence[ReadingRow]") -> bytes:
    import pandas as pd

    from pvdog.charts.weather import series_chart

    ends = pd.DatetimeIndex([reading.end for reading in readings])
    kwh = pd.Series([reading.kwh for reading in readings], index=ends, dtype=float)
    longest_days = max((reading.end - reading.start).days + 1 for reading in readings)
    return series_chart(kwh.groupby(level=0).first(), pd.Timedelta(days=longest_days), "kWh")
