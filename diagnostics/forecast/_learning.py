"""The learnt correction, the trial that it must win, and the band."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.forecast._forest import Forest, grow
from diagnostics.forecast._history import Floats

_EDGES = 0.1, 0.9

# Our choices.
_LEAST_DAYS = 21  # for a correction: two weeks to learn from, and one to be tried on
_LEAST_BAND_DAYS = 10
_TRIAL_DAYS, _TRIAL_SHARE = 60, 1 / 3  # of the days with actuals, whichever is fewer
_HALF_LIFE_DAYS = 365
_TREES, _TRIAL_TREES, _LEAST_LEAF = 48, 16, 5
_BAND_TREES, _LEAST_BAND_LEAF = 12, 50  # five values beyond each edge
_STRETCH_RANGE = 0.6, 2.0


class Lesson(NamedTuple):
    """Half hours in order of time. `error` is actual less model, as a share of the size."""

    features: NDArray[np.float32]
    error: Floats
    day: NDArray[np.int64]
    daylight: NDArray[np.bool_]  # not twilight

    def only(self, rows: NDArray[np.bool_]) -> "Lesson":
        return Lesson._make(column[rows] for column in self)

    @property
    def weights(self) -> Floats:
        return np.asarray(0.5 ** ((self.day[-1] - self.day) / _HALF_LIFE_DAYS))


class Learnt(NamedTuple):
    correction: Forest | None = None
    band: Forest | None = None
    trial_ratio: float | None = None


def learn(lesson: Lesson, *, correct: bool) -> Learnt:
    days = np.unique(lesson.day[lesson.daylight])
    if len(days) < _LEAST_BAND_DAYS:
        return Learnt()
    is_recent = lesson.day >= days[-min(_TRIAL_DAYS, int(len(days) * _TRIAL_SHARE))]
    correction, trial_ratio, unseen = None, None, lesson.error
    if correct and len(days) >= _LEAST_DAYS and lesson.error[is_recent].any():
        left = _left_over(lesson, is_recent)
        trial_ratio = float(np.linalg.norm(left) / np.linalg.norm(lesson.error[is_recent]))
        if trial_ratio < 1:
            correction = _correction(lesson, _TREES)
            # The band must be as wide as the errors on days that the trees have not seen.
            unseen, is_odd_week = (
                np.empty_like(lesson.error),
                days.searchsorted(lesson.day) // 7 % 2 > 0,
            )
            for rows in (is_odd_week, ~is_odd_week):
                unseen[rows] = _left_over(lesson, rows)
            unseen[is_recent] = left
    return Learnt(correction, _band(lesson._replace(error=unseen), is_recent), trial_ratio)


def _correction(lesson: Lesson, trees: int) -> Forest:
    return grow(
        lesson.features,
        lesson.error,
        lesson.weights,
        trees=trees,
        least_leaf=_LEAST_LEAF,
        feature_share=1 / 3,
    )


def _left_over(lesson: Lesson, rows: NDArray[np.bool_]) -> Floats:
    """The error in `rows` after a correction learnt from the others."""
    forest = _correction(lesson.only(~rows), _TRIAL_TREES)
    return lesson.error[rows] - forest.predict(lesson.features[rows])[:, 0]


def _band(lesson: Lesson, is_recent: NDArray[np.bool_]) -> Forest:
    """Stretched so that, learnt without the recent days, it would have held 80% of them."""
    recent = lesson.only(is_recent & lesson.daylight)
    low, high = _quantiles(lesson.only(~is_recent)).predict(recent.features).T
    needed = np.abs(2 * recent.error - low - high) / np.maximum(high - low, 1e-6)
    stretch = np.clip(np.quantile(needed, _EDGES[1] - _EDGES[0]), *_STRETCH_RANGE)
    band = _quantiles(lesson)
    middle = band.value.mean(axis=1, keepdims=True)
    return band._replace(value=(middle + stretch * (band.value - middle)).astype(np.float32))


def _quantiles(lesson: Lesson) -> Forest:
    """Trees that part large errors from small, with each leaf's quantiles as its value."""
    forest = grow(
        lesson.features,
        np.column_stack([np.abs(lesson.error), lesson.error / 2]),
        lesson.weights,
        trees=_BAND_TREES,
        least_leaf=max(min(_LEAST_BAND_LEAF, len(lesson.error) // 8), 1),
        feature_share=1 / 2,
    )
    leaves = forest.leaves(lesson.features).ravel()
    by_leaf = pd.Series(lesson.error.repeat(_BAND_TREES)).groupby(leaves).quantile(np.array(_EDGES))
    edges = by_leaf.unstack().reindex(range(len(forest.value)), fill_value=0)
    return forest._replace(value=edges.to_numpy(np.float32))
