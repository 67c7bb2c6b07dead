"""Our snow model's constants, adjusted to a region's own output."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from diagnostics.snow import Snow

if TYPE_CHECKING:
    from diagnostics.forecast.plants import Terms

# Our choices. Each constant may move by these factors, in two rounds.
_FACTORS = (0.25, 0.5, 0.7, 1.4, 2.0, 4.0)
_FITTED = "slide_per_h", "max_cover", "per_cm"
# A move by a factor of e must remove as much error as this many average snowy days hold.
_PRIOR_DAYS = 2.0


def fit_snow(
    terms: "Terms", actual_kw: ArrayLike, usable: ArrayLike = True, scale: ArrayLike = 1.0
) -> Snow:
    """The constants for which `scale * terms.power_kw(snow)` best matches `actual_kw`.

    `scale` is one number or one per interval, and should be that of snow-free days. Three
    constants move, and are drawn towards the defaults, so a little snow changes little.
    """
    actual, default = np.asarray(actual_kw, float), Snow()
    factor = np.broadcast_to(np.asarray(scale, float), actual.shape)
    use = np.asarray(usable, bool) & np.isfinite(actual * factor) & (terms.clear_kw > 0)
    days = len(np.unique(terms.day[use & (terms.snow_cover(default) > 0)]))
    if not days:
        return default
    # Whole days count, not only the hours that the defaults call snowy.
    near = np.unique(terms.day[terms.snow_cover(default) > 0])
    use &= np.isin(terms.day, np.r_[near, near + 1, near + 2])

    def cost(snow: Snow) -> float:
        error = ((factor * terms.power_kw(snow) - actual)[use] ** 2).sum()
        moved = sum(np.log(getattr(snow, name) / getattr(default, name)) ** 2 for name in _FITTED)
        return float(error * (1 + _PRIOR_DAYS / days * moved))

    best = default
    for name in _FITTED * 2:
        tried = [replace(best, **{name: getattr(best, name) * by}) for by in _FACTORS]
        best = min([best, *(snow for snow in tried if snow.max_cover <= 1)], key=cost)
    return best
