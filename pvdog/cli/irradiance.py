"""`pvdog irradiance`: irradiance estimated from sunshine."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pvdog.cli import _common
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from weather.observations import Observations

# At the right place and time, sunshine in the dark is only rounding at sunrise and sunset.
_MOST_SUNSHINE_IN_DARK = 0.05


def irradiance(
    weather: Annotated[
        Path, typer.Argument(help="A JMA download or weather CSV with sunshine.", readable=False)
    ],
    lat: Annotated[float, typer.Option(min=-90, max=90, help="Latitude, north positive.")],
    lon: Annotated[float, typer.Option(min=-180, max=180, help="Longitude, east positive.")],
    station: _common.StationOption = None,
    timezone: _common.TimezoneOption = "Asia/Tokyo",
    as_csv: Annotated[bool, typer.Option("--csv", help="Print only CSV, row for row.")] = False,
    as_json: _common.JsonFlag = False,
    plot: _common.PlotOption = None,
) -> None:
    """Estimate irradiance from sunshine, ignoring any that was measured."""
    if as_json and as_csv:
        raise typer.BadParameter("Choose --json or --csv, not both.")
    if math.isnan(lat + lon):
        raise typer.BadParameter("--lat and --lon must be numbers.")
    from weather.prepare import irradiance_from_sunshine
    from weather.sunshine import MODEL_VERSION

    with _common.refusing_bad_input():
        item = _load_sunshine(weather, timezone, station)
        ghi = irradiance_from_sunshine(item, lat, lon).tz_convert(timezone)
        if plot:
            from pvdog.charts.weather import series_chart

            _common.write_chart(plot, series_chart(ghi, item.step, "Estimated irradiance, W/m²"))
    sunshine_h = item.frame["sunshine_h"]
    if sunshine_h[ghi.to_numpy() == 0].sum() > _MOST_SUNSHINE_IN_DARK * sunshine_h.sum():
        typer.echo(
            f"{weather}: Sunshine falls at night. Check --lat, --lon and --timezone.", err=True
        )
    if as_csv:
        lines = (f"{end},{'' if value is None else value}" for end, value in _rows(ghi))
        typer.echo("\n".join(["time_end,ghi_w_m2", *lines]))
    elif as_json:
        rows = [{"time_end": end, "ghi_w_m2": value} for end, value in _rows(ghi)]
        _common.print_json({"model": MODEL_VERSION, "rows": rows})
    else:
        _print_summary(ghi, item)


def _load_sunshine(path: Path, timezone: str, station: str | None) -> "Observations":
    from pvdog.formats.weather_files import read_weather, require_usable
    from weather.observations import ELEMENTS

    _common.announce_if_long(path)
    unmeasured = [element for element in ELEMENTS if element != "ghi_w_m2"]
    found = read_weather(_common.read_bytes(path), str(path), timezone, elements=unmeasured)
    item = _common.pick_station(found, str(path), station)
    if not item.has("sunshine_h"):
        raise InputError(
            str(path),
            "The file has no sunshine to estimate from. Include 日照時間 in the download, "
            "or a sunshine_h column.",
        )
    require_usable(item, str(path))
    for note in item.notes:
        typer.echo(f"{path}: {note}", err=True)
    return item


def _rows(ghi: "pd.Series[float]") -> list[tuple[str, float | None]]:
    return [
        (
            end.isoformat(timespec="seconds" if end.second else "minutes"),
            None if math.isnan(value) else round(value, 1),
        )
        for end, value in zip(ghi.index, ghi.tolist(), strict=True)
    ]


def _print_summary(ghi: "pd.Series[float]", item: "Observations") -> None:
    """A line per month, or per day for a short file."""
    import pandas as pd

    middles = pd.DatetimeIndex(ghi.index) - item.step / 2
    is_short = middles[-1] - middles[0] <= pd.Timedelta(days=31)
    parts = {
        "Sunshine, h": item.frame["sunshine_h"].to_numpy(),
        "Irradiation, MJ/m²": ghi.to_numpy() * item.step.total_seconds() / 1e6,
        "Rows missing": ghi.isna().to_numpy(),
    }
    periods = middles.tz_localize(None).to_period("D" if is_short else "M").rename(None)
    table = pd.DataFrame(parts).groupby(periods).sum(min_count=1)
    typer.echo(table.to_string(float_format="{:.1f}".format, na_rep="-"))
