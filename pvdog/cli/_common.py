"""What the file commands share: reading paths, refusing bad input, printing JSON."""

import json
import zoneinfo
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pvdog.formats._archives import MAX_FILE_MB
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    from weather.observations import Observations
    from weather.prepare import PreparedWeather

_BAD_INPUT_STATUS = 2
_LONG_WORK_BYTES = 10_000_000  # a second or two of reading


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    """Turn an InputError into its message on standard error and exit status 2."""
    try:
        yield
    except InputError as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(_BAD_INPUT_STATUS) from None


def read_bytes(path: Path | str) -> bytes:
    limit = MAX_FILE_MB * 1_000_000
    try:
        with Path(path).open("rb") as file:
            # A pipe has no size to ask for, so the read is bounded too.
            data = None if Path(path).stat().st_size > limit else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(str(path), "There is no such file.") from None
    except IsADirectoryError:
        raise InputError(str(path), "This is a folder. Name a file inside it.") from None
    except OSError as error:
        raise InputError(
            str(path), "The file cannot be read: %(reason)s.", reason=error.strerror
        ) from None
    if data is None or len(data) > limit:
        raise InputError(
            str(path), "The file is larger than %(limit)s MB. Split it.", limit=MAX_FILE_MB
        )
    return data


def write_chart(path: Path, image: bytes) -> None:
    try:
        path.write_bytes(image)
    except OSError as error:
        raise InputError(
            str(path), "The chart cannot be written: %(reason)s.", reason=error.strerror
        ) from None


def _png_path(path: Path | None) -> Path | None:
    """The callback of a --plot option."""
    if path and path.suffix.lower() != ".png":
        raise typer.BadParameter(f"{path} must end in .png.")
    return path


def _known_timezone(name: str) -> str:
    """The callback of a --timezone option."""
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise typer.BadParameter(f"{name} is not a time zone such as Asia/Tokyo.") from None
    return name


JsonFlag = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
CsvFlag = Annotated[bool, typer.Option("--csv", help="Print only CSV.")]
PlotOption = Annotated[
    Path | None, typer.Option(metavar="FILE.png", help="Draw a chart.", callback=_png_path)
]
StationOption = Annotated[str | None, typer.Option(help="Which station, if there are several.")]
TimezoneOption = Annotated[
    str, typer.Option(help="The zone of stamps that have no offset.", callback=_known_timezone)
]


def load_weather(
    paths: Sequence[Path | str], timezone: str, station: str | None = None
) -> "list[Observations]":
    """The usable weather of one station, an item per file."""
    from pvdog.formats.weather_files import read_weather, require_usable

    loaded: list[Observations] = []
    for path in paths:
        name = str(path)
        in_file = read_weather(read_bytes(path), name, timezone)
        item = pick_station(in_file, name, station)
        require_usable(item, name)
        other = next((earlier.station for earlier in loaded if earlier.station), None)
        if other and item.station and item.station != other:
            raise InputError(
                name,
                "This file is from %(station)s, but an earlier one is from %(other)s. "
                "Give files of one station.",
                station=item.station,
                other=other,
            )
        loaded.append(item)
    return loaded


def say_if_set_aside(weather: "PreparedWeather") -> None:
    """Tell of the days on which the station's pyranometer was not believed."""
    if days := weather.set_aside:
        typer.echo(
            f"The irradiance sensor was set aside on {len(days):,} of the days from {days[0]} to "
            f"{days[-1]}: it disagrees with the station's sunshine, which is used instead.",
            err=True,
        )


def pick_station(
    in_file: "Sequence[Observations]", name: str, station: str | None
) -> "Observations":
    """The named station of a file, or its only one. A plain CSV suits any name."""
    from pvdog.formats.cells import clean

    names = ", ".join(item.station or "?" for item in in_file)
    if station is None and len(in_file) > 1:
        raise InputError(
            name,
            "The file holds several stations: %(stations)s. Choose one with --station.",
            stations=names,
        )
    for item in in_file:
        if station is None or item.station in (None, clean(station)):
            return item
    raise InputError(
        name,
        "The station %(station)s is not in the file, which holds %(stations)s.",
        station=station,
        stations=names,
    )


def announce_if_long(path: Path) -> None:
    if path.is_file() and path.stat().st_size > _LONG_WORK_BYTES:
        typer.echo(f"Reading {path}…", err=True)


def print_json(value: object) -> None:
    typer.echo(json.dumps(value, ensure_ascii=False, allow_nan=False, indent=2))
