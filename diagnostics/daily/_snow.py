"""Whether snow may be lying on the panels."""

import numpy as np
from numpy.typing import NDArray

from diagnostics._sun_path import HOUR_S
from diagnostics.daily._slots import Flags
from diagnostics.daily.samples import FineSky

# `snow` is the warmth, in degree-days, that it would still take to clear the panels.
FIELDS = [("snow", "<f4"), ("snow_depth_cm", "<f4")]

# Our choices.
_SNOW_BELOW_C = 2.0  # sleet turns to rain at about this
_DULL_CLEARNESS = 0.4  # a day this dull may have had snow, if no gauge says
_LEAST_PRECIP_MM = 0.5
_DEGREE_DAYS_PER_KWH_M2, _SLIDES_ABOVE_C = 1.0, -3.0  # sun loosens snow, but not in hard frost
_FALL_DEGREE_DAYS, _MOST_DEGREE_DAYS = 12.0, 60.0  # 40 mm of water, at 3 mm a degree-day


def update(sky: FineSky, memory: NDArray[np.void]) -> tuple[Flags, bool, bool]:
    """By system, whether panels may be covered today; whether the ground is; and whether it
    freezes with no gauge to rule out snow.
    """
    # The last hour is left out, since a value stamped at midnight may be tomorrow's.
    own = sky.end_s <= sky.end_s[-1] - HOUR_S
    lit = own & (sky.cell >= 0) & ~np.isnan(sky.ghi_w_m2)
    depth_cm = np.fmax.reduce(sky.snow_depth_cm[own])
    temp_c, precip_mm = sky.temp_air_c[own], sky.precip_mm[own]
    is_cold = temp_c <= _SNOW_BELOW_C
    light_kwh_m2 = sky.ghi_w_m2[lit].sum() * sky.step.total_seconds() / HOUR_S / 1000
    clearness = np.average(sky.clearness[lit], weights=sky.elevation_deg[lit]) if lit.any() else 1
    if np.isnan(precip_mm).all():
        may_have_fallen = is_cold.any() and clearness < _DULL_CLEARNESS
    else:
        may_have_fallen = np.nansum(precip_mm[is_cold]) >= _LEAST_PRECIP_MM
    warmth = np.nansum(np.maximum(temp_c, 0)) / len(temp_c)
    warmth += _DEGREE_DAYS_PER_KWH_M2 * light_kwh_m2 * (temp_c > _SLIDES_ABOVE_C).any()

    snow = memory["snow"]
    if depth_cm == 0:
        covered = (snow > 0) & (memory["snow_depth_cm"] > 0)  # a roof may clear a day later
        snow[:] = 0
    else:
        has_fallen = may_have_fallen | (depth_cm > memory["snow_depth_cm"])
        snow[:] = np.minimum(snow + has_fallen * _FALL_DEGREE_DAYS, _MOST_DEGREE_DAYS)
        covered = snow > 0
        if not depth_cm > 0:  # while the ground is white, only output shows that the roof is clear
            snow[:] = np.maximum(snow - warmth, 0)
    memory["snow_depth_cm"] = np.nan_to_num(depth_cm)
    return covered, bool(depth_cm > 0), bool(np.isnan(depth_cm) and is_cold.mean() > 0.5)
