"""`pvdog fleet`: both checks, on the files of roofs that are each other's neighbours."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pvdog.cli._common import (
    JsonFlag,
    PlotOption,
    StationOption,
    print_json,
    read_bytes,
    refusing_bad_input,
)
from pvdog.cli._system import warn_of_slips
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    from pvdog.cli._fleet_judging import Member

_SYSTEM, _POWER, _READINGS = "system.toml", "power.csv", "readings.csv"


def fleet(
    folder: Annotated[
        Path,
        typer.Argument(
            help=f"Holds a folder per system, with {_SYSTEM} and {_POWER} or {_READINGS}.",
            readable=False,
        ),
    ],
    weather: Annotated[
        list[Path],
        typer.Option(help="A JMA download or weather CSV. May be repeated.", readable=False),
    ],
    station: StationOption = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Diagnose systems under one sky together, each with the others as its neighbours."""
    from pvdog.cli import _fleet_judging, _fleet_output

    with refusing_bad_input():
        members = list(_members(folder))
        if not members:
            raise InputError(str(folder), "No folder in this one holds a system.toml.")
        results = _fleet_judging.judge(members, weather, station)
        if plot:
            _fleet_output.save_chart(results, plot)
    if as_json:
        print_json({"systems": [_fleet_output.as_record(result) for result in results]})
    else:
        _fleet_output.print_table(results)


def _members(folder: Path) -> "Iterator[Member]":
    from pvdog.cli._fleet_judging import Member
    from pvdog.formats.system_file import read_system

    for own in _entries(folder):
        if own.name.startswith(".") or not own.is_dir():
            continue
        files = {path.name: path for path in _entries(own)}
        if not files.keys() & {_SYSTEM, _POWER, _READINGS}:
            typer.echo(f"{own}: This folder holds no system, and is left out.", err=True)
            continue
        site = read_system(read_bytes(own / _SYSTEM), str(own / _SYSTEM))
        warn_of_slips(own / _SYSTEM, site)
        if not (readings := files.get(_READINGS) or files.get(_POWER)):
            raise InputError(str(own), "This folder holds neither power.csv nor readings.csv.")
        yield Member(own.name, site, files.get(_POWER), readings)


def _entries(folder: Path) -> Sequence[Path]:
    try:
        return sorted(folder.iterdir())
    except FileNotFoundError:
        raise InputError(str(folder), "There is no such folder.") from None
    except NotADirectoryError:
        raise InputError(str(folder), "This is a file. Name the folder of the systems.") from None
    except OSError as error:
        raise InputError(
            str(folder), "The folder cannot be read: %(reason)s.", reason=error.strerror
        ) from None
