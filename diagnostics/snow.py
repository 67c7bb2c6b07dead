"""Two models of the share of light that snow keeps from the panels.

`paper_cover` is equation 9 of Sasaki and Ueda, with Δh the rise in snow depth and G the irradiance:

    ΔC = c₁·Δh - c₂·G·Δt - c₃        0 ≤ C ≤ C_max

`cover` is ours. It follows the depth d on the panels, which melts and slides above freezing:

    T = T_air + warming·G
    Δd = snowfall - max(T, 0)·(melt + slide·sin³(tilt))·Δt        0 ≤ d ≤ min(ground, max_load)
    C = max_cover·min(per_cm·d, 1)

Time is the first axis of every array. Irradiance may have further axes, for several planes.

References
----------
Sasaki and Ueda (2020), "Power forecast of regional large-scale photovoltaics by SV method model
with snow loss".
Marion, Schaefer, Caine and Sanchez (2013), "Measured and modeled photovoltaic system energy losses
from snow for Colorado and Wisconsin locations", Solar Energy 97: the warming by light.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from diagnostics._arrays import Floats
from diagnostics._bounded_sum import bounded_sum

__all__ = [
    "Cover",
    "PaperSnow",
    "Snow",
    "SnowWeather",
    "cover",
    "in_classes",
    "paper_cover",
    "snow_weather",
]

_PAPER_STEP_H = 0.5
_CLASS_H = 6
# JMA's classes are none, up to 2 cm, 3 to 5 cm, and 6 cm or more. What each stands for is ours.
_CLASS_FROM_CM = (0.5, 2.5, 5.5)
_CLASS_CM = np.array([0, 1.5, 4, 8])
_ALL_SNOW_C, _ALL_RAIN_C = 0.0, 2.0  # our choice: sleet in between
_GAUGE_STEP_CM = 1.0  # JMA reports whole centimetres
_CM_PER_MM = 1.0  # fresh snow is about a tenth as dense as water


@dataclass(frozen=True)
class PaperSnow:
    """The constants of equation 9. The defaults are Table 1's, for area S1."""

    max_cover: float = 0.7  # C_max
    per_cm: float = 0.12  # c₁
    per_kwh_m2: float = 0.05  # c₂
    per_half_hour: float = 0.0  # c₃


@dataclass(frozen=True)
class Snow:
    """The constants of our model. The defaults need no fitting, and suit one roof or plant.

    A region under one station's weather is never all covered at once, and wants a lower
    `max_cover`: `diagnostics.forecast.plants.fit_snow` finds it.
    """

    max_cover: float = 0.95  # the share of the light lost under a full cover
    per_cm: float = 0.2  # the share of the panels that each cm covers
    max_load_cm: float = 10.0  # more than this leaves together with the snow under it
    warming_c_per_kw_m2: float = 12.5  # of covered panels: Marion and others (2013)
    melt_cm_per_degree_h: float = 0.03
    slide_cm_per_degree_h: float = 1.0  # times the cube of the tilt's sine


class SnowWeather(NamedTuple):
    """What the models need of the weather, a value per interval. Make it with `snow_weather`."""

    step_h: float
    rise_cm: Floats  # the paper's Δh; from precipitation where depth is unknown
    fall_cm: Floats  # our estimate of fresh snow
    depth_cm: Floats  # NaN where unknown
    temp_air_c: Floats  # NaN where unknown


class Cover(NamedTuple):
    """The result of a snow model."""

    share: NDArray[np.float32]  # of the light that is lost, in each interval: 1 - K_snow
    state: NDArray[np.float32]  # after the last interval; `start` for the next call


