"""What a system's own history says of each period: is it usual, and if not, why?"""

from diagnostics.history._engine import MODEL_VERSION, explain, explain_fleet, outlooks, surprise
from diagnostics.history._meter_day import daily_expected_kwh, suggest_meter_day, suggest_meter_days
from diagnostics.history._neighbours import MIN_NEIGHBOURS, is_shared_drop, neighbour_surprise
from diagnostics.history._types import Cause, Finding, History, Period, Slip

__all__ = [
    "MIN_NEIGHBOURS",
    "MODEL_VERSION",
    "Cause",
    "Finding",
    "History",
    "Period",
    "Slip",
    "daily_expected_kwh",
    "explain",
    "explain_fleet",
    "is_shared_drop",
    "neighbour_surprise",
    "outlooks",
    "suggest_meter_day",
    "suggest_meter_days",
    "surprise",
]
