"""Register the frames with the first, to undo small movements of the camera."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from diagnostics._arrays import Floats

Picture = NDArray[np.float32]

# Our choices.
_WORKING_WIDTH_PX = 160  # the paper's camera; more detail adds time, not accuracy
_LONGEST_SHIFT = 0.1  # of the width
_BLURS_PX = (1.0, 3.0)  # their difference keeps edges, and is blind to a change in their contrast
_HAS_FEATURES = 0.45  # correlation between neighbouring frames; noise alone gives none
_STILL_ALIKE = 0.7  # of that, for a frame to be matched with an earlier one
_LOST = 0.4  # the same
_PREFER_NEAR = 0.006  # per pixel, since rows of cells and modules match in many places
_NO_SHIFT_PX = 0.04


def find_shifts(frames: Sequence[NDArray[np.floating]]) -> Floats:
    """How far the scene has moved in each frame, as x and y. NaN where it cannot be found."""
    factor = max(1, min(frames[0].shape[1] // _WORKING_WIDTH_PX, frames[0].shape[0] // 60))
    shifts = np.zeros((len(frames), 2))
    if min(frames[0].shape) < 8 * _BLURS_PX[1]:
        return shifts
    edges = [_edges(frame, factor) for frame in frames]
    pairs = range(1, len(edges), max(len(edges) // 5, 1))
    usual = np.median([_match(edges[number - 1], edges[number])[1] for number in pairs])
    if usual < _HAS_FEATURES:
        return shifts
    key = last = 0
    for number in range(1, len(edges)):
        shift, correlation = _match(edges[key], edges[number])
        if (
            correlation < _STILL_ALIKE * usual and key != last
        ):  # warming has changed the scene's look
            key = last
            shift, correlation = _match(edges[key], edges[number])
        if correlation < _LOST * usual:
            shifts[number] = np.nan
        else:
            shifts[number], last = shifts[key] + shift, number
    return np.where(np.abs(shifts) < _NO_SHIFT_PX, 0, shifts) * factor


def moved_back(picture: Picture, shift_px: Floats) -> Picture:
    """Shift a picture back, interpolating between pixels; NaN where the scene left the frame."""
    for axis, shift in ((1, shift_px[0]), (0, shift_px[1])):
        if shift:
            whole, part = int(shift // 1), np.float32(shift % 1)
            near, far = (_stepped(picture, step, axis) for step in (whole, whole + 1))
            picture = near + part * (far - near) if part else near
    return picture


def _stepped(picture: Picture, step: int, axis: int) -> Picture:
    moved = np.roll(picture, -step, axis)
    np.moveaxis(moved, axis, 0)[slice(-step, None) if step > 0 else slice(-step)] = np.nan
    return moved


def _edges(frame: NDArray[np.floating], factor: int) -> Picture:
    height, width = (size // factor for size in frame.shape)
    small = np.zeros((height, width), np.float32)
    for row, column in np.ndindex(factor, factor):
        small += frame[row::factor, column::factor][:height, :width]
    if not (is_known := np.isfinite(small)).all():
        nearest = ndimage.distance_transform_edt(~is_known, return_indices=True)[1]
        small = np.nan_to_num(small[tuple(nearest)], posinf=0, neginf=0)
    fine, coarse = (ndimage.gaussian_filter(small, blur) for blur in _BLURS_PX)
    edges = fine - coarse
    # One hot cluster's edges must not dominate the correlation.
    return np.tanh(edges / max(2 * np.quantile(np.abs(edges[::2, ::2]), 0.9), 1e-6))


def _match(first: Picture, later: Picture) -> tuple[Floats, float]:
    """The shift between two pictures by cross-correlation, and their correlation after it."""
    reach = min(int(_LONGEST_SHIFT * first.shape[1]) + 1, min(first.shape) // 3)
    products = fft.irfft2(fft.rfft2(later) * fft.rfft2(first).conj(), first.shape)
    steps = np.arange(-reach, reach + 1)
    near = products[np.ix_(steps, steps)] * (1 - _PREFER_NEAR * np.hypot(steps, steps[:, None]))
    row, column = np.unravel_index(near.argmax(), near.shape)
    shift = np.array([steps[column], steps[row]], float)

    slope_y, slope_x = np.gradient(first)
    terms = np.stack([first, slope_x, slope_y]).reshape(3, -1)
    correlation = 0.0
    for _ in range(2):  # Lucas and Kanade's refinement, with a free contrast
        moved = moved_back(later, shift).ravel()
        seen = np.isfinite(moved)
        moved, known = np.where(seen, moved, 0), terms * seen
        normal, along = known @ known.T, known @ moved
        correlation = float(along[0] / max(np.sqrt(normal[0, 0] * (moved @ moved)), 1e-9))
        contrast, *slide = np.linalg.lstsq(normal, along, rcond=1e-6)[0]
        if contrast > 0:
            shift -= np.clip(np.array(slide) / contrast, -1, 1)
    return shift, correlation
