"""The learnt correction, and the trial that it must win."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from diagnostics.forecast._band import learn_band
from diagnostics.forecast._forest import Forest, Lesson, grow
from diagnostics.forecast._history import Floats

# Our choices.
_LEAST_DAYS = 21  # for a correction: two weeks to learn from, and one to be tried on
_LEAST_BAND_DAYS = 10
_TRIAL_DAYS, _TRIAL_SHARE = 60, 1 / 3  # of the days with actuals, whichever is fewer
_TREES, _TRIAL_TREES, _BAND_TREES, _LEAST_LEAF = 48, 32, 12, 6


class Learnt(NamedTuple):
    correction: Forest | None = None
    band: Forest | None = None
    trial_ratio: float | None = None


def learn(lesson: Lesson, *, correct: bool) -> Learnt:
    days = np.unique(lesson.day[lesson.elevation_deg > 0])
    if len(days) < _LEAST_BAND_DAYS:
        return Learnt()
    is_recent = lesson.day >= days[-min(_TRIAL_DAYS, int(len(days) * _TRIAL_SHARE))]
    if not (correct and len(days) >= _LEAST_DAYS and lesson.error[is_recent].any()):
        return Learnt(None, learn_band(lesson, is_recent))
    left = _left_over(lesson, is_recent, _TRIAL_TREES)
    trial_ratio = float(np.linalg.norm(left) / np.linalg.norm(lesson.error[is_recent]))
    if trial_ratio >= 1:
        return Learnt(None, learn_band(lesson, is_recent), trial_ratio)
    # The band must be as wide as the errors on days that the trees have not seen.
    unseen, is_odd_week = np.empty_like(lesson.error), days.searchsorted(lesson.day) // 7 % 2 > 0
    for rows in (is_odd_week, ~is_odd_week):
        unseen[rows] = _left_over(lesson, rows, _BAND_TREES)
    unseen[is_recent] = left
    band = learn_band(lesson._replace(error=unseen), is_recent)
    return Learnt(_correction(lesson, _TREES), band, trial_ratio)


def _correction(lesson: Lesson, trees: int) -> Forest:
    return grow(lesson, lesson.error, trees=trees, least_leaf=_LEAST_LEAF, feature_share=1 / 3)


def _left_over(lesson: Lesson, rows: NDArray[np.bool_], trees: int) -> Floats:
    """The error in `rows` after a correction learnt from the others."""
    forest = _correction(lesson.only(~rows), trees)
    return lesson.error[rows] - forest.predict(lesson.features[rows])[:, 0]
