"""Explain roofs under one sky as each other's neighbours."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from diagnostics.history._engine import explain_fleet, outlooks, surprise
from diagnostics.history._neighbours import neighbour_surprise, tells_of_weather
from diagnostics.history._types import Cause, Finding, History


def explain_together(histories: Sequence[History]) -> list[list[Finding]]:
    """Run `explain_fleet` on roofs under one sky, each with the others as its neighbours."""
    residuals: dict[tuple[date, date], list[float]] = defaultdict(list)
    for own, usuals in zip(histories, outlooks(histories), strict=True):
        for period, usual in zip(own.periods, usuals, strict=True):
            residual = None if Cause.SNOW in period.causes else surprise(period, usual)
            if residual is not None and tells_of_weather(residual):
                residuals[period.start, period.end].append(residual)
    shared = {
        days: aggregate
        for days, own in residuals.items()
        if (aggregate := neighbour_surprise(own)) is not None
    }
    return explain_fleet([own._replace(neighbours=shared) for own in histories])
