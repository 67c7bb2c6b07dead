"""The paper's steps: a 3×3 mean, a threshold, and the rule of 60% and 30%."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import largest, quantile, scatter
from diagnostics.thermal._layout import Layout

_OPEN_SHARE, _OTHER_SHARE = 0.6, 0.3  # the paper's
# Our choices.
_NOISE_SIGMAS = 2.0  # noise alone then lights one pixel in forty
_LEAST_THRESHOLD_C = 0.05
_SAMPLED_PIXELS = 300  # of each cluster, for its noise


def smooth(rise_c: NDArray[np.float32]) -> None:
    """The 3×3 mean, in place. A pixel without a value counts as no rise, and stays unknown."""
    is_unknown = ~np.isfinite(rise_c)
    rise_c[is_unknown] = 0
    ndimage.uniform_filter(rise_c, 3, output=rise_c, mode="nearest")
    rise_c[is_unknown] = np.nan


def noise_thresholds(rise_c: NDArray[np.float32], layout: Layout, is_reference: Flags) -> Floats:
    """Each frame's lowest threshold that keeps the reference clusters within the rule."""
    own = [pixels for pixels, calm in zip(layout.by_cluster(), is_reference, strict=True) if calm]
    sampled = np.array([p[np.linspace(0, len(p) - 1, _SAMPLED_PIXELS).astype(int)] for p in own])
    values_c = rise_c.reshape(len(rise_c), -1)[:, sampled].astype(float)
    noise_c = scatter(values_c.reshape(len(rise_c), -1), 1)
    highest_c = largest(quantile(values_c, 1 - _OTHER_SHARE / 1.5, 2), 1)
    return np.fmax(np.fmax(_NOISE_SIGMAS * noise_c, highest_c), _LEAST_THRESHOLD_C)


def measure(rise_c: NDArray[np.float32], layout: Layout, limit_c: Floats) -> tuple[Floats, Floats]:
    """By frame and cluster: the mean rise, and the share of the pixels above the threshold."""
    curves_c, shares = [], []
    for picture, threshold_c in zip(rise_c, limit_c, strict=True):
        own_c = picture.ravel()[layout.pixels]
        curves_c.append(layout.cluster_means(own_c))
        shares.append(layout.cluster_means((own_c > threshold_c) + 0 * own_c))
    return np.array(curves_c), np.array(shares)


def is_over_limit(shares: Floats) -> Flags:
    return shares > _OTHER_SHARE


def rule_holds(shares: Floats, is_excused: Flags) -> Flags:
    """Apply the 60% and 30% rule by frame and cluster. Excused clusters are open too."""
    over_limit = is_over_limit(shares) & ~is_excused
    return (shares >= _OPEN_SHARE) & (over_limit.sum(axis=1, keepdims=True) - over_limit == 0)
