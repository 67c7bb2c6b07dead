"""Methods for filling gaps in the weather. None uses data from another calendar month."""

import numpy as np

from weather._grid import Grid, Positions, ratio, row_sums
from weather._sun import Flags, Floats, Sun
from weather.observations import HOUR

# The figures here are our choice; benchmarks/gaps.py scores them.
_MIN_SHARED_SUN_H = 20.0  # hours of overhead sun: 3 days in June, 6 in December
_MIN_SHARED_H = 72.0
_RATIO_LIMITS = (0.75, 1.33)  # further apart than this, one of the two instruments is at fault
_LONGEST_GAP = 3 * HOUR


def has_enough_light(shared: Flags, grid: Grid, sun: Sun) -> Flags:
    """Whether the shared cells of each cell's month are enough to compare two skies on."""
    sun_h = shared * sun.height * sun.up_share * (grid.step / HOUR)
    return row_sums(sun_h, grid.months) >= _MIN_SHARED_SUN_H


def rescaled(light: Floats, known: Floats, grid: Grid, sun: Sun) -> Floats:
    """`light`, times the month's ratio of `known` to it over the cells that have both."""
    shared = ~np.isnan(light + known)
    if not shared.any():
        return light
    factor = ratio(row_sums(known * shared, grid.months), row_sums(light * shared, grid.months))
    return light * np.where(has_enough_light(shared, grid, sun), factor.clip(*_RATIO_LIMITS), 1.0)


def offset(values: Floats, known: Floats, grid: Grid, otherwise: float) -> Floats:
    """`values`, plus the month's mean excess of `known` over them, or else plus `otherwise`."""
    excess = known - values
    count = row_sums(np.isfinite(excess).astype(float), grid.months)
    mean = ratio(row_sums(excess, grid.months), count)
    return values + np.where(count * (grid.step / HOUR) >= _MIN_SHARED_H, mean, otherwise)


def transferred(ghi_w_m2: Floats, there: Sun, here: Sun) -> Floats:
    """Irradiance here at the clearness measured there. Twilight values are kept as they are."""
    lit = ~(there.is_dark | here.is_dark)
    return np.where(lit, ratio(ghi_w_m2, there.top_w_m2) * here.top_w_m2, ghi_w_m2)


def interpolated(ghi_w_m2: Floats, grid: Grid, sun: Sun) -> Floats:
    """Interpolate the clearness over short gaps between daylight cells; NaN elsewhere."""
    filled = np.full(len(ghi_w_m2), np.nan)
    known = np.flatnonzero(~np.isnan(ghi_w_m2) & ~sun.is_dark)
    if len(known) < 2:
        return filled
    gaps: Positions = known[0] + np.flatnonzero(np.isnan(ghi_w_m2[known[0] : known[-1]]))
    following = np.searchsorted(known, gaps)
    before, after = known[following - 1], known[following]
    short = after - before - 1 <= _LONGEST_GAP // grid.step
    gaps = gaps[short & (grid.months[before] == grid.months[after])]
    # Light and possible light are interpolated separately, so a dim dawn counts for little.
    light, possible = (np.interp(gaps, known, part[known]) for part in (ghi_w_m2, sun.top_w_m2))
    filled[gaps] = sun.top_w_m2[gaps] * light / possible
    return filled
