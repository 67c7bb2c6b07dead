"""Temperature rises: each frame less the first, as pictures and as the means of tiles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics.thermal._aligning import find_shifts, moved_back
from diagnostics.thermal._layout import TILES, Layout, lay_out
from diagnostics.thermal._types import Flaw, Outline, Reason, SetupError

# Our choices.
_FEWEST_TILES = TILES // 3
_KEPT_SHARE = 0.5  # of a frame's tiles, and of the frames


@dataclass(frozen=True, eq=False)
class Rises:
    layout: Layout
    first_c: NDArray[np.float32]
    times_s: Floats
    shifts_px: Floats
    pictures_c: NDArray[np.float32]  # later steps correct and smooth these in place
    is_kept: Flags  # per frame
    tiles_c: Floats  # by kept frame, cluster and tile
    is_seen: Flags  # by cluster and tile: in every kept frame

    @property
    def kept_s(self) -> Floats:
        return self.times_s[self.is_kept]

    def unusable_reason(self, cluster: int) -> Reason | None:
        if self.is_kept[1:].mean() < _KEPT_SHARE and self.is_seen.any():
            return Reason.CAMERA_MOVED
        if not self.is_seen[cluster].any():
            return Reason.NOT_IN_VIEW
        return Reason.NOTHING_TO_COMPARE if self.is_seen.any(axis=1).sum() < 2 else None


def subtract_first(
    frames_c: Sequence[NDArray[np.floating]],
    times_s: ArrayLike,
    outlines: Sequence[Outline],
    *,
    align: bool,
) -> Rises:
    since_first_s = _checked_times_s(frames_c, times_s)
    first_c = _known(frames_c[0])
    layout = lay_out(outlines, first_c.shape[1], first_c.shape[0])
    shifts_px = find_shifts(frames_c) if align else np.zeros((len(frames_c), 2))
    pictures_c = np.full((len(frames_c), *first_c.shape), np.nan, np.float32)
    for number in np.flatnonzero(np.isfinite(shifts_px[:, 0])).tolist():
        pictures_c[number] = moved_back(_known(frames_c[number]), shifts_px[number]) - first_c
    tiles_c = np.array([layout.tile_means(rise_c.ravel()[layout.pixels]) for rise_c in pictures_c])
    is_kept = np.isfinite(tiles_c).sum(axis=(1, 2)) >= _KEPT_SHARE * np.isfinite(tiles_c[0]).sum()
    pictures_c[~is_kept] = np.nan
    is_seen = np.isfinite(tiles_c[is_kept]).all(axis=0)
    is_seen &= is_seen.sum(axis=1, keepdims=True) >= _FEWEST_TILES
    return Rises(
        layout, first_c, since_first_s, shifts_px, pictures_c, is_kept, tiles_c[is_kept], is_seen
    )


def _known(frame_c: NDArray[np.floating]) -> NDArray[np.float32]:
    frame = np.asarray(frame_c, np.float32)
    return np.where(np.isinf(frame), np.float32("nan"), frame) if np.isinf(frame).any() else frame


def _checked_times_s(frames_c: Sequence[NDArray[np.floating]], times_s: ArrayLike) -> Floats:
    if len(frames_c) < 2:
        raise SetupError(Flaw.ONE_FRAME)
    for number, frame in enumerate(frames_c, 1):
        if frame.ndim != 2 or frame.shape != frames_c[0].shape:
            raise SetupError(Flaw.MIXED_SIZES, str(number))
    times = np.asarray(times_s, float)
    if times.shape != (len(frames_c),) or not np.isfinite(times).all():
        raise SetupError(Flaw.TIMES)
    if (is_late := np.diff(times) <= 0).any():
        raise SetupError(Flaw.TIMES, str(is_late.argmax() + 2))
    return times - times[0]
