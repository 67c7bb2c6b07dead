"""What a system's own history says of each period: is it usual, and if not, why?"""

from diagnostics.history._engine import MODEL_VERSION, explain
from diagnostics.history._meter_day import daily_expected_kwh, suggest_meter_day
from diagnostics.history._neighbours import MIN_NEIGHBOURS, is_shared_drop, neighbour_surprise
from diagnostics.history._types import Cause, Finding, Period, Slip

__all__ = [
    "MIN_NEIGHBOURS",
    "MODEL_VERSION",
    "Cause",
    "Finding",
    "Period",
    "Slip",
    "daily_expected_kwh",
    "explain",
    "is_shared_drop",
    "neighbour_surprise",
    "suggest_meter_day",
]
