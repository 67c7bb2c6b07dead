"""Readings too extreme to learn from: stops, wrong digits, lifetime totals and wrong units."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from diagnostics.history._replay import LEARNT_AFTER, STOPPED_BELOW, Assessment
from diagnostics.history._types import Period, Slip
from diagnostics.monthly import IMPLAUSIBLE_ABOVE

_DIGIT_MARGIN = 1.35  # our choice: how far from tenfold a slipped digit may seem
_LIFETIME_MONTHS = 480  # beyond 40 years it is rather Wh typed as kWh
_STEADY = 1.3  # our choice: how far from their median the indexes of a wrong size may lie
_STEADY_SHARE = 0.75  # our choice: of the indexes, those that must lie so near
_TOTAL_TOLERANCE = 0.2  # our choice: of a usual period's energy


def is_near_zero(own: Assessment) -> bool:
    """Whether the index is too low for a working roof, and the monthly check gave no cause."""
    index = own.period.index
    return index is not None and 0 <= index < STOPPED_BELOW and not own.period.causes


def slip_of(period: Period, usual: float, earlier: Sequence[Assessment] = ()) -> Slip:
    """Guess the kind of entry error from the ratio of the index to the `usual` one."""
    ratio = (period.index or 0) / usual
    is_huge = (period.index or 0) > IMPLAUSIBLE_ABOVE
    if is_huge and _continues_total(period.actual_kwh or 0, ratio, earlier):
        return Slip.LIFETIME_TOTAL
    for slip, factor in ((Slip.LOST_DIGIT, 0.1), (Slip.EXTRA_DIGIT, 10)):
        if 1 / _DIGIT_MARGIN < ratio / factor < _DIGIT_MARGIN:
            return slip
    return Slip.LIFETIME_TOTAL if is_huge and ratio < _LIFETIME_MONTHS else Slip.OTHER


def _continues_total(kwh: float, ratio: float, earlier: Sequence[Assessment]) -> bool:
    """Whether it is one usual period more than the reading before, or than all before together."""
    before = [own.period.actual_kwh or 0 for own in earlier]
    usual_kwh = kwh / ratio
    return any(
        abs((kwh - so_far) / usual_kwh - 1) < _TOTAL_TOLERANCE
        for so_far in (*before[-1:], sum(before))
    )


def implausible_level(judged: Sequence[Assessment]) -> float | None:
    """The median index, if it is steady but of a size that no roof could have; else None."""
    indexes = [own.period.index for own in judged if own.period.index is not None]
    if len(indexes) < LEARNT_AFTER:
        return None
    readings = [own.period.actual_kwh for own in judged if own.period.actual_kwh]
    if all(earlier < later for earlier, later in pairwise(readings)):  # a lifetime total
        return None
    level = median(indexes)
    steady = sum(level / _STEADY < index < level * _STEADY for index in indexes)
    is_implausible = level > IMPLAUSIBLE_ABOVE or level < STOPPED_BELOW
    started_so = level / _STEADY**2 < indexes[0] < level * _STEADY**2
    is_steady = steady >= _STEADY_SHARE * len(indexes)
    return level if is_implausible and started_so and is_steady else None
