"""Sum the plants under one sky by class of tilt, which decides how they shed snow."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._expectation import parts
from diagnostics._plane import plane_irradiance_w_m2, plane_terms, plane_weights
from diagnostics._sun_path import HOUR_S
from diagnostics.constants import Constants
from diagnostics.daily.samples import FineSky
from diagnostics.fleet import Roofs, _power_blocks
from diagnostics.snow import SnowWeather, snow_weather
from diagnostics.system import Equipment, System

_CONSTANTS = Constants(design_factor=0.94)  # K₀ of equation 3
_A, _B, _C = 0.0127, 1.0117, 0.0034  # equation 6
_TILT_CLASS_FROM_DEG = (15, 25, 40)  # our choice: flat, low, usual, and built for snow


class Groups(NamedTuple):
    """One site's plants by tilt: a row per interval, a column per group, and 0 without weather."""

    snow: SnowWeather
    tilt_deg: Floats  # per group
    capacity_kw: NDArray[np.float32]
    poa_w_m2: NDArray[np.float32]
    clear_kw: NDArray[np.float32]
    unlimited_kw: NDArray[np.float32]  # at the same efficiency, had the inverters no limit

    def lost_kw(self, cover: NDArray[np.float32]) -> NDArray[np.float32]:
        """The power lost to snow, less what the inverters would have clipped anyway."""
        lost_kw = np.maximum(self.clear_kw - (1 - cover) * self.unlimited_kw, 0)
        return np.asarray(lost_kw.sum(axis=1))


def efficiency(load: ArrayLike) -> NDArray[np.floating]:
    """Inverter efficiency η = x / (A·x² + B·x + C) at load x: equation 5, misprint corrected."""
    x = np.asarray(load)
    return np.asarray(x / ((_A * x + _B) * x + _C))


def group_plants(sky: FineSky, systems: Sequence[System]) -> tuple[Groups, Floats, Flags]:
    """The groups, their total power without snow, and which intervals have weather."""
    is_lit = (sky.ghi_w_m2 > 0) & ~np.isnan(sky.temp_air_c)
    is_known = is_lit | (sky.ghi_w_m2 == 0) | (sky.elevation_deg <= 0)
    whole = date.fromordinal(sky.day[0]), date.fromordinal(sky.day[-1])
    batches: dict[tuple[date, date], list[Equipment]] = defaultdict(list)
    for system in systems:
        for (_, _, since, until), equipment in parts(system, *whole):
            batches[since, until].append(equipment)

    classes = len(_TILT_CLASS_FROM_DEG) + 1
    sums = np.zeros((4, classes, len(sky.day)), np.float32)
    capacity_kw, poa_by_kw, clear_kw, unlimited_kw = sums
    tilt_by_kw, all_kw = np.zeros((2, classes))
    for (since, until), batch in batches.items():
        roofs = Roofs.from_equipment(batch)
        roof_kw, tilt_deg = roofs._totals()
        group = np.digitize(tilt_deg, _TILT_CLASS_FROM_DEG)
        member = (group == np.arange(classes)[:, np.newaxis]).astype(np.float32)
        tilt_by_kw += member @ (tilt_deg * roof_kw)
        all_kw += member @ roof_kw

        days = slice(*sky.day.searchsorted((since.toordinal(), until.toordinal() + 1)).tolist())
        lit = np.flatnonzero(is_lit[days]) + days.start
        capacity_kw[:, days] += (member @ roof_kw)[:, np.newaxis]
        # Irradiance is nearly linear in a plane's weights, so one summed plane serves a group.
        face_kw = member.repeat(roofs.face_count, axis=1) * roofs.kw.astype(np.float32)
        planes = face_kw @ plane_weights(roofs.tilt_deg, roofs.azimuth_deg)
        poa_by_kw[:, lit] += plane_irradiance_w_m2(planes, plane_terms(sky._light[:, lit]))

        limit_kw = roofs.pcs_kw.astype(np.float32)[:, np.newaxis]
        rated_kw = np.where(np.isinf(roofs.pcs_kw), roof_kw, roofs.pcs_kw).astype(np.float32)
        rated_kw = np.where(rated_kw > 0, rated_kw, np.inf)[:, np.newaxis]
        no_limits = replace(roofs, pcs_kw=np.full(len(batch), np.inf))
        weather = sky._light[:, lit], sky.temp_air_c[lit], sky._wind_m_s[lit]
        for roof, times, dc_kw in _power_blocks(no_limits, *weather, _CONSTANTS):
            input_kw = np.minimum(dc_kw, limit_kw[roof])
            eta = efficiency(input_kw / rated_kw[roof])
            clear_kw[:, lit[times]] += member[:, roof] @ (eta * input_kw)
            unlimited_kw[:, lit[times]] += member[:, roof] @ (eta * dc_kw)

    poa_by_kw /= np.where(capacity_kw > 0, capacity_kw, np.inf)
    # The sun also clears a plant that is not running yet.
    np.copyto(poa_by_kw, np.nan_to_num(sky.ghi_w_m2), where=capacity_kw == 0)
    used = all_kw > 0
    step_h = sky.step.total_seconds() / HOUR_S
    groups = Groups(
        snow_weather(sky.snow_depth_cm, sky.precip_mm, sky.temp_air_c, step_h),
        tilt_by_kw[used] / all_kw[used],
        *(np.ascontiguousarray(part[used].T) for part in sums),
    )
    return groups, clear_kw.sum(axis=0, dtype=float), is_known
