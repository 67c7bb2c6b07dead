"""The events on which hypotheses branch, with their prior rates and sizes."""

from enum import IntEnum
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


DECLINE = _Event(0.08, RATE, -0.06, 0.025, Kind.GRADUAL, 0)
# All our choices. A lost cluster or short string takes 8-25%, a long string or an inverter more.
_EVENTS = (
    _Event(0.05, LOSS, -0.14, 0.05, Kind.SUDDEN),
    _Event(0.02, LOSS, -0.14, 0.05, Kind.SUDDEN, 0.5),
    _Event(0.035, LOSS, -0.5, 0.35, Kind.SUDDEN),
    _Event(0.02, LOSS, -0.5, 0.35, Kind.SUDDEN, 0.5),
    DECLINE,
    _Event(0.03, OUTLIER, -0.5, 0.4),
    _Event(0.1, OUTLIER, 0.03, 0.15),
    _Event(0.03, LEVEL, 0.1, 0.1),
    _Event(0.003, LEVEL, 0.5, 0.3),  # the repair of a fault older than the history
    _Event(0.5, LOSS, 0, 0, Kind.SOUND),  # a repair
)
PER_YEAR, STATE, MEAN, STD, BEGINS, FIRST_SHARE = map(np.array, zip(*_EVENTS, strict=True))
