"""Fit the trees that correct the physical model, and validate them on held-out days."""

from typing import NamedTuple

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics.forecast._band import learn_band
from diagnostics.forecast._forest import Forest, TrainingSet, fit_forest

# Our choices.
_LEAST_DAYS = 21  # for a correction: two weeks to learn from, and one to be tried on
_LEAST_BAND_DAYS = 10
_TRIAL_DAYS, _TRIAL_SHARE = 60, 1 / 3  # of the days with actuals, whichever is fewer
_TREES, _TRIAL_TREES, _BAND_TREES, _LEAST_LEAF = 48, 32, 12, 6


class Learnt(NamedTuple):
    correction: Forest | None = None
    band: Forest | None = None
    trial_ratio: float | None = None


def learn(training: TrainingSet, *, correct: bool) -> Learnt:
    """Fit the band, and also the correction if it is wanted and lowers the held-out error."""
    days = np.unique(training.day[training.elevation_deg > 0])
    if len(days) < _LEAST_BAND_DAYS:
        return Learnt()
    is_recent = training.day >= days[-min(_TRIAL_DAYS, int(len(days) * _TRIAL_SHARE))]
    if not (correct and len(days) >= _LEAST_DAYS and training.error[is_recent].any()):
        return Learnt(None, learn_band(training, is_recent))
    left = _held_out_error(training, is_recent, _TRIAL_TREES)
    trial_ratio = float(np.linalg.norm(left) / np.linalg.norm(training.error[is_recent]))
    if trial_ratio >= 1:
        return Learnt(None, learn_band(training, is_recent), trial_ratio)
    # The band must be as wide as the errors on days that the trees have not seen.
    unseen = np.empty_like(training.error)
    is_odd_week = days.searchsorted(training.day) // 7 % 2 > 0
    for rows in (is_odd_week, ~is_odd_week):
        unseen[rows] = _held_out_error(training, rows, _BAND_TREES)
    unseen[is_recent] = left
    band = learn_band(training._replace(error=unseen), is_recent)
    return Learnt(_correction(training, _TREES), band, trial_ratio)


def _correction(training: TrainingSet, trees: int) -> Forest:
    return fit_forest(
        training, training.error, trees=trees, least_leaf=_LEAST_LEAF, feature_share=1 / 3
    )


def _held_out_error(training: TrainingSet, rows: Flags, trees: int) -> Floats:
    """The error in `rows` after a correction learnt from the others."""
    forest = _correction(training.only(~rows), trees)
    return training.error[rows] - forest.predict(training.features[rows])[:, 0]
