"""`pvdog forecast`: day-ahead forecasts, replayed on files."""

import datetime
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from pvdog.cli import _exports
from pvdog.cli._common import (
    CsvFlag,
    JsonFlag,
    PlotOption,
    StationOption,
    load_weather,
    read_bytes,
    refusing_bad_input,
    say_if_set_aside,
)
from pvdog.cli._system import warn_of_slips
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from diagnostics.forecast import Actuals, Site, Trained
    from diagnostics.samples import Samples
    from pvdog.formats.monitors import Choices
    from pvdog.formats.system_file import SystemFile
    from weather.observations import Observations

_PLACE_DEG = 0.1  # systems this close share a sky: the sun differs by under half a minute
_DAY = datetime.timedelta(days=1)


class ModelName(StrEnum):
    PLAIN = "plain"
    PUBLISHED = "published"
    BEST = "best"


def forecast(
    systems: Annotated[
        list[Path], typer.Argument(help="Systems, as TOML. They are summed.", readable=False)
    ],
    weather: Annotated[
        list[Path],
        typer.Option(help="A JMA download or weather CSV. May be repeated.", readable=False),
    ],
    actual: Annotated[
        list[Path] | None,
        typer.Option(
            help="Their total output up to an hour apart: a CSV, a monitor's export or a grid "
            "operator's file. May be repeated.",
            readable=False,
        ),
    ] = None,
    start: Annotated[
        datetime.datetime | None,
        typer.Option(
            "--from", formats=["%Y-%m-%d"], help="The first day; else the weather's last."
        ),
    ] = None,
    model: Annotated[
        ModelName, typer.Option(help="No snow or shade, the paper's model, or ours.")
    ] = ModelName.BEST,
    correction: Annotated[bool, typer.Option(help="Let best use its learnt correction.")] = True,
    station: StationOption = None,
    column: _exports.ColumnOption = None,
    unit: _exports.UnitOption = None,
    kind: _exports.KindOption = None,
    day_first: _exports.DayFirstOption = None,
    plant: _exports.PlantOption = None,
    date: _exports.DateOption = None,
    time_column: _exports.TimeColumnOption = None,
    as_csv: CsvFlag = False,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Forecast each day from its weather, and from output up to 18:00 of the day before."""
    if as_json and as_csv:
        raise typer.BadParameter("Choose --json or --csv, not both.")
    import pandas as pd

    from diagnostics.forecast import Model, replay
    from pvdog.cli import _forecast_output as output

    with refusing_bad_input():
        files = _load_systems(systems)
        sites = _sites(files, load_weather(weather, files[0].timezone, station))
        days = _days(sites, start and start.date(), weather[0])
        choices = _exports.choices_from(column, unit, kind, day_first, plant, date, time_column)
        actuals = _load_actuals(actual, _as_one(files), choices, *days) if actual else None
        frame = replay(sites, actuals, days[0], Model(model), learn=correction, on_fit=_report)
        frame = frame[frame.index < sites[0].weather.index[-1] + pd.Timedelta(minutes=30)]
        _require_weather(frame, weather[0])
        ends = pd.DatetimeIndex(frame.index)
        for name, with_curtailed in (("actual_kw", True), ("uncurtailed_kw", False)):
            frame[name] = actuals.at(ends, with_curtailed=with_curtailed) if actuals else math.nan
        if plot:
            output.save_chart(frame, plot)
    if as_csv:
        output.print_csv(frame)
    elif as_json:
        output.print_rows(frame, model)
    else:
        output.print_table(frame, files[0].name if len(files) == 1 else f"{len(files)} systems")


def _load_systems(paths: Sequence[Path]) -> "list[SystemFile]":
    from pvdog.formats.system_file import read_system

    files = [read_system(read_bytes(path), str(path)) for path in paths]
    for path, file in zip(paths, files, strict=True):
        if file.timezone != files[0].timezone:
            raise InputError(
                str(path),
                "Its time zone is %(zone)s, but the first system's is %(other)s. "
                "Give systems of one zone.",
                zone=file.timezone,
                other=files[0].timezone,
            )
        warn_of_slips(path, file)
    return files


def _sites(files: "Sequence[SystemFile]", observations: "Sequence[Observations]") -> "list[Site]":
    from diagnostics.forecast import Site
    from weather.assemble import Record, assemble
    from weather.choice import Element

    places = defaultdict(list)
    for file in files:
        places[file.latitude // _PLACE_DEG, file.longitude // _PLACE_DEG].append(file)
    sites: list[Site] = []
    for near in places.values():
        place = fmean(file.latitude for file in near), fmean(file.longitude for file in near)
        record = Record(*place, None, observations)
        prepared = assemble({Element.SUNSHINE: record}, timezone=files[0].timezone)
        if not sites:  # one station serves every place
            say_if_set_aside(prepared)
        sites.append(Site(prepared.frame, prepared.step, *place, [file.system for file in near]))
    return sites


def _as_one(files: "Sequence[SystemFile]") -> "SystemFile":
    """One system of the size of all, against which their total is checked."""
    from diagnostics.system import Equipment, System

    arrays = tuple(face for file in files for face in file.system.equipment[-1].arrays)
    return replace(files[0], system=System((Equipment(arrays),)))


def _days(
    sites: "Sequence[Site]", start: datetime.date | None, path: Path
) -> tuple[datetime.date, datetime.date]:
    from diagnostics.forecast import weather_days

    first, last = weather_days(sites)
    start = start or last
    if not first <= start <= last:
        raise InputError(
            str(path),
            "The weather runs from %(first)s to %(last)s, so a forecast cannot start on %(day)s.",
            first=first,
            last=last,
            day=start,
        )
    if (days := (last - start).days) > _exports.MOST_DAYS:
        raise InputError(
            str(path), "The weather spans %(days)s days. Is a year mistyped?", days=days
        )
    return start, last


def _load_actuals(
    paths: Sequence[Path],
    region: "SystemFile",
    choices: "Choices",
    first_day: datetime.date,
    last_day: datetime.date,
) -> "Actuals":
    import numpy as np

    from diagnostics.forecast import TRAINING_DAYS, Actuals
    from diagnostics.output import FlagCode
    from pvdog.cli._months import cleaned

    samples: list[Samples] = []
    for path in paths:
        export = _exports.load_export(path, region, choices)
        if overruled := [note.params["stated"] for note in export.notes if "stated" in note.params]:
            # Otherwise later values would decide how earlier ones are read.
            export = _exports.load_export(path, region, replace(choices, unit=str(overruled[0])))
        for note in export.notes:
            typer.echo(f"{path}: {note}", err=True)
        time_s = np.unique([end_s for batch in export.samples for end_s in batch.end_s.tolist()])
        if not len(time_s) or (len(time_s) > 1 and np.diff(time_s).min() > _exports.LONGEST_STEP_S):
            raise InputError(str(path), "A forecast learns from output at least every hour.")
        doubts = {
            FlagCode.CLOCK: "Output falls at night. Check the stamps and the time zone.",
            FlagCode.ABOVE_CAPACITY: "Output is far above the systems' kW. Check --unit.",
        }
        for code in sorted({flag.code for flag in cleaned(export, region).flags} & set(doubts)):
            typer.echo(f"{path}: {doubts[code]}", err=True)
        samples += export.samples
    typer.echo("Cleaning the output as it came in…", err=True)
    return Actuals.from_samples(
        samples,
        lambda part: cleaned(replace(export, samples=tuple(part)), region),
        ZoneInfo(region.timezone),
        first_day - TRAINING_DAYS * _DAY,
        last_day + 2 * _DAY,  # the last day's evening is shown, though nothing learns from it
    )


def _report(day: datetime.date, trained: "Trained") -> None:
    said = f"fitted on {trained.days} days" if trained.days else "no actuals; default constants"
    if trained.trial_ratio is not None:
        verdict = "used" if trained.uses_correction else "not used"
        said += f"; correction {verdict} ({trained.trial_ratio:.2f} of the error on unseen days)"
    typer.echo(f"From {day}: {said}", err=True)


def _require_weather(frame: "pd.DataFrame", path: Path) -> None:
    is_blank = frame["power_kw"].isna()
    if is_blank.any() and is_blank[frame["daylight"]].all():
        raise InputError(str(path), "No daylight hour to forecast has both light and temperature.")
    if is_blank.any():
        typer.echo(
            f"{path}: Half hours left blank for lack of weather: {is_blank.sum():,}.", err=True
        )
