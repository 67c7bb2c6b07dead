"""Whether a roof is clearly back, so that one near a threshold has one standing problem."""

from collections.abc import Sequence
from datetime import date
from math import sqrt
from statistics import mean

from diagnostics.history import Cause, Finding
from pvdog.methods.monthly.models import Neighbourhood, Verdict, VerdictStatus

# Our choices, from a month's index scattering by about 0.05 at a station 30 km away.
_CLEAR_MARGIN = 0.12  # above the threshold, for one period; less for the mean of several
_CLEAR_RISE = 0.15  # above the last low period
_LONGEST_DOUBT = 12  # periods
_SMALL_MOVE = 0.03  # of the usual index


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


def outlasts_neighbours(told: Verdict, anew: Finding, around: Neighbourhood | None) -> bool:
    """Whether an announced verdict stands, though its neighbours' readings now give another.

    A watch stands until its period is clearly usual. Having too few neighbours starts none.
    """
    change = told.status, anew.status.value
    if change == (VerdictStatus.NORMAL, VerdictStatus.WATCH):
        return around is not None and around.residual is None
    if change != (VerdictStatus.WATCH, VerdictStatus.NORMAL):
        return False
    if not (told.index and told.usual_index and anew.usual_index and anew.usual_low):
        return False
    is_small_move = abs(anew.usual_index - told.usual_index) < _SMALL_MOVE
    return is_small_move or told.index < mean([anew.usual_low, anew.usual_index])
