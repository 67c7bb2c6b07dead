"""Readings too far out to learn from: stops, slipped digits, totals and wrong units."""

from collections.abc import Sequence
from statistics import median

from diagnostics.history._replay import LEARNT_AFTER, NEXT_TO_NOTHING, Judged
from diagnostics.history._types import Period, Slip
from diagnostics.monthly import IMPLAUSIBLE_ABOVE

_DIGIT_MARGIN = 1.35  # our choice: how far from tenfold a slipped digit may seem
_STEADY = 1.3  # our choice: how far from their median the indexes of a wrong size may lie


def is_dark(own: Judged) -> bool:
    index = own.period.index
    return index is not None and 0 <= index < NEXT_TO_NOTHING and not own.period.causes


def slip_of(period: Period, usual: float) -> Slip:
    ratio = (period.index or 0) / usual
    for slip, factor in ((Slip.LOST_DIGIT, 0.1), (Slip.EXTRA_DIGIT, 10)):
        if 1 / _DIGIT_MARGIN < ratio / factor < _DIGIT_MARGIN:
            return slip
    return Slip.LIFETIME_TOTAL if (period.index or 0) > IMPLAUSIBLE_ABOVE else Slip.OTHER


def wild_level(judged: Sequence[Judged]) -> float | None:
    """The index of a system that follows the weather, but at a size that no roof could have."""
    indexes = [own.period.index for own in judged if own.period.index is not None]
    if len(indexes) < LEARNT_AFTER:
        return None
    level = median(indexes)
    steady = sum(level / _STEADY < index < level * _STEADY for index in indexes)
    is_wild = level > IMPLAUSIBLE_ABOVE or level < NEXT_TO_NOTHING
    started_so = level / _STEADY**2 < indexes[0] < level * _STEADY**2
    return level if is_wild and started_so and steady >= 0.75 * len(indexes) else None
