"""`pvdog check`: the monthly check, on files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pvdog.cli import _exports
from pvdog.cli._common import (
    CsvFlag,
    JsonFlag,
    load_weather,
    print_json,
    read_bytes,
    refusing_bad_input,
    say_if_set_aside,
)
from pvdog.cli._system import warn_of_slips
from pvdog.cli._terminal import csv_text
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    from diagnostics.monthly import Pattern, Reading, Verdict
    from diagnostics.sky import Sky
    from pvdog.cli._causes import Explained
    from pvdog.cli._check_output import Origins
    from pvdog.formats.monitors import Choices, Export
    from pvdog.formats.system_file import SystemFile
    from weather.observations import Observations


_LONG_WORK_BYTES = 2_000_000  # about a second's worth of weather


def check(
    system: Annotated[Path, typer.Argument(help="The system, as TOML.", readable=False)],
    weather: Annotated[
        list[Path],
        typer.Option(help="A JMA download or weather CSV. May be repeated.", readable=False),
    ],
    readings: Annotated[
        Path, typer.Option(help="Readings, finer output or a monitor's export.", readable=False)
    ],
    station: Annotated[
        str | None, typer.Option(help="Which station, if a weather file holds several.")
    ] = None,
    column: _exports.ColumnOption = None,
    unit: _exports.UnitOption = None,
    kind: _exports.KindOption = None,
    day_first: _exports.DayFirstOption = None,
    plant: _exports.PlantOption = None,
    date: _exports.DateOption = None,
    time_column: _exports.TimeColumnOption = None,
    as_json: JsonFlag = False,
    as_csv: CsvFlag = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw a chart, as PNG or SVG.")
    ] = None,
) -> None:
    """Judge each reading against what the weather allowed."""
    if as_json and as_csv:
        raise typer.BadParameter("Choose --json or --csv, not both.")
    if plot and plot.suffix.lower() not in (".png", ".svg"):
        raise typer.BadParameter(f"{plot} must end in .png or .svg.", param_hint="--plot")
    from pvdog.cli import _check_output
    from pvdog.formats.system_file import read_system

    with refusing_bad_input():
        site = read_system(read_bytes(system), str(system))
        warn_of_slips(system, site)
        choices = _exports.choices_from(column, unit, kind, day_first, plant, date, time_column)
        rows = _load_readings(readings, site, choices)
        verdicts, origins, pattern, meter_day = _judge(site, weather, station, rows)
        if plot:
            _check_output.save_chart(verdicts, plot)
    periods = [_check_output.as_record(*period) for period in zip(verdicts, origins, strict=True)]
    if as_json:
        print_json({"periods": periods, "pattern": pattern, "meter_day": meter_day})
    elif as_csv:
        typer.echo(csv_text(list(map(_check_output.as_row, periods))), nl=False)
    else:
        _check_output.print_table(site.name, verdicts, origins, pattern)
        if meter_day:
            typer.echo(
                f"The index is much steadier if each reading ends on day {meter_day} of a month."
                " If they are meter readings, give them as start,end,kwh."
            )


def _load_readings(path: Path, site: "SystemFile", choices: "Choices") -> "list[Reading]":
    return readings_in(_exports.load_export(path, site, choices), path, site, choices)


def readings_in(
    export: "Export", path: Path, site: "SystemFile", choices: "Choices"
) -> "list[Reading]":
    """The readings of the file that `export` was read from. Doubts go to standard error."""
    from pvdog.cli._months import cleaned, readings_of
    from pvdog.cli._read_output import doubts_in_words

    overruled = [str(note.params["stated"]) for note in export.notes if "stated" in note.params]
    if overruled and not export.samples:
        # A typed total that is far too large may be a lifetime's: the verdict asks which it is.
        export = _exports.load_export(path, site, replace(choices, unit=overruled[0]))
    output = cleaned(export, site)
    notes = [str(note) for note in export.notes]
    if offset_h := output.clock_offset_h:
        side = "ahead of" if offset_h > 0 else "behind"
        notes.append(f"The clock is {abs(offset_h):g} hours {side} the sun. This is allowed for.")
    notes += doubts_in_words(output)
    for note in notes:
        typer.echo(f"{path}: {note}", err=True)
    if readings := readings_of(export, output, site.system.started):
        return readings
    raise InputError(str(path), "No energy can be worked out from the values in this file.")


def _judge(
    site: "SystemFile", weather: Sequence[Path], station: str | None, readings: "list[Reading]"
) -> "tuple[list[Explained], list[Origins], Pattern | None, int | None]":
    from diagnostics.history import explain
    from diagnostics.monthly import classify_pattern
    from pvdog.cli._causes import explained, meter_day

    is_long = sum(path.stat().st_size for path in weather if path.is_file()) > _LONG_WORK_BYTES
    if is_long:
        typer.echo("Reading the weather…", err=True)
    observations = load_weather(weather, site.timezone, station)
    if is_long:
        typer.echo("Working out what it allowed…", err=True)
    verdicts, origins, sky = judge_readings(site, observations, readings)
    findings = explain(verdicts, system=site.system, latitude=site.latitude)
    pattern = classify_pattern(verdicts, site.latitude)
    return explained(verdicts, findings), origins, pattern, meter_day(verdicts, sky, site)


def judge_readings(
    site: "SystemFile", observations: "list[Observations]", readings: "list[Reading]"
) -> "tuple[list[Verdict], list[Origins], Sky]":
    """Each reading's verdict against the weather alone, and where its light came from."""
    from diagnostics.monthly import check_fleet
    from diagnostics.sky import build_sky
    from weather.assemble import Record, assemble
    from weather.choice import Element

    record = Record(site.latitude, site.longitude, None, observations)
    prepared = assemble({Element.SUNSHINE: record}, timezone=site.timezone)
    say_if_set_aside(prepared)
    sky = build_sky(prepared.frame, prepared.step, site.latitude, site.longitude)
    [verdicts] = check_fleet(sky, [site.system], [readings])
    shares = (prepared.origin_shares(verdict.start, verdict.end) for verdict in verdicts)
    origins = [{origin.name.lower(): share for origin, share in own.items()} for own in shares]
    return verdicts, origins, sky
