"""What may happen to a system in one period, and how often."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from diagnostics.history._beliefs import LEVEL, LOSS, RATE

BLIP = -1  # no state: what is wrong with one reading alone


class Kind(IntEnum):
    SOUND = 0
    SUDDEN = 1
    GRADUAL = 2


class _Event(NamedTuple):
    per_year: float
    state: int
    mean: float
    spread: float
    begins: int = -1  # a Kind
    felt: float = 1.0  # the share of it that shows in the period in which it happens


FADING = _Event(0.08, RATE, -0.06, 0.025, Kind.GRADUAL, 0)
# All our choices. A lost cluster or short string takes 8-25%, a long string or an inverter more.
_EVENTS = (
    _Event(0.05, LOSS, -0.14, 0.05, Kind.SUDDEN),
    _Event(0.02, LOSS, -0.14, 0.05, Kind.SUDDEN, 0.5),
    _Event(0.035, LOSS, -0.5, 0.35, Kind.SUDDEN),
    _Event(0.02, LOSS, -0.5, 0.35, Kind.SUDDEN, 0.5),
    FADING,
    _Event(0.03, BLIP, -0.5, 0.4),
    _Event(0.1, BLIP, 0.03, 0.15),
    _Event(0.03, LEVEL, 0.1, 0.1),
    _Event(0.003, LEVEL, 0.5, 0.3),  # the repair of a fault older than the history
    _Event(0.5, LOSS, 0, 0, Kind.SOUND),  # a repair
)
PER_YEAR, STATE, MEAN, SPREAD, BEGINS, FELT = map(np.array, zip(*_EVENTS, strict=True))
