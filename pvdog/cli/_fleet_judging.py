"""What `pvdog fleet` works out: each roof alone, as `opi` and `check` do, and then together."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import typer

from diagnostics.daily import DayResult
from diagnostics.daily.fleet import Roof, replay_fleet
from diagnostics.history import History, explain_together
from diagnostics.monthly import Pattern, Verdict, classify_pattern
from pvdog.cli import check, opi
from pvdog.cli._causes import Explained, explained
from pvdog.cli._check_output import Origins
from pvdog.cli._common import load_weather
from pvdog.cli._exports import choices_from, load_export
from pvdog.formats.system_file import SystemFile
from weather.observations import Observations


@dataclass(frozen=True)
class Member:
    """A system's folder. Without a file of readings, `readings` is `power`."""

    folder: str
    site: SystemFile
    power: Path | None
    readings: Path


@dataclass(frozen=True)
class Result:
    folder: str
    days: Sequence[DayResult]
    periods: Sequence[Explained]
    origins: Sequence[Origins]
    pattern: Pattern | None


def judge(members: Sequence[Member], weather: Sequence[Path], station: str | None) -> list[Result]:
    zones = dict.fromkeys(member.site.timezone for member in members)
    by_zone = {zone: load_weather(weather, zone, station) for zone in zones}
    roofs, histories, judged = {}, [], []
    for number, member in enumerate(members, 1):
        typer.echo(f"{member.folder} ({number} of {len(members)})…", err=True)
        site = member.site
        days, verdicts, origins = _judge_alone(member, by_zone[site.timezone], weather[0])
        changes = [roof.since for roof in site.system.equipment if roof.since]
        roofs[member.folder] = Roof(site.latitude, site.longitude, days, changes)
        histories.append(History(verdicts, site.system, site.latitude))
        judged.append((verdicts, origins, classify_pattern(verdicts, site.latitude)))
    typer.echo("Comparing the neighbours…", err=True)
    return [
        Result(folder, days, explained(verdicts, findings), origins, pattern)
        for (folder, days), (verdicts, origins, pattern), findings in zip(
            replay_fleet(roofs).items(), judged, explain_together(histories), strict=True
        )
    ]


def _judge_alone(
    member: Member, observations: list[Observations], weather: Path
) -> tuple[list[DayResult], list[Verdict], list[Origins]]:
    site, choices = member.site, choices_from()
    paths = dict.fromkeys(path for path in (member.power, member.readings) if path)
    exports = {path: load_export(path, site, choices) for path in paths}
    readings = check.readings_in(exports[member.readings], member.readings, site, choices)
    verdicts, origins, _sky = check.judge_readings(site, observations, readings)
    days: list[DayResult] = []
    if member.power:
        try:
            opi.require_days(exports[member.power], member.power)
            days, _state = opi.replay_export(site, exports[member.power], observations, weather)
        except opi.TooCoarseError as reason:
            typer.echo(f"{reason}\n{member.folder} gets periods, but no alerts.", err=True)
    return days, verdicts, origins
