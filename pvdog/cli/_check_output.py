"""What `pvdog check` prints and draws."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typer

from diagnostics.monthly import Pattern, Verdict
from pvdog.cli._causes import Explained
from pvdog.cli._common import write_chart

# Each origin's share of a period's irradiation, by name.
Origins = dict[str, float]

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


def save_chart(verdicts: Sequence[Verdict], path: Path) -> None:
    from pvdog.charts.monthly import monthly_chart

    image = monthly_chart(verdicts, image_format="svg" if path.suffix.lower() == ".svg" else "png")
    write_chart(path, image)


def as_record(verdict: Verdict, origins: Origins) -> dict[str, Any]:
    # Unrounded, so that the index and the status can be recomputed exactly.
    days = {"start": verdict.start.isoformat(), "end": verdict.end.isoformat()}
    return asdict(verdict) | days | {"origins": origins}


def print_table(
    name: str,
    verdicts: Sequence[Explained],
    origins: Sequence[Origins],
    pattern: Pattern | None,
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


def as_row(period: dict[str, Any]) -> dict[str, Any]:
    origins = " ".join(f"{name}={share}" for name, share in period["origins"].items())
    evidence = " ".join(f"{key}={value}" for key, value in period["evidence"].items())
    return period | {"causes": " ".join(period["causes"]), "origins": origins, "evidence": evidence}


def _in_words(origins: Origins) -> str:
    largest_first = sorted(origins.items(), key=lambda item: -item[1])
    return ", ".join(f"{name} {share:.0%}" for name, share in largest_first if share >= 0.005)
