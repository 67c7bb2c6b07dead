"""What the residuals of the roofs under one sky say of the weather, and how a roof heeds it.

Each residual comes from its roof's own filter, which never sees the neighbours. The filters then
share their errors, of the weather and of a season half learnt, and these cancel in the difference.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite
from statistics import fmean

MIN_NEIGHBOURS = 3  # roofs, one's own among them: with the station, they outvote one fault
STD_LEFT = 0.8  # of a roof's scatter, once the neighbours have spoken; tuned on the real fleets

# The rest are our choices too.
_LEAST_RESIDUAL, _MOST_RESIDUAL = -0.5, 0.3  # beyond these it is an outage or a slip
_DECIMALS = 2  # a move under 1% is well inside every band, and is worth no review
_DIP = -0.05
_DROP = -0.08  # about three times a sound system's monthly scatter
_NEARLY_ALL = 0.8  # one system in five may be lucky or mistyped
_LEAST_IN_A_DROP = 5  # fewer may well be faulty together, and a drop holds back their alarms
_FAR_OFF = 0.1  # a period counts as no further off than this
_PATIENCE = 0.2  # how much more the neighbours may have erred than the station, summed


def tells_of_weather(residual: float) -> bool:
    """Whether an error of the weather data could be so large, however many roofs share it."""
    return _LEAST_RESIDUAL < residual < _MOST_RESIDUAL


def neighbour_surprise(surprises: Sequence[float]) -> float | None:
    """The residual that the roofs share; None with fewer than `MIN_NEIGHBOURS`.

    It is their interquartile mean, with the station's 0 in place of the lowest. So a roof that
    falls is left out of its own reference, and a few faults do not move it.
    """
    known = sorted(filter(isfinite, surprises))
    if len(known) < MIN_NEIGHBOURS:
        return None
    votes, quarter = sorted([0.0, *known[1:]]), (len(known) + 1) // 4
    return round(fmean(votes[quarter : len(votes) - quarter]), _DECIMALS)


def is_shared_drop(surprises: Sequence[float]) -> bool:
    """Whether nearly all of many residuals are low, which points at the weather data."""
    known = list(filter(isfinite, surprises))
    fallen = sum(surprise <= _DROP for surprise in known)
    return len(known) >= _LEAST_IN_A_DROP and fallen >= _NEARLY_ALL * len(known)


@dataclass(slots=True)
class Company:
    """What one roof has learnt of its neighbours."""

    were_down: bool = False
    lead: float = 0.0  # how far it has lately run above them
    trust: float = 0.0  # how much nearer to it they have been than the station

    def factor(self, residual: float, shared: float | None) -> float | None:
        """What the neighbours make of this period's baseline; None to go by the weather alone."""
        if shared is None or not isfinite(shared):
            return None
        # Weather passes. A dip that lasts may be a fault that struck them all.
        is_heeded = self.trust > -_PATIENCE and not (self.were_down and shared <= _DIP)
        factor = 1 + max(shared, _LEAST_RESIDUAL) + self.lead / 2
        self.were_down = shared <= _DIP
        self.lead = (self.lead + min(max(residual - shared, 0), _FAR_OFF)) / 2
        gain = min(abs(residual), _FAR_OFF) - min(abs(residual - shared), _FAR_OFF)
        self.trust = min(max(self.trust + gain, -2 * _PATIENCE), _PATIENCE)
        return factor if is_heeded else None
