"""`pvdog fetch`: JMA's hourly weather for an address, as the plain CSV."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from pvdog.cli import _common

if TYPE_CHECKING:
    from pvdog.sources.config import Config
    from pvdog.sources.nearby import Position
    from weather.prepare import PreparedWeather
    from weather.stations import StationInfo

_DAY_FORMATS = ["%Y-%m-%d", "%Y/%m/%d"]
_FIRST_DAY = date(1976, 1, 1)  # of AMeDAS's hourly archive
_SOURCE_FAILED, _BAD_INPUT = 1, 2


def fetch(
    first: Annotated[
        datetime, typer.Option("--from", formats=_DAY_FORMATS, metavar="DATE", help="First day.")
    ],
    last: Annotated[
        datetime, typer.Option("--to", formats=_DAY_FORMATS, metavar="DATE", help="Last day.")
    ],
    address: Annotated[str | None, typer.Option(help="An address in Japan.")] = None,
    lat: Annotated[float | None, typer.Option(min=-90, max=90, help="Latitude.")] = None,
    lon: Annotated[float | None, typer.Option(min=-180, max=180, help="Longitude.")] = None,
    elevation: Annotated[
        float | None, typer.Option(min=-100, max=4000, help="Height above the sea in metres.")
    ] = None,
    station: Annotated[
        str | None, typer.Option(metavar="NAME", help="Use this station, by name or number.")
    ] = None,
    stations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A station table to use instead of JMA's.")
    ] = None,
    municipalities: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Look the address up here, not at GSI.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")
    ] = None,
) -> None:
    """Fetch the hourly weather of a place from JMA, as CSV for `pvdog check`."""
    if (lat is None) != (lon is None) or math.isnan(sum(filter(None, (lat, lon, elevation)))):
        raise typer.BadParameter("--lat and --lon go together, and must be numbers.")
    if address is not None and lat is not None:
        raise typer.BadParameter("Give --address or --lat and --lon, not both.")
    if address is None and lat is None and station is None:
        raise typer.BadParameter("Give --address, --lat and --lon, or --station.")
    from pvdog.formats.weather_files import read_stations
    from pvdog.sources.jma import CREDIT
    from weather import plain_csv

    days = _days(first.date(), last.date())
    config = load_config()
    with _common.refusing_bad_input(), _failing_sources(), _writing(output) as text:
        listed = read_stations(_common.read_bytes(stations), str(stations)) if stations else None
        if address is not None:
            lat, lon = _locate(config, address, municipalities)
        position = None if lat is None or lon is None else (lat, lon, elevation)
        text.append(plain_csv.write(_weather(config, position, station, listed, *days)))
    _say(CREDIT)


def load_config() -> "Config":
    """The sources' settings, or exit status 2."""
    from pvdog.sources.config import Config

    try:
        return Config.from_env()
    except ValueError as error:
        _stop(str(error))


def _say(message: str) -> None:
    typer.echo(message, err=True)


def _stop(message: str, status: int = _BAD_INPUT) -> NoReturn:
    _say(message)
    raise typer.Exit(status)


def _days(first: date, last: date) -> tuple[date, date]:
    from pvdog.sources.hours import yesterday

    if last < first:
        _stop("--to is before --from.")
    if not _FIRST_DAY <= first <= yesterday():
        _stop(f"--from must lie between {_FIRST_DAY} and yesterday, {yesterday()}.")
    if last > yesterday():
        _say(f"JMA's data runs to yesterday, so the last day is {yesterday()}.")
    return first, min(last, yesterday())


@contextmanager
def _failing_sources() -> Iterator[None]:
    from pvdog.sources.errors import SourceError

    try:
        yield
    except SourceError as error:
        _stop(f"{error} Nothing was written. `pvdog doctor` tries each source.", _SOURCE_FAILED)


