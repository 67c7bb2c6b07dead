"""`pvdog doctor`: which outside sources answer."""

from dataclasses import asdict

import typer

from pvdog.cli import _common
from pvdog.cli.fetch import load_config


def doctor(as_json: _common.JsonFlag = False) -> None:
    """Make one small request to each enabled source, and say what answered."""
    from pvdog.sources.probes import can_fetch_weather, probe

    findings = []
    for finding in probe(load_config()):
        findings.append(finding)
        if not as_json:
            typer.echo(f"{finding.source:<22}{finding.status:<8}{finding.detail}")
    is_well = all(finding.status != "failed" for finding in findings)
    has_weather = can_fetch_weather(findings)
    if as_json:
        sources = list(map(asdict, findings))
        _common.print_json({"ok": is_well, "can_fetch_weather": has_weather, "sources": sources})
    elif not is_well:
        typer.echo(f"JMA's weather {'can still' if has_weather else 'cannot'} be fetched.")
    raise typer.Exit(0 if is_well else 1)
