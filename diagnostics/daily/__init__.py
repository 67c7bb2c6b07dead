"""The daily diagnosis: the Operating Performance Index, and alerts against a system's own past."""

from diagnostics.daily._engine import MIN_NEIGHBOURS, MODEL_VERSION, aggregate, run_day
from diagnostics.daily._replay import analysis_step, replay, replay_samples
from diagnostics.daily._state import State, shade
from diagnostics.daily._totals import day_total
from diagnostics.daily.results import Aggregate, Alert, AlertKind, DayResult, Shade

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
    "day_total",
    "replay",
    "replay_samples",
    "run_day",
    "shade",
]
