"""Fit the warming that varies smoothly across the scene: sun, wind, cloud and camera drift.

It is a ridge regression on cosines, with the finer ones shrunk more. The shrinkage is fitted inside
the clusters, where an open circuit makes no step, so a step at a cluster's edge remains.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics.thermal._layout import TILES, Layout

# Our choices.
_MARGIN = 0.25  # of the modules' extent, on each side, so that the field may slope at their edge
_MODES = (3, 11)  # along one axis
_FALLOFFS = (2.0, 3.0, 5.0)  # of a cosine's size with its frequency
_SIZES = np.geomspace(1, 300, 12)  # of the field, against a tile's noise
_PATTERN_C = 15.0  # what was hot at first cools most under a cloud
_CALM_SHARE = 0.2  # of the clusters, which set the noise; an open one is uneven inside
_ROUGH = 1.4
_LEAST_NOISE_C = 0.004


@dataclass(frozen=True, eq=False)
class Basis:
    """Shapes over the picture: products of a cosine in x and one in y, then the first frame."""

    along_y: Floats  # by row and mode
    along_x: Floats
    pattern: NDArray[np.float32]
    frequency: Floats  # of each product, in half waves over the longer side
    at_tiles: Floats  # by cluster, tile and shape

    def picture(self, weights: Floats) -> NDArray[np.float32]:
        modes = weights[:-1].reshape(self.along_y.shape[1], -1)
        smooth = (self.along_y @ modes).astype(np.float32) @ self.along_x.T.astype(np.float32)
        return smooth + np.float32(weights[-1]) * self.pattern


class Field(NamedTuple):
    """The smooth field, fitted to the variation inside the clusters."""

    sizes: Floats  # each shape's prior standard deviation, over a tile's noise
    tile_noise_c: float
    explained_c: Floats  # by picture, cluster and tile
    covariance: Floats  # of the clusters' means of that, for the first picture


def make_basis(layout: Layout, first_c: NDArray[np.float32]) -> Basis:
    height, width = first_c.shape
    places = np.divmod(layout.pixels, width)
    cosines, frequencies, at_tiles = [], [], []
    longest = max(np.ptp(place) + 1 for place in places)
    for place, size in zip(places, (height, width), strict=True):
        extent = (np.ptp(place) + 1) * (1 + 2 * _MARGIN)
        start = place.min() - _MARGIN * (np.ptp(place) + 1)
        modes = np.arange(np.clip(round(extent / np.median(layout.width_px)) + 1, *_MODES))
        share = np.clip((np.arange(size) - start) / extent, 0, 1)
        cosines.append(np.cos(np.pi * np.outer(share, modes)))
        frequencies.append(modes * longest * (1 + 2 * _MARGIN) / extent)
        middle = np.nan_to_num(layout.tile_means(place.astype(np.float32)))
        at_tiles.append(np.cos(np.pi * (middle[..., None] - start) / extent * modes))
    own_c = first_c.ravel()[layout.pixels]
    pattern = np.nan_to_num(first_c - np.nanmedian(own_c)) / np.float32(_PATTERN_C)
    products = at_tiles[0][..., None] * at_tiles[1][..., None, :]
    products = products.reshape(len(layout.names), TILES, -1)
    pattern_at_tiles = np.nan_to_num(layout.tile_means(pattern.ravel()[layout.pixels]))
    return Basis(
        cosines[0],
        cosines[1],
        pattern,
        np.hypot(frequencies[0][:, None], frequencies[1]).ravel(),
        np.concatenate([products, pattern_at_tiles[..., None]], axis=-1),
    )


def learn_field(basis: Basis, tiles_c: Floats, is_seen: Flags) -> Field:
    """Fit the field to pictures given by cluster and tile. The first sets the shrinkage."""
    share = is_seen / np.maximum(is_seen.sum(axis=1, keepdims=True), 1)
    mean_shapes = np.einsum("ct,cts->cs", share, basis.at_tiles)
    shapes = (basis.at_tiles - mean_shapes[:, None]) * is_seen[..., None]
    inside_c = np.where(is_seen, tiles_c, 0)
    inside_c = (inside_c - (inside_c * share).sum(axis=-1, keepdims=True)) * is_seen
    freedom = max(int(is_seen.sum() - is_seen.any(axis=1).sum()), 1)

    rest_c = inside_c[0]
    for _ in range(2):
        roughness = np.sqrt((rest_c**2 * share).sum(axis=1)) + _LEAST_NOISE_C
        calm = np.quantile(roughness[is_seen.any(axis=1)], _CALM_SHARE, method="lower")
        weight = np.minimum(_ROUGH * calm / roughness, 1)[:, None]
        design = (shapes * weight[..., None]).reshape(-1, shapes.shape[-1])
        values = (inside_c * weight).reshape(len(inside_c), -1)
        sizes, noise_c = _likeliest_sizes(basis, design, values[0], freedom)
        posterior = np.linalg.inv(design.T @ design + np.diag(sizes**-2))
        weights = values @ design @ posterior
        rest_c = inside_c[0] - shapes @ weights[0]
    covariance = noise_c**2 * mean_shapes @ posterior @ mean_shapes.T
    return Field(sizes, noise_c, np.einsum("ps,cts->pct", weights, basis.at_tiles), covariance)


def fit_weights(basis: Basis, field: Field, tiles_c: Floats, is_sound: Flags) -> Floats:
    """For each picture, the field through the sound tiles, their common level included."""
    design, sizes = basis.at_tiles[is_sound], np.append(_SIZES[-1] ** 2, field.sizes[1:])
    return np.linalg.solve(
        design.T @ design + np.diag(sizes**-2), (tiles_c[:, is_sound] @ design).T
    ).T


def _likeliest_sizes(
    basis: Basis, design: Floats, values: Floats, freedom: int
) -> tuple[Floats, float]:
    """The prior sizes and the noise that maximise the marginal likelihood."""
    normal, along, total = design.T @ design, design.T @ values, values @ values
    best = np.inf, np.empty(0), 0.0
    for falloff in _FALLOFFS:
        shape = np.append(np.maximum(basis.frequency, 1) ** (-falloff / 2), 1)
        strengths, turns = np.linalg.eigh(normal * np.outer(shape, shape))
        gains = np.outer(_SIZES**2, strengths.clip(0))
        explained = _SIZES**2 * ((turns.T @ (shape * along)) ** 2 / (1 + gains)).sum(axis=1)
        variance = np.maximum((total - explained) / freedom, _LEAST_NOISE_C**2)
        cost = freedom * np.log(variance) + np.log1p(gains).sum(axis=1)
        if cost.min() < best[0]:
            best = cost.min(), _SIZES[cost.argmin()] * shape, np.sqrt(variance[cost.argmin()])
    return best[1], float(best[2])
