"""Anonymous aggregates of the residuals of the systems under one weather station."""

from collections.abc import Sequence
from math import isfinite
from statistics import fmean

MIN_NEIGHBOURS = 5  # our choice: the aggregate then blends at least three systems

_DROP = -0.08  # our choice: about three times a sound system's monthly scatter
_NEARLY_ALL = 0.8  # our choice: one system in five may be lucky or mistyped


def neighbour_surprise(surprises: Sequence[float]) -> float | None:
    """The interquartile mean of relative residuals; None with fewer than `MIN_NEIGHBOURS`.

    A few faults do not move it, and it reveals no one system's figure.
    """
    known = sorted(filter(isfinite, surprises))
    if len(known) < MIN_NEIGHBOURS:
        return None
    quarter = len(known) // 4
    return fmean(known[quarter : len(known) - quarter])


def is_shared_drop(surprises: Sequence[float]) -> bool:
    """Whether nearly all residuals are low, which points at the weather data."""
    known = list(filter(isfinite, surprises))
    fallen = sum(surprise <= _DROP for surprise in known)
    return len(known) >= MIN_NEIGHBOURS and fallen >= _NEARLY_ALL * len(known)
