"""The 10-90% band: learnt from errors at each fit, and kept honest from day to day."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.forecast._forest import Forest, Lesson, grow
from diagnostics.forecast._history import Floats, History, fading

FOLLOWED_DAYS = 21

_EDGES = 0.1, 0.9
_SHARE = _EDGES[1] - _EDGES[0]

# Our choices.
_TREES, _LEAST_LEAF = 12, 50  # five values beyond each edge
_STRETCH_RANGE = 0.6, 2.0
_DAWN_DEG = 5  # below the horizon, where the band opens
_FOLLOWING = fading(10, FOLLOWED_DAYS)
_FIT_WORTH = 72  # half hours of daylight: about three days
_DEFAULT_REACH = 0.3, 0.15  # of the snow-free power, and of the size with the sun overhead


def learn_band(lesson: Lesson, is_recent: NDArray[np.bool_]) -> Forest:
    """Stretched so that, learnt without the recent days, it would have held 80% of them."""
    lesson = lesson._replace(error=lesson.error / _room(lesson.elevation_deg))
    recent = lesson.only(is_recent & (lesson.elevation_deg > 0))
    low, high = _quantiles(lesson.only(~is_recent)).predict(recent.features).T
    needed = np.abs(2 * recent.error - low - high) / np.maximum(high - low, 1e-6)
    stretch = np.clip(np.quantile(needed, _SHARE), *_STRETCH_RANGE)
    band = _quantiles(lesson)
    middle = band.value.mean(axis=1, keepdims=True)
    return band._replace(value=(middle + stretch * (band.value - middle)).astype(np.float32))


def learnt_reach(band: Forest, features: NDArray[np.float32], elevation_deg: Floats) -> Floats:
    """A row for how far the band reaches down and one for up, as shares of the size."""
    return band.predict(features).T * _room(elevation_deg)


def default_reach_kw(snow_free_kw: Floats, size_kw: Floats, elevation_deg: Floats) -> Floats:
    """How far the band reaches each way until there are errors to learn from."""
    height = np.maximum(np.sin(np.radians(elevation_deg)), 0)
    return np.asarray(_DEFAULT_REACH[0] * snow_free_kw + _DEFAULT_REACH[1] * size_kw * height)


def followed(
    history: History, below_kw: Floats, above_kw: Floats, error_kw: Floats
) -> tuple[Floats, Floats]:
    """Both reaches, stretched each day by how often they held the errors known by its issue."""
    inside = (below_kw <= error_kw) & (error_kw <= above_kw)
    held = history.recent(inside.astype(float), _FOLLOWING)
    tried = history.recent(np.isfinite(error_kw).astype(float), _FOLLOWING)
    share = (held + _SHARE * _FIT_WORTH) / (tried + _FIT_WORTH)
    # For Laplace errors: a forecast's have heavier tails than normal ones.
    stretch = np.clip(np.log(1 - _SHARE) / np.log(1 - share), *_STRETCH_RANGE)[history.day]
    return below_kw * stretch, above_kw * stretch


def _room(elevation_deg: Floats) -> Floats:
    """Errors grow with the sun's height, which trees could not learn from a few days."""
    return np.sin(np.radians(elevation_deg + _DAWN_DEG))


def _quantiles(lesson: Lesson) -> Forest:
    """Trees that part large errors from small, with each leaf's quantiles as its value."""
    forest = grow(
        lesson,
        np.column_stack([np.abs(lesson.error), lesson.error / 2]),
        trees=_TREES,
        least_leaf=max(min(_LEAST_LEAF, len(lesson.error) // 8), 1),
        feature_share=1 / 2,
    )
    leaves = forest.leaves(lesson.features).ravel()
    by_leaf = pd.Series(lesson.error.repeat(_TREES)).groupby(leaves).quantile(np.array(_EDGES))
    edges = by_leaf.unstack().reindex(range(len(forest.value)), fill_value=0)
    return forest._replace(value=edges.to_numpy(np.float32))
