"""Readings too far out to learn from: stops, slipped digits, totals and wrong units."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from diagnostics.history._replay import LEARNT_AFTER, NEXT_TO_NOTHING, Judged
from diagnostics.history._types import Period, Slip
from diagnostics.monthly import IMPLAUSIBLE_ABOVE

_DIGIT_MARGIN = 1.35  # our choice: how far from tenfold a slipped digit may seem
_LIFETIME_MONTHS = 480  # beyond 40 years it is rather Wh typed as kWh
_STEADY = 1.3  # our choice: how far from their median the indexes of a wrong size may lie


def is_dark(own: Judged) -> bool:
    index = own.period.index
    return index is not None and 0 <= index < NEXT_TO_NOTHING and not own.period.causes


def slip_of(period: Period, usual: float, earlier: Sequence[Judged] = ()) -> Slip:
    ratio = (period.index or 0) / usual
    is_huge = (period.index or 0) > IMPLAUSIBLE_ABOVE
    if is_huge and _continues_total(period.actual_kwh or 0, ratio, earlier):
        return Slip.LIFETIME_TOTAL
    for slip, factor in ((Slip.LOST_DIGIT, 0.1), (Slip.EXTRA_DIGIT, 10)):
        if 1 / _DIGIT_MARGIN < ratio / factor < _DIGIT_MARGIN:
            return slip
    return Slip.LIFETIME_TOTAL if is_huge and ratio < _LIFETIME_MONTHS else Slip.OTHER


def _continues_total(kwh: float, ratio: float, earlier: Sequence[Judged]) -> bool:
    """Whether it is one usual period more than the reading before, or than all before together."""
    before = [own.period.actual_kwh or 0 for own in earlier]
    usual_kwh = kwh / ratio
    return any(abs((kwh - so_far) / usual_kwh - 1) < 0.2 for so_far in (*before[-1:], sum(before)))


def wild_level(judged: Sequence[Judged]) -> float | None:
    """The index of a system that follows the weather, but at a size that no roof could have."""
    indexes = [own.period.index for own in judged if own.period.index is not None]
    if len(indexes) < LEARNT_AFTER:
        return None
    readings = [own.period.actual_kwh for own in judged if own.period.actual_kwh]
    if all(earlier < later for earlier, later in pairwise(readings)):  # a lifetime total
        return None
    level = median(indexes)
    steady = sum(level / _STEADY < index < level * _STEADY for index in indexes)
    is_wild = level > IMPLAUSIBLE_ABOVE or level < NEXT_TO_NOTHING
    started_so = level / _STEADY**2 < indexes[0] < level * _STEADY**2
    return level if is_wild and started_so and steady >= 0.75 * len(indexes) else None
