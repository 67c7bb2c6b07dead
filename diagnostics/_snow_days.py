"""The share of expected energy lost to snow, computed once per place on a grid of planes."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._plane import plane_irradiance_w_m2, plane_terms, plane_weights
from diagnostics._roofs import Roofs
from diagnostics.snow import Snow, SnowWeather, cover

# Our choice for the most that snow can take: a roof with snow guards, a third as quick to shed,
# that the first centimetres black out. It reaches the worst of Itagaki and others' Table 3.
WORST_CASE = Snow(
    max_cover=1.0,
    per_cm=0.5,
    max_load_cm=15.0,
    melt_cm_per_degree_h=0.02,
    slide_cm_per_degree_h=0.3,
)

_TILT_STEP_DEG, _AZIMUTH_STEP_DEG = 10, 45
_TILTS, _AZIMUTHS = 90 // _TILT_STEP_DEG + 1, 360 // _AZIMUTH_STEP_DEG
_TILT_DEG = np.arange(_TILTS, dtype=float).repeat(_AZIMUTHS) * _TILT_STEP_DEG
_PLANES = plane_weights(_TILT_DEG, np.tile(np.arange(_AZIMUTHS) * 1.0, _TILTS) * _AZIMUTH_STEP_DEG)
_CHUNK_INTERVALS = 1_500  # keeps the working arrays in the processor's cache
_ALL_LIGHT, _LIKELY_LOSS, _MOST_LOSS = range(3)  # along the second axis of `SnowDays.light`


@dataclass(frozen=True, eq=False)
class SnowDays:
    """Daily sums of light and of its loss to snow, with a row for each day with light."""

    day: NDArray[np.int64]  # date ordinal
    is_known: Flags  # a depth or precipitation was observed
    # For each plane: its light, the likely loss, and the most. None where there is no snow.
    light: NDArray[np.float32] | None

    def shares(self, roofs: Roofs, start: date, end: date, weights: Floats | None = None) -> Floats:
        """Two rows, the likely share lost and the most, with a column per roof; NaN if unknown.

        `weights` says how much each of the period's rows counts.
        """
        days = slice(*self.day.searchsorted((start.toordinal(), end.toordinal() + 1)).tolist())
        count = len(roofs.pcs_kw)
        if self.light is None or not self.light[days, _MOST_LOSS].any():
            return np.full((2, count), 0.0 if self.is_known[days].any() else np.nan)
        own = self.light[days]
        by_plane = own.sum(axis=0) if weights is None else np.tensordot(weights, own, 1)
        tilt = np.clip(roofs.tilt_deg / _TILT_STEP_DEG, 0, _TILTS - 1)
        below = np.minimum(tilt.astype(np.intp), _TILTS - 2)
        side = np.rint(roofs.azimuth_deg / _AZIMUTH_STEP_DEG).astype(np.intp) % _AZIMUTHS
        flatter, steeper = (by_plane[:, row * _AZIMUTHS + side] for row in (below, below + 1))
        by_face = roofs.kw * (flatter + (tilt - below) * (steeper - flatter))
        roof = np.arange(count).repeat(roofs.face_count)
        whole, *lost = (np.bincount(roof, part, count) for part in by_face)
        return np.minimum(np.array(lost) / np.where(whole > 0, whole, np.inf), 1)


def snow_days(
    weather: SnowWeather,
    is_observed: Flags,
    row: NDArray[np.int64],
    day: NDArray[np.int64],
    light: NDArray[np.float32],
) -> SnowDays:
    """Run the snow model and sum by day. `row` is each lit interval's row in `weather`."""
    days, number = np.unique(day, return_inverse=True)
    is_known = np.bincount(number, is_observed[row], len(days)) > 0
    # Snow that lies when the record begins may be on the panels, and likely is not.
    first_cm = np.nan_to_num(weather.depth_cm[~np.isnan(weather.depth_cm)][:1].sum())
    if not weather.fall_cm.any() and not first_cm:
        return SnowDays(days, is_known, None)

    sums = np.zeros((len(days), 3, len(_PLANES)), np.float32)
    states = [np.array(cm, np.float32) for cm in (0, first_cm)]
    for first in range(0, len(weather.fall_cm), _CHUNK_INTERVALS):
        part = SnowWeather(
            weather.step_h, *(x[first : first + _CHUNK_INTERVALS] for x in weather[1:])
        )
        lit = slice(*row.searchsorted((first, first + _CHUNK_INTERVALS)).tolist())
        poa_w_m2 = np.zeros((len(part.fall_cm), len(_PLANES)), np.float32)
        lit_w_m2 = plane_irradiance_w_m2(_PLANES, plane_terms(light[:, lit])).T
        poa_w_m2[row[lit] - first] = lit_w_m2
        own, starts = np.unique(number[lit], return_index=True)
        sums[own, _ALL_LIGHT] += np.add.reduceat(lit_w_m2, starts)
        for kind, constants in enumerate((Snow(), WORST_CASE)):
            if part.fall_cm.any() or states[kind].any():
                share, states[kind] = cover(part, poa_w_m2, _TILT_DEG, constants, states[kind])
                sums[own, _LIKELY_LOSS + kind] += np.add.reduceat(
                    lit_w_m2 * share[row[lit] - first], starts
                )
    return SnowDays(days, is_known, sums)
