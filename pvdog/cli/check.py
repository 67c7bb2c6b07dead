"""`pvdog check`: the monthly check, on files."""

import csv
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo

import typer

from pvdog.cli import _exports
from pvdog.cli._common import load_weather, print_json, read_bytes, refusing_bad_input, write_chart
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    from diagnostics.monthly import Pattern, Reading, Verdict
    from pvdog.cli._causes import Explained
    from pvdog.formats.monitors import Choices
    from pvdog.formats.system_file import SystemFile

# Each origin's share of a period's irradiation, by name.
_Origins = dict[str, float]

_MAX_ZONE_OFFSET_H = 3.5  # western China, the extreme, is three hours from its sun
_MAX_ARRAY_TO_INVERTER = 10  # real ratios are about 1 to 2; W for kW gives 1,000
_LONG_WORK_BYTES = 2_000_000  # about a second's worth of weather

_REASONS = {
    "no_weather": "no weather for these days",
    "too_little_weather": "too little weather",
    "too_much_filled": "too much of the weather was filled in",
    "no_temperature": "no air temperature",
    "not_started": "not yet in operation",
    "too_little_output": "too little output was measured",
    "no_reading": "no reading",
    "implausible_reading": "is it Wh, or a lifetime total?",
}
_PATTERNS = {
    "normal": "normal (no period is low)",
    "winter_low": "winter_low (low only in winter: snow or shade?)",
    "sometimes_low": "sometimes_low (low now and then)",
    "always_low": "always_low (low in all or most periods)",
}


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
    as_json: Annotated[bool, typer.Option("--json", help="Print only JSON.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print only CSV.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw a chart, as PNG or SVG.")
    ] = None,
) -> None:
    """Judge each reading against what the weather allowed."""
    if as_json and as_csv:
        raise typer.BadParameter("Choose --json or --csv, not both.")
    if plot and plot.suffix.lower() not in (".png", ".svg"):
        raise typer.BadParameter(f"{plot} must end in .png or .svg.", param_hint="--plot")
    from pvdog.formats.system_file import read_system

    with refusing_bad_input():
        site = read_system(read_bytes(system), str(system))
        for doubt in _doubts(site):
            typer.echo(f"{system}: {doubt}", err=True)
        choices = _exports.choices_from(column, unit, kind, day_first, plant, date)
        rows = _load_readings(readings, site, choices)
        verdicts, origins, pattern, meter_day = _judge(site, weather, station, rows)
        if plot:
            _save_chart(verdicts, plot)
    periods = [_as_record(*period) for period in zip(verdicts, origins, strict=True)]
    if as_json:
        print_json({"periods": periods, "pattern": pattern, "meter_day": meter_day})
    elif as_csv:
        writer = csv.DictWriter(sys.stdout, list(periods[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(_as_row(period) for period in periods)
    else:
        _print_table(site.name, verdicts, origins, pattern)
        if meter_day:
            typer.echo(
                f"The index is much steadier if each reading ends on day {meter_day} of a month."
                " If they are meter readings, give them as start,end,kwh."
            )


def _doubts(site: "SystemFile") -> Iterator[str]:
    """What is possible, and so is accepted, but is more often a slip."""
    offset = datetime(2025, 1, 1, tzinfo=ZoneInfo(site.timezone)).strftime("%z")
    if abs((int(offset[:3]) - site.longitude / 15 + 12) % 24 - 12) > _MAX_ZONE_OFFSET_H:
        yield f"Longitude {site.longitude:g} is far from the zone {site.timezone}. Are both right?"
    for roof in site.system.equipment:
        if any(abs(face.azimuth_deg) == 180 and face.tilt_deg > 0 for face in roof.arrays):
            yield "azimuth_deg 180 is taken as north. Is north meant? South is 0."
        kw = sum(face.kw for face in roof.arrays)
        if roof.pcs_kw and max(kw / roof.pcs_kw, roof.pcs_kw / kw) > _MAX_ARRAY_TO_INVERTER:
            yield f"The arrays have {kw:g} kW and the inverter {roof.pcs_kw:g}. Is one in W?"


def _load_readings(path: Path, site: "SystemFile", choices: "Choices") -> "list[Reading]":
    from pvdog.cli._months import cleaned, readings_of

    export = _exports.load_export(path, site, choices)
    overruled = [str(note.params["stated"]) for note in export.notes if "stated" in note.params]
    if overruled and not export.samples:
        # A typed total that is far too large may be a lifetime's: the verdict asks which it is.
        export = _exports.load_export(path, site, replace(choices, unit=overruled[0]))
    output = cleaned(export, site)
    notes = [str(note) for note in export.notes]
    if offset_h := output.clock_offset_h:
        side = "ahead of" if offset_h > 0 else "behind"
        notes.append(f"The clock is {abs(offset_h):g} hours {side} the sun. This is allowed for.")
    if doubted := sorted({flag.code for flag in output.flags} - {"clock"}):
        notes.append(f"Cleaning doubted some values: {', '.join(doubted)}.")
    for note in notes:
        typer.echo(f"{path}: {note}", err=True)
    if readings := readings_of(export, output, site.system.started):
        return readings
    raise InputError(str(path), "No energy can be worked out from the values in this file.")


def _judge(
    site: "SystemFile", weather: Sequence[Path], station: str | None, readings: "list[Reading]"
) -> "tuple[list[Explained], list[_Origins], Pattern | None, int | None]":
    from diagnostics.monthly import check_fleet, classify_pattern
    from diagnostics.sky import build_sky
    from pvdog.cli._causes import explained, meter_day
    from weather.assemble import Record, assemble
    from weather.choice import Element

    is_long = sum(path.stat().st_size for path in weather if path.is_file()) > _LONG_WORK_BYTES
    if is_long:
        typer.echo("Reading the weather…", err=True)
    observations = load_weather(weather, site.timezone, station)
    if is_long:
        typer.echo("Working out what it allowed…", err=True)
    record = Record(site.latitude, site.longitude, None, observations)
    prepared = assemble({Element.SUNSHINE: record}, timezone=site.timezone)
    sky = build_sky(prepared.frame, prepared.step, site.latitude, site.longitude)
    [verdicts] = check_fleet(sky, [site.system], [readings])
    shares = (prepared.origin_shares(verdict.start, verdict.end) for verdict in verdicts)
    origins = [{origin.name.lower(): share for origin, share in own.items()} for own in shares]
    pattern = classify_pattern(verdicts, site.latitude)
    return explained(verdicts, site), origins, pattern, meter_day(verdicts, sky, site)


def _save_chart(verdicts: "Sequence[Verdict]", path: Path) -> None:
    from pvdog.charts.monthly import monthly_chart

    image = monthly_chart(verdicts, image_format="svg" if path.suffix.lower() == ".svg" else "png")
    write_chart(path, image)


def _as_record(verdict: "Verdict", origins: _Origins) -> dict[str, Any]:
    # Unrounded, so that the index and the status can be recomputed exactly.
    days = {"start": verdict.start.isoformat(), "end": verdict.end.isoformat()}
    return asdict(verdict) | days | {"origins": origins}


def _as_row(period: dict[str, Any]) -> dict[str, Any]:
    origins = " ".join(f"{name}={share}" for name, share in period["origins"].items())
    evidence = " ".join(f"{key}={value}" for key, value in period["evidence"].items())
    return period | {"causes": " ".join(period["causes"]), "origins": origins, "evidence": evidence}


def _in_words(origins: _Origins) -> str:
    largest_first = sorted(origins.items(), key=lambda item: -item[1])
    return ", ".join(f"{name} {share:.0%}" for name, share in largest_first if share >= 0.005)


def _print_table(
    name: str,
    verdicts: "Sequence[Explained]",
    origins: Sequence[_Origins],
    pattern: "Pattern | None",
) -> None:
    def shown(value: float | None, form: str) -> str:
        return "-" if value is None else format(value, form)

    def line(days: str, *cells: str) -> str:
        return "{:23} {:>12} {:>13} {:>8} {:>8} {:>7}  {:{width}}  {}".format(
            days, *cells, width=max(map(len, ["Light from", *sources]))
        )

    sources = [_in_words(own) or "-" for own in origins]
    if name:
        typer.echo(f"{name}\n")
    typer.echo(
        line(
            "Period",
            "Actual kWh",
            "Expected kWh",
            "Index",
            "Weather",
            "Filled",
            "Light from",
            "Status",
        )
    )
    for verdict, source in zip(verdicts, sources, strict=True):
        status = f"cannot judge: {_REASONS[verdict.reason]}" if verdict.reason else verdict.status
        remarks = [f"{verdict.measured:.0%} measured"] if verdict.measured < 0.995 else []
        remarks += [f"{verdict.curtailed_kwh:,.0f} kWh curtailed"] if verdict.curtailed_kwh else []
        if "snow" in verdict.causes:
            remarks.append(f"explained by snow, which took about {verdict.snow_share:.0%}")
        elif (verdict.snow_share or 0) >= 0.005:
            beyond = ", too little to explain it" if status == "low" and not verdict.causes else ""
            remarks.append(f"snow took about {verdict.snow_share:.0%}{beyond}")
        remarks += [verdict.explanation] if verdict.explanation else []
        typer.echo(
            line(
                f"{verdict.start} - {verdict.end}",
                shown(verdict.actual_kwh, ",.1f"),
                shown(verdict.expected_kwh, ",.1f"),
                shown(verdict.index, ".3f"),
                f"{int(verdict.coverage * 100 + 1e-9)}%",  # down: 89.7 must not read as enough
                f"{math.ceil(verdict.filled * 100 - 1e-9)}%",  # and up, for the same reason
                source,
                typer.style(status, fg="red", bold=True) if status == "low" else status,
            )
            + "".join(f" ({remark})" for remark in remarks)
        )
    typer.echo(f"\nPattern: {_PATTERNS[pattern] if pattern else 'none, as nothing was judged'}")