def snow_weather(
    depth_cm: ArrayLike, precip_mm: ArrayLike, temp_air_c: ArrayLike, step_h: float
) -> SnowWeather:
    """Derive snowfall from depth and precipitation, in unbroken intervals with NaN for unknown."""
    depth, precip, temp = (np.asarray(x, float) for x in (depth_cm, precip_mm, temp_air_c))
    frozen = np.clip((_ALL_RAIN_C - temp) / (_ALL_RAIN_C - _ALL_SNOW_C), 0, 1)
    from_precip = np.nan_to_num(np.maximum(precip, 0) * frozen * _CM_PER_MM)
    rise, fall = from_precip.copy(), from_precip.copy()
    known = np.flatnonzero(depth >= 0)
    if len(known) > 1:
        change, later = np.diff(depth[known]), known[1:]
        # Across a gap in the depths, precipitation has already accounted for some of the rise.
        counted = np.cumsum(from_precip)[later - 1] - np.cumsum(from_precip)[known[:-1]]
        # A gauge that only regains the centimetre that it last lost has seen no snow.
        slack = bounded_sum(-change, np.minimum(depth[later], _GAUGE_STEP_CM), 0)
        rise[later] = np.maximum(change - counted, 0)
        fall[later] = np.maximum(change - counted - np.append(0, slack[:-1]), 0)
    return SnowWeather(step_h, rise, fall, np.where(depth >= 0, depth, np.nan), temp)


def in_classes(weather: SnowWeather) -> SnowWeather:
    """Snowfall as a forecast gives it: one of four classes, spread over each six hours.

    The six hours are counted from the first interval.
    """
    block = np.arange(len(weather.rise_cm)) // round(_CLASS_H / weather.step_h)
    total_cm = _CLASS_CM[np.digitize(np.bincount(block, weather.rise_cm), _CLASS_FROM_CM)]
    spread_cm = (total_cm / np.bincount(block))[block]
    return weather._replace(rise_cm=spread_cm, fall_cm=spread_cm)


def paper_cover(
    weather: SnowWeather,
    poa_w_m2: ArrayLike,
    constants: PaperSnow = PaperSnow(),
    start: ArrayLike = 0.0,
) -> Cover:
    """Snow cover by Sasaki and Ueda's equation 9. `start` is C before the first interval."""
    poa = np.nan_to_num(np.asarray(poa_w_m2, np.float32))
    change = constants.per_cm * _by_time(weather.rise_cm, poa)
    change = change - constants.per_kwh_m2 * weather.step_h / 1000 * poa
    change = change - constants.per_half_hour * weather.step_h / _PAPER_STEP_H
    load = bounded_sum(change, constants.max_cover, start)
    return Cover(np.minimum(load, 1), _last(load, start))


def cover(
    weather: SnowWeather,
    poa_w_m2: ArrayLike,
    tilt_deg: ArrayLike,
    constants: Snow = Snow(),
    start: ArrayLike = 0.0,
) -> Cover:
    """Snow cover by our model. `start` is the cm on the panels before the first interval.

    The panels never hold more than the ground, so bare ground clears even a flat array.
    """
    poa = np.nan_to_num(np.asarray(poa_w_m2, np.float32))
    panel_c = _by_time(weather.temp_air_c, poa) + constants.warming_c_per_kw_m2 / 1000 * poa
    slide = constants.slide_cm_per_degree_h * np.sin(np.radians(tilt_deg, dtype=np.float32)) ** 3
    shed_cm = np.fmax(panel_c, 0) * ((constants.melt_cm_per_degree_h + slide) * weather.step_h)
    most_cm = _by_time(np.fmin(weather.depth_cm, constants.max_load_cm), poa)
    load_cm = bounded_sum(_by_time(weather.fall_cm, poa) - shed_cm, most_cm, start)
    share = constants.max_cover * np.minimum(constants.per_cm * load_cm, 1)
    return Cover(share, _last(load_cm, start))


def _by_time(values: ArrayLike, like: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.asarray(values, np.float32).reshape(len(like), *[1] * (like.ndim - 1))


def _last(load: NDArray[np.float32], start: ArrayLike) -> NDArray[np.float32]:
    return np.array(load[-1] if len(load) else np.broadcast_to(start, load.shape[1:]), np.float32)
