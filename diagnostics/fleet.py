"""The energy of all the roofs under one sky, computed as array operations."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Floats
from diagnostics._plane import plane_irradiance_w_m2, plane_terms, plane_weights
from diagnostics._power import power_kw, power_terms, power_weights
from diagnostics._roofs import Roofs
from diagnostics.constants import JIS, Constants
from diagnostics.sky import Sky

__all__ = ["Roofs", "energy_kwh"]

# Faces times intervals worked on at once. Found by timing: the working arrays stay in the
# processor's cache, and the products stay too small for BLAS to start threads.
_CHUNK_VALUES = 48_000
_CHUNK_INTERVALS = 2_000


def energy_kwh(
    sky: Sky, roofs: Roofs, start: date, end: date, constants: Constants = JIS
) -> Floats:
    """Each roof's energy from `start` to `end`, both included, in the intervals with weather.

    Gaps add nothing here: see `Sky.daylight` for how much is missing.
    """
    return _weighted_kwh(sky, roofs, sky._intervals(start, end), None, constants)


def _weighted_kwh(
    sky: Sky, roofs: Roofs, period: slice, shares: NDArray[np.float32] | None, constants: Constants
) -> Floats:
    """Each roof's energy, counting a share of each interval, or all of it if `shares` is None."""
    if shares is None:
        shares = np.ones(period.stop - period.start, np.float32)
    weather = sky._light[:, period], sky._temp_air_c[period], sky._wind_m_s[period]
    sum_kw = np.zeros(len(roofs.pcs_kw))
    for roof, times, roof_kw in _power_blocks(roofs, *weather, constants):
        sum_kw[roof] += roof_kw @ shares[times]  # several times quicker than sum()
    return sum_kw * sky.step_h


def _power_blocks(
    roofs: Roofs,
    light: NDArray[np.float32],
    temp_air_c: Floats,
    wind_m_s: Floats,
    constants: Constants,
) -> Iterator[tuple[NDArray[np.intp], slice, NDArray[np.float32]]]:
    """Run the physical model in blocks. Yield (roofs, intervals, their kW) until all are done."""
    planes = plane_weights(roofs.tilt_deg, roofs.azimuth_deg)
    panels = power_weights(roofs.kw, roofs.cell, roofs.mounting, constants)
    limit_kw = roofs.pcs_kw.astype(np.float32)[:, np.newaxis]
    for first in range(0, len(temp_air_c), _CHUNK_INTERVALS):
        times = slice(first, first + _CHUNK_INTERVALS)
        count = len(temp_air_c[times])
        forms = plane_terms(light[:, times])
        air = power_terms(temp_air_c[times], wind_m_s[times], constants)
        for roof, face in _chunks(roofs.face_count, _CHUNK_VALUES // count):
            poa_w_m2 = plane_irradiance_w_m2(planes.take(face, axis=0), forms)
            face_kw = power_kw(poa_w_m2, panels.take(face, axis=0), air)
            roof_kw, *others = face_kw.reshape(-1, len(roof), count)
            for other_kw in others:
                roof_kw += other_kw
            yield roof, times, np.minimum(roof_kw, limit_kw[roof], out=roof_kw)


def _chunks(
    face_count: NDArray[np.intp], max_faces: int
) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """Yield roofs with equally many faces, and their faces: all first ones, then all second."""
    first_face = np.cumsum(face_count) - face_count
    for count in np.unique(face_count[face_count > 0]).tolist():
        roof = np.flatnonzero(face_count == count)
        face = first_face[roof] + np.arange(count)[:, np.newaxis]
        size = max(max_faces // count, 1)
        for first in range(0, len(roof), size):
            yield roof[first : first + size], face[:, first : first + size].ravel()
