"""`pvdog opi`: the daily diagnosis, replayed on files."""

import datetime
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import groupby
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pvdog.cli import _exports
from pvdog.cli._common import (
    JsonFlag,
    PlotOption,
    StationOption,
    load_weather,
    print_json,
    read_bytes,
    refusing_bad_input,
    say_if_set_aside,
    write_chart,
)
from pvdog.cli._system import warn_of_slips
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from diagnostics.daily import Alert, DayResult, Shade, State
    from pvdog.formats.monitors import Export
    from pvdog.formats.system_file import SystemFile
    from weather.observations import Observations

_LONG_WORK_DAYS = 200  # about a second
_LONGEST_TOTAL_S = 36 * 3600  # a day, and half a missed one


class TooCoarseError(InputError):
    """The files suit the monthly check, but not the daily diagnosis."""


def opi(
    system: Annotated[Path, typer.Argument(help="The system, as TOML.", readable=False)],
    weather: Annotated[
        list[Path],
        typer.Option(help="A JMA download or weather CSV. May be repeated.", readable=False),
    ],
    power: Annotated[
        Path,
        typer.Option(help="Output up to a day apart, or a monitor's export.", readable=False),
    ],
    station: StationOption = None,
    column: _exports.ColumnOption = None,
    unit: _exports.UnitOption = None,
    kind: _exports.KindOption = None,
    day_first: _exports.DayFirstOption = None,
    plant: _exports.PlantOption = None,
    date: _exports.DateOption = None,
    time_column: _exports.TimeColumnOption = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Replay the daily diagnosis: the performance index, and each alert on its day."""
    from diagnostics.daily import shade
    from pvdog.formats.system_file import read_system

    with refusing_bad_input():
        site = read_system(read_bytes(system), str(system))
        warn_of_slips(system, site)
        choices = _exports.choices_from(column, unit, kind, day_first, plant, date, time_column)
        export = _exports.load_export(power, site, choices)
        for note in export.notes:
            typer.echo(f"{power}: {note}", err=True)
        require_days(export, power)
        observations = load_weather(weather, site.timezone, station)
        days, state = replay_export(site, export, observations, weather[0])
        if plot:
            _save_chart(days, plot)
    if as_json:
        alerts = [alert_record(alert) for day in days for alert in day.raised]
        found = {name: value for name, value in asdict(shade(state)).items() if name != "by_cell"}
        print_json({"days": [_day_record(day) for day in days], "alerts": alerts, "shade": found})
    else:
        _print_table(site.name, days, shade(state))


def _times_s(export: "Export") -> "NDArray[np.int64]":
    import numpy as np

    ends_s = (batch.end_s for batch in export.samples)
    return np.unique(np.concatenate([np.empty(0, np.int64), *ends_s]))


def _has_curves(export: "Export") -> bool:
    """Whether most values are at most an hour apart. Blank rows do not count."""
    import numpy as np

    given = tuple(batch.take(~np.isnan(batch.values)) for batch in export.samples)
    apart_s = np.diff(_times_s(replace(export, samples=given)))
    return bool((apart_s <= _exports.LONGEST_STEP_S).sum() > len(apart_s) / 2)


def require_days(export: "Export", path: Path) -> None:
    time_s = _times_s(export)
    if len(time_s) < 2 or (time_s[1:] - time_s[:-1]).min() > _LONGEST_TOTAL_S:
        raise TooCoarseError(
            str(path),
            "The daily diagnosis needs output at least every day. Use pvdog check for this file.",
        )
    days = int(time_s[-1] - time_s[0]) // 86_400
    if days > _exports.MOST_DAYS:
        raise InputError(
            str(path), "The output spans %(days)s days. Is a year mistyped?", days=days
        )
    if days > _LONG_WORK_DAYS:
        typer.echo(f"Replaying {days:,} days…", err=True)


def replay_export(
    site: "SystemFile", export: "Export", observations: "list[Observations]", weather: Path
) -> "tuple[list[DayResult], State]":
    from diagnostics.daily import replay_samples
    from pvdog.cli._months import cleaned
    from weather.observations import HOUR
    from weather.prepare import prepare

    if _has_curves(export) and all(item.step > HOUR for item in observations):
        raise TooCoarseError(
            str(weather),
            "Output by the hour needs weather at least every hour. Daily totals do not.",
        )
    # Gaps are not filled, as that would draw on later days.
    prepared = prepare(observations, site.latitude, site.longitude, site.timezone)
    say_if_set_aside(prepared)
    days, state = replay_samples(
        prepared.frame,
        prepared.step,
        site.latitude,
        site.longitude,
        site.system,
        export.samples,
        lambda samples: cleaned(replace(export, samples=tuple(samples)), site),
    )
    if not any(day.expected_kwh for day in days):
        typer.echo(f"{weather}: No day has output, light and temperature together.", err=True)
    return days, state


def _save_chart(days: "Sequence[DayResult]", path: Path) -> None:
    from pvdog.charts.daily import index_chart

    dates, index, level = ([getattr(day, name) for day in days] for name in ("day", "opi", "level"))
    write_chart(path, index_chart(dates, index, level, [alert for alert, _ in _alerts(days)]))


def _alerts(days: "Sequence[DayResult]") -> "list[tuple[Alert, datetime.date | None]]":
    """Each alert, and the day on which it closed. What closes on its own day is the one before."""
    return [
        (alert, next((later.day for later in days[row + 1 :] if alert.kind in later.closed), None))
        for row, day in enumerate(days)
        for alert in day.raised
    ]


def _day_record(day: "DayResult") -> dict[str, Any]:
    figures = {name: getattr(day, name) for name in ("opi", "level", "actual_kwh", "expected_kwh")}
    rounded = {name: value and round(value, 4) for name, value in figures.items()}
    return {"date": day.day.isoformat()} | rounded


def alert_record(alert: "Alert") -> dict[str, Any]:
    facts = {name: value for name, value in asdict(alert).items() if name != "day"}
    return {"date": alert.day.isoformat()} | facts | {"began": alert.began and str(alert.began)}


def _in_words(alert: "Alert") -> str:
    if alert.loss and alert.loss_interval:
        least, most = alert.loss_interval
        return f"{alert.loss:.1%} ({least:.1%} to {most:.1%}) since {alert.began}"
    if alert.clock_offset_h:
        side = "ahead of" if alert.clock_offset_h > 0 else "behind"
        return f"the stamps are {abs(alert.clock_offset_h):g} h {side} the sun"
    if alert.is_too_large:
        return "far more output than this roof can make: check the unit and the registered kW"
    return f"since {alert.began}" if alert.began else "under 0.80 of what the panels should make"


def print_alerts(days: "Sequence[DayResult]") -> None:
    for alert, closed in _alerts(days):
        ending = f"closed {closed}" if closed else typer.style("open", fg="red", bold=True)
        typer.echo(f"{alert.day}  {alert.kind:8} {_in_words(alert)}; {ending}")


def _print_table(name: str, days: "Sequence[DayResult]", shade: "Shade") -> None:
    if name:
        typer.echo(f"{name}\n")
    line = "{:8} {:>5} {:>12} {:>13} {:>6} {:>13}".format
    typer.echo(line("Month", "Days", "Actual kWh", "Expected kWh", "Index", "Against past"))
    for month, group in groupby(days, lambda day: f"{day.day:%Y-%m}"):
        own = list(group)
        actual, expected, *indexes = (
            [value for day in own if (value := getattr(day, name)) is not None]
            for name in ("actual_kwh", "expected_kwh", "opi", "level")
        )
        sums = (f"{sum(values):,.1f}" if values else "-" for values in (actual, expected))
        middles = (f"{median(values):.2f}" if values else "-" for values in indexes)
        typer.echo(line(month, len(actual), *sums, *middles))
    typer.echo("\nAlerts:" if _alerts(days) else "\nNo alerts.")
    print_alerts(days)
    if shade.is_shaded:
        cost = f"{shade.lost_kwh_per_year:,.0f} kWh a year ({shade.lost_share:.1%})"
        typer.echo(f"\nShade costs about {cost}. It is not a fault.")
