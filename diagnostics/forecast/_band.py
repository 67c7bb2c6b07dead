"""The 10-90% prediction band: fitted to past errors, and recalibrated each day.

Trees group the half hours by the size of their error. The band's offsets from the forecast are each
leaf's 10% and 90% quantiles, averaged over the trees: a simple form of Meinshausen's "Quantile
regression forests" (Journal of Machine Learning Research 7, 2006). If the band lately held a share
c of the actuals, it is stretched by the factor that gives 80% for Laplace errors:

    stretch = log(1 - 0.8) / log(1 - c)
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics.forecast._forest import Forest, TrainingSet, fit_forest
from diagnostics.forecast._timeline import Timeline, decay_weights

CALIBRATION_DAYS = 21

_QUANTILES = 0.1, 0.9
_SHARE = _QUANTILES[1] - _QUANTILES[0]

# Our choices.
_TREES, _LEAST_LEAF = 12, 50  # five values beyond each edge
_STRETCH_RANGE = 0.6, 2.0
_DAWN_DEG = 5  # below the horizon, where the band opens
_CALIBRATION_WEIGHTS = decay_weights(10, CALIBRATION_DAYS)
_PRIOR_SAMPLES = 72  # half hours of daylight: about three days
_DEFAULT_OFFSET = 0.3, 0.15  # of the snow-free power, and of the size with the sun overhead


def learn_band(training: TrainingSet, is_recent: Flags) -> Forest:
    """Fit the band, stretched so that a fit without the recent days would hold 80% of them."""
    training = training._replace(error=training.error / _error_scale(training.elevation_deg))
    recent = training.only(is_recent & (training.elevation_deg > 0))
    low, high = _quantiles(training.only(~is_recent)).predict(recent.features).T
    needed = np.abs(2 * recent.error - low - high) / np.maximum(high - low, 1e-6)
    stretch = np.clip(np.quantile(needed, _SHARE), *_STRETCH_RANGE)
    band = _quantiles(training)
    middle = band.value.mean(axis=1, keepdims=True)
    return band._replace(value=(middle + stretch * (band.value - middle)).astype(np.float32))


def learnt_offsets(band: Forest, features: NDArray[np.float32], elevation_deg: Floats) -> Floats:
    """The band's lower and upper offsets, a row each, as shares of the size."""
    return band.predict(features).T * _error_scale(elevation_deg)


def default_offset_kw(snow_free_kw: Floats, size_kw: Floats, elevation_deg: Floats) -> Floats:
    """The band's half-width until there are errors to learn from."""
    height = np.maximum(np.sin(np.radians(elevation_deg)), 0)
    return np.asarray(_DEFAULT_OFFSET[0] * snow_free_kw + _DEFAULT_OFFSET[1] * size_kw * height)


def recalibrate(
    timeline: Timeline, below_kw: Floats, above_kw: Floats, error_kw: Floats
) -> tuple[Floats, Floats]:
    """Stretch both offsets each day by how often they held the errors known at its issue."""
    inside = (below_kw <= error_kw) & (error_kw <= above_kw)
    held = timeline.recent(inside.astype(float), _CALIBRATION_WEIGHTS)
    tried = timeline.recent(np.isfinite(error_kw).astype(float), _CALIBRATION_WEIGHTS)
    share = (held + _SHARE * _PRIOR_SAMPLES) / (tried + _PRIOR_SAMPLES)
    # For Laplace errors: a forecast's have heavier tails than normal ones.
    stretch = np.clip(np.log(1 - _SHARE) / np.log(1 - share), *_STRETCH_RANGE)[timeline.day]
    return below_kw * stretch, above_kw * stretch


def _error_scale(elevation_deg: Floats) -> Floats:
    """The errors' growth with the sun's height, which trees could not learn from a few days."""
    return np.sin(np.radians(elevation_deg + _DAWN_DEG))


def _quantiles(training: TrainingSet) -> Forest:
    """Fit trees that separate large errors from small, with each leaf's quantiles as its value."""
    forest = fit_forest(
        training,
        np.column_stack([np.abs(training.error), training.error / 2]),
        trees=_TREES,
        least_leaf=max(min(_LEAST_LEAF, len(training.error) // 8), 1),
        feature_share=1 / 2,
    )
    leaves = forest.leaves(training.features).ravel()
    by_leaf = (
        pd.Series(training.error.repeat(_TREES)).groupby(leaves).quantile(np.array(_QUANTILES))
    )
    edges = by_leaf.unstack().reindex(range(len(forest.value)), fill_value=0)
    return forest._replace(value=edges.to_numpy(np.float32))
