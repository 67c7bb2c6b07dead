"""Whether a low roof is clearly back, so that one near the threshold has one standing problem."""

from collections.abc import Sequence
from datetime import date
from math import sqrt
from statistics import mean

from diagnostics.history import Cause
from pvdog.methods.monthly.models import Verdict, VerdictStatus

# Our choices, from a month's index scattering by about 0.05 at a station 30 km away.
_CLEAR_MARGIN = 0.12  # above the threshold, for one period; less for the mean of several
_CLEAR_RISE = 0.15  # above the last low period
_LONGEST_DOUBT = 12  # periods


def standing_lows(telling: Sequence[Verdict], repairs: Sequence[date]) -> list[Verdict]:
    """The low periods since output was last clearly back. `telling` is oldest first."""
    lows: list[Verdict] = []
    since_low: list[float] = []
    for verdict in telling:
        if lows and any(lows[-1].start < day <= verdict.start for day in repairs):
            lows = [] if verdict.status != VerdictStatus.LOW else lows
        if verdict.status == VerdictStatus.LOW:
            lows, since_low = [*lows, verdict], []
        elif lows:
            since_low.append(verdict.index or 0)
            lows = [] if _is_clearly_back(lows[-1], since_low) else lows
    return lows


def _is_clearly_back(low: Verdict, indexes: list[float]) -> bool:
    level, count = mean(indexes), len(indexes)
    return (
        level >= (low.alarm_below or 0) + _CLEAR_MARGIN / sqrt(count)
        or level >= (low.index or 0) + _CLEAR_RISE
        or count >= _LONGEST_DOUBT
        or Cause.ENTRY_ERROR in low.causes[:1]
    )
