"""What `pvdog fleet` prints and draws."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import typer

from diagnostics.monthly import Status
from pvdog.cli import _check_output, opi
from pvdog.cli._common import write_chart
from pvdog.cli._fleet_judging import Result


def as_record(result: Result) -> dict[str, Any]:
    return {
        "folder": result.folder,
        "alerts": [opi.alert_record(alert) for day in result.days for alert in day.raised],
        "periods": list(map(_check_output.as_record, result.periods, result.origins)),
        "pattern": result.pattern,
    }


def print_table(results: Sequence[Result]) -> None:
    width = max(len(name) for name in ["System", *(result.folder for result in results)])
    line = f"{{:{width}}} {{:>6}} {{:>7}} {{:>8}} {{:>6}} {{:>4}}  {{}}".format
    typer.echo(line("System", "Days", "Alerts", "Periods", "Watch", "Low", "Latest period"))
    for result in results:
        statuses = [period.status for period in result.periods]
        counts = len(statuses), statuses.count(Status.WATCH), statuses.count(Status.LOW)
        alerts = sum(len(day.raised) for day in result.days) if result.days else "-"
        latest = max(result.periods, key=lambda period: period.end)
        said = f"{latest.status} to {latest.end}"
        said += f" ({latest.explanation})" if latest.explanation else ""
        typer.echo(line(result.folder, len(result.days), alerts, *counts, said))
    for result in results:
        if any(day.raised for day in result.days):
            typer.echo(f"\nAlerts of {result.folder}:")
            opi.print_alerts(result.days)


def save_chart(results: Sequence[Result], path: Path) -> None:
    from pvdog.charts._fleet import Row, fleet_chart

    rows = [
        Row(result.folder, result.periods, [alert for day in result.days for alert in day.raised])
        for result in results
    ]
    write_chart(path, fleet_chart(rows))
