"""Explain roofs under one sky as each other's neighbours."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from diagnostics.history._engine import explain_fleet, outlooks, surprise
from diagnostics.history._neighbours import neighbour_surprise, tells_of_weather
from diagnostics.history._types import Cause, Finding, History

Residuals = dict[tuple[date, date], float]  # by a period's start and end


def explain_together(histories: Sequence[History]) -> list[list[Finding]]:
    """Run `explain_fleet` on roofs under one sky, each with the others as its neighbours."""
    shared = shared_residuals(telling_residuals(histories))
    return explain_fleet([own._replace(neighbours=shared) for own in histories])


def telling_residuals(histories: Sequence[History]) -> list[Residuals]:
    """Each roof's residuals, of the periods that may tell of the weather."""
    return [
        {
            (period.start, period.end): residual
            for period, usual in zip(own.periods, usuals, strict=True)
            if (residual := surprise(period, usual)) is not None
            and tells_of_weather(residual)
            and Cause.SNOW not in period.causes
        }
        for own, usuals in zip(histories, outlooks(histories), strict=True)
    ]


def shared_residuals(roofs: Iterable[Residuals]) -> Residuals:
    by_period = defaultdict(list)
    for residuals in roofs:
        for days, residual in residuals.items():
            by_period[days].append(residual)
    shared = {days: neighbour_surprise(own) for days, own in by_period.items()}
    return {days: residual for days, residual in shared.items() if residual is not None}
