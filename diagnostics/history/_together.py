"""Explain roofs under one sky as each other's neighbours."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from diagnostics.history._engine import explain_fleet, outlooks, surprise
from diagnostics.history._neighbours import neighbour_surprise
from diagnostics.history._types import Finding, History

_LEAST_RESIDUAL, _MOST_RESIDUAL = -0.5, 0.3  # beyond these it is an outage or a slip


def explain_together(histories: Sequence[History]) -> list[list[Finding]]:
    """Run `explain_fleet` on roofs under one sky, each with the others as its neighbours."""
    residuals: dict[tuple[date, date], list[float]] = defaultdict(list)
    for own, usuals in zip(histories, outlooks(histories), strict=True):
        for period, usual in zip(own.periods, usuals, strict=True):
            residual = surprise(period, usual)
            is_usable = residual is not None and _LEAST_RESIDUAL < residual < _MOST_RESIDUAL
            if residual is not None and is_usable and "snow" not in period.causes:
                residuals[period.start, period.end].append(residual)
    shared = {days: round(neighbour_surprise(own) or 0, 2) for days, own in residuals.items()}
    return explain_fleet([own._replace(neighbours=shared) for own in histories])
