"""Map the pixels to clusters and tiles, through each module's perspective."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics.thermal._types import Flaw, Outline, Point, SetupError, Split

TILES_ACROSS, TILES_ALONG = 3, 6  # a tile is about a cell
TILES = TILES_ACROSS * TILES_ALONG

_UNIT_SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
# Our choices.
_NARROWEST_PX = 2.0
_EDGE_PX = 1.5  # the 3×3 mean, the lens and a finger's aim all blur an edge
_MOST_EDGE_SHARE = 0.2
_MOST_OVERLAP = 0.25
_LEAST_INSIDE = 0.25


@dataclass(frozen=True, eq=False)
class Layout:
    names: tuple[str, ...]
    corners: tuple[tuple[Point, Point, Point, Point], ...]
    module: NDArray[np.int64]  # per cluster
    width_px: Floats  # per cluster, across its strip
    pixels: NDArray[np.int64]  # flat indexes, in the order of their tiles, without the edges
    starts: NDArray[np.int64]  # where each tile begins among `pixels`, and where the last ends
    is_module: Flags  # a picture

    def by_cluster(self) -> list[NDArray[np.int64]]:
        return np.split(self.pixels, self.starts[TILES:-1:TILES])

    def tile_means(self, values: NDArray[np.floating]) -> Floats:
        """Average a value for each of `pixels` by cluster and tile; NaN if most are unknown."""
        return _means(values, self.starts).reshape(-1, TILES)

    def cluster_means(self, values: NDArray[np.floating]) -> Floats:
        return _means(values, self.starts[::TILES])


def _means(values: NDArray[np.floating], starts: NDArray[np.int64]) -> Floats:
    is_known, sizes = np.append(values == values, False), np.diff(starts)
    sums = np.add.reduceat(np.where(is_known, np.append(values, 0), 0), starts[:-1], dtype=float)
    counts = np.add.reduceat(is_known, starts[:-1], dtype=np.int32)
    return sums / np.where((sizes > 0) & (2 * counts >= sizes), counts, np.nan)


def check_outlines(outlines: Sequence[Outline], width: int, height: int) -> None:
    """Raise `SetupError` unless the modules can be analysed on frames of this size."""
    lay_out(outlines, width, height)


def lay_out(outlines: Sequence[Outline], width: int, height: int) -> Layout:
    if not outlines:
        raise SetupError(Flaw.NO_MODULES)
    tiles = np.full((height, width), -1)
    is_module = np.zeros((height, width), bool)
    names: list[str] = []
    corners, module, widths = [], [], []
    for number, outline in enumerate(outlines):
        if f"{outline.name}-1" in names:
            raise SetupError(Flaw.SAME_NAME, outline.name)
        quad = _across_first(outline, max(width, height))
        sides = np.hypot(*(np.roll(quad, -1, axis=0) - quad).T)
        strip_px, length_px = sides[::2].mean() / max(outline.clusters, 1), sides[1::2].mean()
        if outline.clusters < 1 or min(strip_px, length_px) < _NARROWEST_PX:
            raise SetupError(Flaw.TOO_SMALL, outline.name)
        to_picture = _homography(quad)
        y, x, across, along = _pixels_of(quad, to_picture, width, height)
        if len(x) < _LEAST_INSIDE * _area_px(quad):
            raise SetupError(Flaw.OUTSIDE, outline.name)
        if is_module[y, x].mean() > _MOST_OVERLAP:
            raise SetupError(Flaw.OVERLAP, outline.name)
        strip, across = np.divmod(across * outline.clusters, 1)
        across, along = _without_edge(across, strip_px), _without_edge(along, length_px)
        tile = (len(names) + strip) * TILES + np.floor(across * TILES_ACROSS) * TILES_ALONG
        tile = np.nan_to_num(tile + np.floor(along * TILES_ALONG), nan=-1)
        tiles[y, x] = np.where(is_module[y, x], -1, tile)
        is_module[y, x] = True
        for place in range(outline.clusters):
            names.append(f"{outline.name}-{place + 1}")
            corners.append(_strip_corners(outline, to_picture, place))
            module.append(number)
            widths.append(min(strip_px, length_px))
    pixels = np.flatnonzero(tiles >= 0)
    pixels = pixels[np.argsort(tiles.ravel()[pixels], kind="stable")]
    starts = tiles.ravel()[pixels].searchsorted(np.arange(len(names) * TILES + 1))
    per_cluster = tuple(names), tuple(corners), np.array(module), np.array(widths)
    return Layout(*per_cluster, pixels, starts, is_module)


def _across_first(outline: Outline, frame_px: int) -> Floats:
    """The corners, so that the first side crosses the strips."""
    quad = np.array(outline.corners, float)
    if not (np.abs(quad) < 10 * frame_px).all():
        raise SetupError(Flaw.OUTSIDE, outline.name)
    side = np.roll(quad, -1, axis=0) - quad
    turn = side[:, 0] * np.roll(side[:, 1], -1) - side[:, 1] * np.roll(side[:, 0], -1)
    if (turn < 0).all():  # anticlockwise, from the same first corner
        quad = quad[[0, 3, 2, 1]]
    elif not (turn > 0).all():
        raise SetupError(Flaw.TWISTED, outline.name)
    return quad[[0, 3, 2, 1]] if outline.split == Split.ROWS else quad


def _area_px(quad: Floats) -> float:
    (x1, y1), (x2, y2) = quad[2] - quad[0], quad[3] - quad[1]
    return float(abs(x1 * y2 - x2 * y1) / 2)


def _homography(quad: Floats) -> Floats:
    """The perspective map that takes the unit square to these corners."""
    rows = []
    for (u, v), (x, y) in zip(_UNIT_SQUARE, quad, strict=True):
        rows += [[u, v, 1, 0, 0, 0, -u * x, -v * x], [0, 0, 0, u, v, 1, -u * y, -v * y]]
    return np.append(np.linalg.solve(rows, quad.ravel()), 1).reshape(3, 3)


def _mapped(matrix: Floats, points: Floats) -> Floats:
    x, y, scale = matrix[:, :2] @ points.T + matrix[:, 2:]
    return np.stack([x, y]) / np.where(scale > 0, scale, np.nan)


def _pixels_of(
    quad: Floats, to_picture: Floats, width: int, height: int
) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats, Floats]:
    """Row and column of each pixel in the module, and its place across and along, from 0 to 1."""
    left, top = np.ceil(quad.min(axis=0)).clip(0, (width, height)).astype(int)
    right, bottom = np.floor(quad.max(axis=0) + 1).clip(0, (width, height)).astype(int)
    y, x = np.mgrid[top:bottom, left:right].reshape(2, -1)
    place = _mapped(np.linalg.inv(to_picture).astype(float), np.stack([x, y], axis=1).astype(float))
    inside = ((place >= 0) & (place < 1)).all(axis=0)
    return y[inside], x[inside], place[0, inside], place[1, inside]


def _without_edge(place: Floats, size_px: float) -> Floats:
    edge = min(max(_EDGE_PX / size_px, 0.03), _MOST_EDGE_SHARE)
    place = (place - edge) / (1 - 2 * edge)
    return np.where((place >= 0) & (place < 1), place, np.nan)


def _strip_corners(
    outline: Outline, to_picture: Floats, place: int
) -> tuple[Point, Point, Point, Point]:
    strip = (_UNIT_SQUARE + np.array([place, 0])) / (outline.clusters, 1)
    points = _mapped(to_picture, strip[[0, 3, 2, 1]] if outline.split == Split.ROWS else strip)
    a, b, c, d = ((round(x, 2), round(y, 2)) for x, y in points.T.tolist())
    return a, b, c, d