@contextmanager
def _writing(path: Path | None) -> Iterator[list[str]]:
    """Collect text and write all of it or none. A path that cannot work fails before the wait."""
    text: list[str] = []
    if path is None:
        yield text
        typer.echo("".join(text), nl=False)
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".pvdog-{os.getpid()}.part") if target.name else target
    try:
        if target.exists() and not target.is_file():
            _stop(f"{path}: This is not a file. Name one, or leave --output out.")
        draft.touch()
        try:
            yield text
            draft.write_text("".join(text), encoding="utf-8", newline="")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        _stop(f"{path}: The file cannot be written: {error.strerror}.")


def _locate(config: "Config", address: str, table: Path | None) -> tuple[float, float]:
    from pvdog.formats.municipalities import read_municipalities
    from pvdog.sources.gsi import geocode
    from weather.addresses import match_municipalities

    if table:
        known = read_municipalities(_common.read_bytes(table), str(table))
        places = match_municipalities(address, known)
    else:
        places = geocode(config, address)
    if not places:
        _stop(f"No place matches {address}. Write it in Japanese, or give --lat and --lon.")
    best, *others = places
    # A table's matches are all equally good. So are GSI's, if the address fits several towns.
    tied = places if table else match_municipalities(address, places)
    if len(tied) > 1:
        _stop(
            f"{address} could be {' or '.join(p.title for p in tied)}. Write more of the address."
        )
    _say(f"Address: {best.title} ({best.latitude:.4f}, {best.longitude:.4f})")
    if others:
        _say(f"Other matches: {', '.join(place.title for place in others)}")
    return best.latitude, best.longitude


def _weather(
    config: "Config",
    position: "Position | None",
    name: str | None,
    listed: "Sequence[StationInfo] | None",
    first: date,
    last: date,
) -> "PreparedWeather":
    from pvdog.sources.jma import Jma
    from pvdog.sources.nearby import Nearby
    from pvdog.sources.patient import Patient
    from weather.areas import AREAS, areas_near
    from weather.choice import Element
    from weather.stations import distance_km

    with Jma(config) as jma:
        patient = Patient(jma, config.jma_spacing_s, _say)
        areas = areas_near(*position[:2]) if position and name is None else AREAS
        listed = listed or patient.stations(areas)
        nearby = Nearby(patient, listed)
        named = None if name is None else _named(name, listed, last)
        if named:
            position = position or (named.latitude, named.longitude, named.elevation_m)
            if not nearby.downloadable(named):
                _stop(f"JMA's download does not list {named.name}. Choose another station.")
        chosen = nearby.choose(position, last, named) if position else {}
        if not position or Element.SUNSHINE not in chosen:
            _stop("No JMA station near this place observes sunshine. Check the position.")
        for element, station in chosen.items():
            km = distance_km(*position[:2], station.latitude, station.longitude)
            _say(f"{element.capitalize()}: {station.name} ({station.download_id}), {km:.1f} km")
        weather = nearby.weather(chosen, first, last, _say)
    _common.say_if_set_aside(weather)
    ghi = weather.frame["ghi_w_m2"]
    if not (ghi > 0).any():
        _stop(
            "JMA has no sunshine for these stations and days. Nothing was written.", _SOURCE_FAILED
        )
    if ghi.hasnans:
        _say(f"{ghi.isna().sum()} of {len(ghi)} hours have no irradiance.")
    return weather


def _named(name: str, stations: "Sequence[StationInfo]", last: date) -> "StationInfo":
    from pvdog.sources.jma import short_name

    wanted = short_name(name).lower()
    found = [
        s
        for s in stations
        if wanted
        in filter(
            None, (short_name(s.name), short_name(s.name_en).lower(), s.amedas_id, s.download_id)
        )
        and (s.opened_on or date.min) <= last <= (s.closed_on or date.max)
    ]
    if not found:
        _stop(f"No station called {name} was open on {last}.")
    if len(found) > 1:
        choices = (
            f"{s.amedas_id or s.download_id} ({s.latitude:.2f}, {s.longitude:.2f})" for s in found
        )
        _stop(f"Several stations are called {name}. Give a number: {', '.join(choices)}.")
    return found[0]
