"""The daily diagnosis: the Operating Performance Index, and alerts against a system's own past."""

from diagnostics.daily._engine import (
    MIN_NEIGHBOURS,
    MODEL_VERSION,
    Aggregate,
    State,
    aggregate,
    analysis_step,
    replay,
    run_day,
    shade,
)
from diagnostics.daily.results import Alert, AlertKind, DayResult, Shade

__all__ = [
    "MIN_NEIGHBOURS",
    "MODEL_VERSION",
    "Aggregate",
    "Alert",
    "AlertKind",
    "DayResult",
    "Shade",
    "State",
    "aggregate",
    "analysis_step",
    "replay",
    "run_day",
    "shade",
]
