"""The events on which hypotheses branch, with their prior rates and sizes."""

from enum import IntEnum
from math import inf
from typing import NamedTuple

import numpy as np

from diagnostics.history._kalman import LEVEL, LOSS, RATE

OUTLIER = -1  # in place of a state: the event moves one reading only


class Kind(IntEnum):
    """The kind of loss that a hypothesis assumes."""

    SOUND = 0
    SUDDEN = 1
    GRADUAL = 2


class _Event(NamedTuple):
    per_year: float  # the prior rate
    state: int  # the one that jumps
    mean: float  # of the jump, as a logarithm
    std: float
    begins: int = -1  # the Kind from then on, or -1 for no change
    first_share: float = 1.0  # the share of it that shows in the period in which it happens
    during: tuple[Kind, ...] = tuple(Kind)  # the kinds that it can happen to
    earliest: int = 1  # the readings that must have come before it
    latest: float = inf


_SOUND, _LOSING = (Kind.SOUND,), (Kind.SUDDEN, Kind.GRADUAL)

DECLINE = _Event(0.08, RATE, -0.06, 0.025, Kind.GRADUAL, 0, during=_SOUND)
# All our choices. A lost cluster or short string takes 8-25%, a long string or an inverter more.
# A loss is measured from a level that several readings have shown, so no one reading sets it.
_EVENTS = (
    _Event(0.05, LOSS, -0.14, 0.05, Kind.SUDDEN, earliest=3),
    _Event(0.02, LOSS, -0.14, 0.05, Kind.SUDDEN, 0.5, earliest=3),
    _Event(0.035, LOSS, -0.5, 0.35, Kind.SUDDEN, earliest=2),
    _Event(0.02, LOSS, -0.5, 0.35, Kind.SUDDEN, 0.5, earliest=2),
    DECLINE,
    _Event(0.03, OUTLIER, -0.5, 0.4, earliest=0),
    _Event(0.5, OUTLIER, 0.03, 0.15, earliest=0),
    _Event(0.6, LEVEL, 0, 0.15, during=_SOUND, latest=2),  # the first readings were not typical
    # During a loss, a rise is a repair and never a higher level.
    _Event(0.03, LEVEL, 0.1, 0.1, during=_SOUND),
    _Event(0.003, LEVEL, 0.5, 0.3, during=_SOUND),  # the repair of a fault older than the history
    _Event(0.2, LOSS, 0.25, 0.25, during=(Kind.SUDDEN,)),  # a repair of part of it
    _Event(1.0, LOSS, 0, 0, Kind.SOUND, during=_LOSING),  # a repair
)
PER_YEAR, STATE, MEAN, STD, BEGINS, FIRST_SHARE, EARLIEST, LATEST = (
    np.array([getattr(event, name) for event in _EVENTS])
    for name in _Event._fields
    if name != "during"
)
MAY_HAPPEN = np.array([[kind in event.during for event in _EVENTS] for kind in Kind])
