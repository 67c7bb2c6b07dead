"""Track whether snow may be lying on the panels."""

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags
from diagnostics._snow_days import WORST_CASE
from diagnostics._sun_path import HOUR_S
from diagnostics.daily.samples import FineSky
from diagnostics.snow import cover, snow_weather

# `snow` is the cm that the slowest roof to clear would still hold.
FIELDS = [("snow", "<f4"), ("snow_depth_cm", "<f4")]

# Our choices.
_SNOW_BELOW_C = 2.0  # sleet turns to rain at about this
_DULL_CLEARNESS = 0.4  # a day this dull may have had snow, if no gauge says
_GUESSED_MM_PER_H = 1.0
_TILT_DEG = 0.0  # the slowest to clear; output shows when a steeper roof has


def update(sky: FineSky, memory: NDArray[np.void]) -> tuple[Flags, bool, bool]:
    """Advance the snow model by a day.

    Return whether each system's panels may be covered, whether the ground is, and whether it
    freezes with no gauge to rule out snow.
    """
    # The last hour is left out, since a value stamped at midnight may be tomorrow's.
    own = sky.end_s <= sky.end_s[-1] - HOUR_S
    lit = own & (sky.cell >= 0) & ~np.isnan(sky.ghi_w_m2)
    depth_cm = np.fmax.reduce(sky.snow_depth_cm[own])
    temp_c, precip_mm = sky.temp_air_c[own], sky.precip_mm[own]
    step_h = sky.step.total_seconds() / HOUR_S
    clearness = np.average(sky.clearness[lit], weights=sky.elevation_deg[lit]) if lit.any() else 1
    if np.isnan(precip_mm).all() and clearness < _DULL_CLEARNESS:
        precip_mm = np.full(len(temp_c), _GUESSED_MM_PER_H * step_h)

    weather = snow_weather(sky.snow_depth_cm[own], precip_mm, temp_c, step_h)
    # A rise since yesterday fell before this day's first depth.
    rise_cm = np.fmax(np.nan_to_num(weather.depth_cm[0]) - memory["snow_depth_cm"], 0)
    was_covered = (memory["snow"] > 0) & (memory["snow_depth_cm"] > 0)  # a roof may clear later
    poa_w_m2 = np.broadcast_to(sky.ghi_w_m2[own, np.newaxis], (len(temp_c), len(memory)))
    start_cm = memory["snow"] + rise_cm
    share, left_cm = cover(weather, poa_w_m2, _TILT_DEG, WORST_CASE, start_cm)
    # While the ground is white, only output shows that the roof is clear.
    kept_cm = np.minimum(start_cm + weather.fall_cm.sum(), WORST_CASE.max_load_cm)
    memory["snow"] = kept_cm if depth_cm > 0 else left_cm
    memory["snow_depth_cm"] = np.nan_to_num(depth_cm)
    is_frosty = np.isnan(depth_cm) and (temp_c <= _SNOW_BELOW_C).mean() > 0.5
    return was_covered | share[lit[own]].any(axis=0), bool(depth_cm > 0), bool(is_frosty)
