"""Modules on a floor, and what an uncooled infrared camera makes of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from diagnostics.thermal import Outline, Split
from testkit.simulated._thermal_heat import Array

Frames = NDArray[np.float32]
Indices = NDArray[np.intp]

_GAP_M = 0.06  # between the cells of neighbouring modules
_RIM_M = 0.02  # the aluminium frame, which is part of that gap
_BOX_SPREAD_M = 0.05
BOX_AREA_M2 = 2 * np.pi * _BOX_SPREAD_M**2
_CONDUCTION_M = 0.012  # how far heat spreads sideways in the glass in a few minutes
_MARGIN_PX = 8  # of scene beyond the frame, for the camera to shift into


@dataclass(frozen=True)
class Design:
    voc_v: float
    isc_a: float
    cell_m: float
    cells: tuple[int, int]  # across a module, and down it
    clusters: int
    modules: tuple[int, int]  # across the scene, and down it
    pixels: tuple[int, int]
    split: Split = Split.COLUMNS

    @property
    def module_count(self) -> int:
        return self.modules[0] * self.modules[1]

    @property
    def module_m(self) -> Array:
        return np.multiply(self.cells, self.cell_m)

    @property
    def cluster_area_m2(self) -> float:
        return float(self.module_m.prod()) / self.clusters

    @property
    def scene_m(self) -> Array:
        return np.asarray((self.module_m + _GAP_M) * self.modules - _GAP_M)

    def cell_places(self) -> tuple[Indices, Array]:
        """Each cell's cluster in the string, and its x and y from -1 to 1. Module by module."""
        down, across, row, column = np.indices((*self.modules[::-1], *self.cells[::-1]))
        along, count = (row, self.cells[1]) if self.split is Split.ROWS else (column, self.cells[0])
        cluster = (down * self.modules[0] + across) * self.clusters + along * self.clusters // count
        origin_m = np.stack([across, down], -1) * (self.module_m + _GAP_M)
        place_m = origin_m + (np.stack([column, row], -1) + 0.5) * self.cell_m
        return cluster.ravel(), (2 * place_m / self.scene_m - 1).reshape(-1, 2)


