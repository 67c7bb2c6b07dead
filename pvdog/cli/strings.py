"""`pvdog strings`: which string is failing, and how."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from pvdog.cli import _common, _exports
from pvdog.cli._system import warn_of_slips
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from diagnostics.strings import Wiring
    from pvdog.formats.monitors import Choices
    from pvdog.formats.string_file import StringFile
    from pvdog.formats.system_file import SystemFile


def strings(
    system: Annotated[
        Path,
        typer.Argument(
            help="The system with its module and strings, as TOML: see docs/reference/files.md.",
            readable=False,
        ),
    ],
    file: Annotated[
        Path,
        typer.Argument(
            help="Each string's voltage and current, such as time,s1_v,s1_a.", readable=False
        ),
    ],
    weather: Annotated[
        list[Path] | None,
        typer.Option(
            help="A JMA download or weather CSV, to tell snow and dark days. May be repeated.",
            readable=False,
        ),
    ] = None,
    station: _common.StationOption = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=HEADER",
            help="The file's header for s1_v, s1_a, poa_w_m2 and so on. May be repeated.",
        ),
    ] = None,
    day_first: _exports.DayFirstOption = None,
    date: _exports.DateOption = None,
    as_json: _common.JsonFlag = False,
    as_csv: _common.CsvFlag = False,
    plot: _common.PlotOption = None,
) -> None:
    """Judge each string in the last five days of a file, against the others and its past."""
    from diagnostics.strings import diagnose
    from pvdog.cli import _strings_output
    from pvdog.formats._wiring import read_wiring
    from pvdog.formats.system_file import read_system

    if as_json and as_csv:
        raise typer.BadParameter("Give either --json or --csv.")
    with _common.refusing_bad_input():
        described = _common.read_bytes(system)
        site, wiring = read_system(described, str(system)), read_wiring(described, str(system))
        warn_of_slips(system, site)
        choices = _exports.choices_from(day_first=day_first, date=date)
        found = _load(file, site, wiring, column or [], choices)
        for note in found.notes:
            typer.echo(f"{file}: {note}", err=True)
        diagnosis = diagnose(
            wiring,
            found.samples,
            latitude=site.latitude,
            longitude=site.longitude,
            timezone=site.timezone,
            weather=_weather(weather, site, station) if weather else None,
            until=_last_day(found, site.timezone),
        )
        if plot:
            _common.write_chart(plot, _strings_output.chart(diagnosis))
    if as_json:
        _common.print_json(_strings_output.as_record(diagnosis, found.notes))
    elif as_csv:
        typer.echo(_strings_output.as_csv(diagnosis), nl=False)
    else:
        typer.echo(_strings_output.as_text(site.name, diagnosis))


def _load(
    path: Path, site: "SystemFile", wiring: "Wiring", pairs: Sequence[str], choices: "Choices"
) -> "StringFile":
    from pvdog.formats.string_file import (
        NoStringsError,
        read_strings,
        require_units,
        voltage_doubts,
    )

    name, names = str(path), [string.name for string in wiring.strings]
    mapping = _mapping(pairs, names)
    _common.announce_if_long(path)
    try:
        with _exports.naming_flags():
            data = _common.read_bytes(path)
            found = read_strings(data, name, names, site.timezone, mapping, choices=choices)
    except NoStringsError as error:
        flags = _suggested_flags(error.headers, names)
        said = f"{error.template} %(flags)s"  # the commands are not translated
        raise InputError(name, said, row=error.row, flags=flags, **error.params) from None
    require_units(wiring, found.samples, name, found.columns)
    for flag in _flags_for_sensors(found, mapping):
        typer.echo(f"{path}: A sensor's column was not used. If it fits, add {flag}", err=True)
    notes = (*found.notes, *voltage_doubts(wiring, found.samples))
    return replace(found, notes=notes)


def _flags_for_sensors(found: "StringFile", mapping: dict[str, str]) -> list[str]:
    from pvdog.formats.string_file import suggest_mapping

    return [
        f'--column "{plain}={header}"'
        for plain, header in suggest_mapping(found.headers, []).items()
        if plain not in found.columns and plain not in mapping
    ]


def _last_day(found: "StringFile", timezone: str) -> "datetime.date | None":
    """Today, if the file pads the future with zeros; else None, for the file's last day."""
    now, samples = datetime.datetime.now(ZoneInfo(timezone)), found.samples
    to_come_a = samples.current_a[samples.time_s > now.timestamp()]
    return now.date() if to_come_a.size and not (abs(to_come_a) > 0).any() else None


def _mapping(pairs: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    from pvdog.formats.string_file import plain_names

    known, mapping = plain_names(names), {}
    for pair in pairs:
        plain, equals, header = (part.strip() for part in pair.partition("="))
        if not equals or plain not in known:
            raise typer.BadParameter(
                f"“{pair}” must be NAME=HEADER, where NAME is one of {', '.join(known)}.",
                param_hint="--column",
            )
        mapping[plain] = header
    return mapping


def _suggested_flags(headers: Sequence[str], names: Sequence[str]) -> str:
    from pvdog.formats.string_file import suggest_mapping

    guess = suggest_mapping(headers, names)
    if not any(f"{name}_v" in guess for name in names):
        return f'Use --column "{names[0]}_v=HEADER" --column "{names[0]}_a=HEADER".'
    flags = (f'--column "{plain}={header}"' for plain, header in guess.items())
    return f"Check this guess, and add it to the command:\n{' '.join(flags)}"


def _weather(paths: Sequence[Path], site: "SystemFile", station: str | None) -> "pd.DataFrame":
    from weather.prepare import prepare

    observations = _common.load_weather(paths, site.timezone, station)
    prepared = prepare(observations, site.latitude, site.longitude, site.timezone)
    _common.say_if_set_aside(prepared)
    return prepared.frame
