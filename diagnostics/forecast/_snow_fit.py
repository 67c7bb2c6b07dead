"""Our snow model's constants, adjusted to a region's own output."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize

from diagnostics.snow import Snow

if TYPE_CHECKING:
    from diagnostics.forecast.plants import Terms

# Our choices. The constants that may move, and between which multiples of their defaults.
_RANGES = {
    "max_cover": (0.1, 1 / Snow().max_cover),
    "per_cm": (0.1, 5),
    "slide_cm_per_degree_h": (0.05, 10),
}
_MOST_TRIALS = 60
_LINGER_DAYS = 2  # real snow may outlast the defaults' by this long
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
    snowy = np.unique(terms.day[use & (terms.snow_cover(default) > 0)])
    if not len(snowy):
        return default
    use &= np.isin(terms.day, snowy[:, np.newaxis] + np.arange(_LINGER_DAYS + 1))

    def moved(logs: NDArray[np.float64]) -> Snow:
        by = zip(_RANGES, np.exp(logs).tolist(), strict=True)
        return replace(default, **{name: round(getattr(default, name) * x, 4) for name, x in by})

    def cost(logs: NDArray[np.float64]) -> float:
        error = ((factor * terms.power_kw(moved(logs)) - actual)[use] ** 2).sum()
        return float(error * (1 + _PRIOR_DAYS / len(snowy) * (logs @ logs)))

    start, bounds = np.zeros(len(_RANGES)), np.log(list(_RANGES.values()))
    options = {
        "maxfev": _MOST_TRIALS,
        "initial_simplex": np.vstack([start, -0.5 * np.eye(len(start))]),
    }
    return moved(minimize(cost, start, method="Nelder-Mead", bounds=bounds, options=options).x)
