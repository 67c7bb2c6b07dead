"""Estimate the light on each roof face from the strings' currents, and each string's face."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Floats
from diagnostics._plane import plane_irradiance_w_m2, plane_terms, plane_weights, split_light
from diagnostics._robust import largest, mean, only
from diagnostics._sun import Sun
from diagnostics.sky import ALBEDO
from diagnostics.strings._grid import Grid
from diagnostics.strings._types import Wiring

_SOLAR_CONSTANT_W_M2 = 1361.0
# Our choices.
_CLEARNESS = (0.01, 0.2, 0.35, 0.45, 0.55, 0.65, 0.75)  # the last is a clear sky
_LOWEST_SUN = 0.03  # cos(zenith)
_FAINT = 1e-3
_LEAST_LIGHT = 0.2


@dataclass(frozen=True, eq=False)
class Faces:
    """The roof faces and their light, in suns, by day, hour, sample and face."""

    planes: NDArray[np.float32]
    of_string: NDArray[np.int64]
    of_sensor: int
    light: Floats
    clear_light: Floats


def find_faces(wiring: Wiring, grid: Grid) -> Faces:
    angles = [(array.tilt_deg, array.azimuth_deg) for array in wiring.arrays] or [(0.0, 0.0)]
    distinct = list(dict.fromkeys(angles))
    planes = plane_weights(*np.array(distinct, float).T)
    height = np.maximum(np.cos(np.radians(grid.sun.zenith_deg)), _LOWEST_SUN)
    skies = [
        on_planes(grid, planes, clearness * _SOLAR_CONSTANT_W_M2 * height)
        for clearness in (_CLEARNESS if len(distinct) > 1 else _CLEARNESS[-1:])
    ]
    if len(distinct) == 1:
        light = largest(grid.current, -1)[..., None]
        return Faces(planes, np.zeros(len(wiring.strings), int), 0, light, skies[-1])

    clear = skies[-1]
    of_string = np.array(
        [
            _likeliest_face(grid.current[..., column], grid, clear)
            if string.array is None
            else distinct.index(angles[string.array])
            for column, string in enumerate(wiring.strings)
        ]
    )
    of_sensor = 0 if grid.poa is None else _likeliest_face(grid.poa, grid, clear)
    return Faces(planes, of_string, of_sensor, _light(grid, of_string, np.array(skies)), clear)


def on_planes(grid: Grid, planes: NDArray[np.float32], ghi_w_m2: Floats) -> Floats:
    """The light on each plane, from a value on the horizontal for each sample."""
    lowest_deg = np.degrees(np.arccos(_LOWEST_SUN))
    zenith, apparent, azimuth = grid.sun
    sun = Sun(np.minimum(zenith, lowest_deg), np.minimum(apparent, lowest_deg), azimuth)
    parts = split_light(np.fmax(ghi_w_m2, 1), grid.utc, sun, ALBEDO)
    suns = plane_irradiance_w_m2(planes, plane_terms(parts)).T / 1000
    return grid.spread(only(suns, np.isfinite(ghi_w_m2)[:, None]))


def _likeliest_face(light: Floats, grid: Grid, clear: Floats) -> int:
    """The face whose clear day has the shape of this one's brightest light at each hour."""
    is_bright = largest(grid.current, -1) > _LEAST_LIGHT
    shape = mean(only(light / np.fmax(largest(grid.current, -1), _FAINT), is_bright), 2)
    faces = mean(only(clear / largest(clear, -1)[..., None], is_bright[..., None]), 2)
    shape, faces = mean(shape, 0), mean(faces, 0)
    if not np.nanmax(shape, initial=0) > 0:
        return 0
    # Cloud evens the faces out, so a face's usual share lies between its clear one and 1.
    misfit = [
        mean((shape[:, None] / np.nanmax(shape) - (1 - sunny + sunny * faces)) ** 2, 0)
        for sunny in (0.3, 0.6, 0.9)
    ]
    return int(np.nan_to_num(np.min(misfit, axis=0)).argmin())


def _light(grid: Grid, of_string: NDArray[np.int64], skies: Floats) -> Floats:
    """Each face's light, under the dullest sky that explains the current of every best string."""
    rank = np.zeros(grid.is_sample.shape)
    for face in np.unique(of_string):
        current = largest(grid.current[..., of_string == face], -1)
        reach = np.maximum.accumulate(skies[..., face])
        steps = np.clip((current - reach[:-1]) / np.fmax(np.diff(reach, axis=0), _FAINT), 0, 1)
        rank = np.fmax(rank, steps.sum(axis=0))
    weights = np.maximum(1 - np.abs(rank - np.arange(len(skies))[:, None, None, None]), 0)
    light = (skies * weights[..., None]).sum(axis=0)
    # The sky gives the faces' proportions. The best string gives the scale.
    scale = largest(grid.current / np.fmax(light[..., of_string], _FAINT), -1)
    return light * scale[..., None]