class View:
    """A camera that looks at the modules obliquely, and is not quite level."""

    def __init__(self, design: Design, rng: np.random.Generator) -> None:
        self.design, self.rng = design, rng
        turn = np.radians(rng.uniform(-5, 5))
        lean = np.array([rng.uniform(-0.15, 0.15), rng.uniform(-0.3, -0.05)]) / design.scene_m
        cos, sin = np.cos(turn), np.sin(turn)
        centring = np.eye(3)
        centring[:2, 2] = -design.scene_m / 2
        self.to_pixels = np.array([[cos, -sin, 0], [sin, cos, 0], [*lean, 1]]) @ centring
        self.to_pixels[1] *= rng.uniform(0.7, 1)  # foreshortening
        corners = _project(self.to_pixels, _corners(design.scene_m))
        self.px_per_m = rng.uniform(0.75, 0.9) * (design.pixels / np.ptp(corners, axis=0)).min()
        fitting = np.diag([self.px_per_m, self.px_per_m, 1])
        middle = (corners.min(0) + corners.max(0)) / 2
        fitting[:2, 2] = np.divide(design.pixels, 2) - self.px_per_m * middle
        self.to_pixels = fitting @ self.to_pixels

    def outlines(self, error_px: float = 0.7) -> tuple[Outline, ...]:
        """As a person marks them. The error is in each of x and y, so a pixel in all."""
        design, found = self.design, []
        for number in range(design.module_count):
            origin_m = divmod(number, design.modules[0])[::-1] * (design.module_m + _GAP_M)
            exact = _project(self.to_pixels, origin_m + _corners(design.module_m))
            a, b, c, d = map(tuple, (exact + self.rng.normal(0, error_px, (4, 2))).tolist())
            found.append(Outline(f"M{number + 1}", (a, b, c, d), design.clusters, design.split))
        return tuple(found)

    def paint(self, cells_c: Array, boxes_c: Array, floor_c: Array, air_c: Array) -> Frames:
        """The true temperatures, with a margin. `boxes_c` is each junction box's extra heat."""
        design, (width, height) = self.design, self.design.pixels
        y, x = np.mgrid[-_MARGIN_PX : height + _MARGIN_PX, -_MARGIN_PX : width + _MARGIN_PX]
        place_m = _project(np.linalg.inv(self.to_pixels), np.stack([x, y], -1))
        slot, within_m = np.divmod(place_m + _GAP_M / 2, design.module_m + _GAP_M)
        within_m -= _GAP_M / 2
        outside_m = np.maximum(-within_m, within_m - design.module_m).max(-1)
        is_floor = (outside_m > _RIM_M) | ((slot < 0) | (slot >= design.modules)).any(-1)
        module = np.where(is_floor, 0, slot @ [1, design.modules[0]]).astype(int)
        column_row = np.clip(within_m // design.cell_m, 0, np.subtract(design.cells, 1))
        cell = (module * np.prod(design.cells) + column_row @ [1, design.cells[0]]).astype(int)
        rims_c = (cells_c.reshape(len(cells_c), design.module_count, -1).mean(2).T + air_c).T / 2
        scene = np.hstack([cells_c, rims_c]).astype(np.float32)
        scene = scene.take(np.where(outside_m > 0, cells_c.shape[1] + module, cell), axis=1)
        box_m = np.where(
            [design.split is Split.ROWS, design.split is Split.COLUMNS], 0.1, design.module_m / 2
        )
        nearness = np.exp(-((within_m - box_m) ** 2).sum(-1) / (2 * _BOX_SPREAD_M**2))
        near = nearness > 0.005
        scene[:, near] += boxes_c[:, module[near]] * nearness[near]
        stains = _texture(self.rng, x.shape, width / 40)[is_floor].astype(np.float32)
        spread_c = 0.1 + 0.1 * np.abs(floor_c - air_c[0])
        scene[:, is_floor] = _column(floor_c) + _column(spread_c) * stains
        return scene

    def photograph(self, scene: Frames) -> tuple[Frames, str]:
        rng, count, (width, height) = self.rng, len(scene), self.design.pixels
        shifts_px = rng.normal(0, rng.uniform(0.02, 0.15), (count, 2))
        netd_c = rng.uniform(0.05, 0.1)
        description = f"NETD {netd_c:.2f} K"
        if rng.random() < 0.4:
            frame, knock_px = int(rng.integers(1, count)), rng.uniform(-2, 2, 2)
            shifts_px[frame:] += knock_px
            description += f", knocked {np.hypot(*knock_px):.1f} px at frame {frame}"
        shifts_px -= shifts_px[0]
        blur_px = float(np.hypot(rng.uniform(0.5, 0.8), _CONDUCTION_M * self.px_per_m))
        frames = np.empty((count, height, width), np.float32)
        for frame, (x_px, y_px) in enumerate(shifts_px):
            rows = _resample(scene[frame], y_px, blur_px)
            frames[frame] = _resample(rows.T, x_px, blur_px).T
        # The sensor drifts, most in its corners, until the shutter recalibrates it with a jump.
        period = rng.integers(6, 25)
        round_, age = np.divmod(np.arange(count) + rng.integers(period), period)
        drift = age / period
        offset_c = rng.normal(0, 0.25, round_[-1] + 1)[round_] + rng.normal(0, 0.3) * drift
        offset_c += rng.normal(0, 0.03, count)
        y, x = np.ogrid[-1 : 1 : height * 1j, -1 : 1 : width * 1j]
        drifting_c = rng.uniform(-0.3, 0.3) * (x**2 + y**2) / 2 + rng.normal(0, 0.02, width)
        fixed_c = rng.normal(0, 0.05, (height, width)) + rng.normal(0, 0.04, width)
        frames += fixed_c.astype(np.float32)
        frames += _column(drift)[:, None] * drifting_c.astype(np.float32)
        frames += _column(offset_c)[:, None]
        frames += netd_c * rng.standard_normal(frames.shape, np.float32)
        if rng.random() < 0.5:
            return frames.round(1), f"{description}, steps of 0.1 K"
        return frames, description


def _resample(picture: Frames, shift_px: float, blur_px: float) -> Frames:
    """Blurs and shifts along the first axis, and cuts off its margin."""
    offsets = np.arange(-_MARGIN_PX, _MARGIN_PX + 1)
    weights = np.exp(-0.5 * ((offsets + shift_px) / blur_px) ** 2)
    weights = np.where(weights > 0.002, weights, 0)
    size, weights = len(picture) - 2 * _MARGIN_PX, (weights / weights.sum()).astype(np.float32)
    return np.asarray(sum(weights[at] * picture[at : at + size] for at in weights.nonzero()[0]))


def _texture(rng: np.random.Generator, shape: tuple[int, ...], grain_px: float) -> Array:
    smooth = gaussian_filter(rng.standard_normal(shape), grain_px)
    return np.asarray(smooth / smooth.std())


def _column(values: Array) -> Frames:
    return values.astype(np.float32)[:, None]


def _corners(size_m: Array) -> Array:
    return np.asarray(size_m * [[0, 0], [1, 0], [1, 1], [0, 1]])


def _project(matrix: Array, points: Array) -> Array:
    moved = points @ matrix[:, :2].T + matrix[:, 2]
    return np.asarray(moved[..., :2] / moved[..., 2:])
