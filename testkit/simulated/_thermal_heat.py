"""The heat balance of a patch of module, and the weather that drives it. Time is the first axis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.special import expit

Array = NDArray[np.float64]

STEP_S = 2.5
SETTLING_S = 600  # of weather before the first frame, so the modules are already drifting
_KELVIN = 273.15
_RADIATION_W_M2K4 = 2 * 0.88 * 5.67e-8  # both faces
_BACK_CONVECTION = 0.6  # of the front's
_GLASS_LAG_S = 4  # heat made in the cell has 3.2 mm of glass to cross


@dataclass(frozen=True)
class Weather:
    air_c: Array
    surroundings_c: Array  # the sky and the floor together, as the module's radiation sees them
    light_w_m2: Array
    wind_m_s: Array
    description: str


def wander(rng: np.random.Generator, shape: tuple[int, ...], memory_s: float) -> Array:
    """Noise of unit spread that forgets its past in `memory_s`."""
    kept = np.exp(-STEP_S / memory_s)
    kicks = rng.standard_normal(shape)
    kicks[1:] *= np.sqrt(1 - kept**2)
    return np.asarray(lfilter([1], [1, -kept], kicks, axis=0))


def draw_weather(rng: np.random.Generator, times_s: Array, light_w_m2: float) -> Weather:
    """No light means indoors, as in the paper. Outdoors, its wind was 0.03 to 3.8 m/s."""
    steps = times_s.shape
    if not light_w_m2:
        air_c = rng.uniform(15, 20) + 0.1 * wander(rng, steps, 600)
        draught_m_s = 0.1 * np.exp(0.3 * wander(rng, steps, 60))
        return Weather(air_c, air_c, np.zeros(steps), draught_m_s, "indoors")
    air_c = rng.uniform(18, 36) + rng.uniform(0.3, 1) * wander(rng, steps, 150)
    usual_m_s = rng.uniform(0.5, 2)
    gusts = np.exp(0.55 * wander(rng, steps, rng.uniform(10, 40)))
    light = light_w_m2 * (1 + rng.uniform(-0.04, 0.04) * times_s / 480)
    light *= 1 + 0.01 * wander(rng, steps, 60)
    description = f"{light_w_m2:.0f} W/m², wind {usual_m_s:.1f} m/s"
    if rng.random() < 0.4:
        from_s, for_s, depth = rng.uniform(10, 400), rng.uniform(30, 150), rng.uniform(0.15, 0.6)
        light *= 1 - depth * expit((times_s - from_s) / 4) * expit((from_s + for_s - times_s) / 4)
        description += f", cloud takes {depth:.0%} from {from_s:.0f} s for {for_s:.0f} s"
    wind_m_s = np.clip(usual_m_s * gusts, 0.03, 4)
    return Weather(air_c, air_c - rng.uniform(1, 6), light, wind_m_s, description)


def convection_w_m2k(wind_m_s: Array) -> Array:
    """Of both faces. Watmuff's 2.8 + 3 v leaves radiation out."""
    return (1 + _BACK_CONVECTION) * (2.8 + 3 * wind_m_s)


def surface_c(
    weather: Weather,
    heat_w_m2: Array,
    convection: Array,
    capacity_j_m2k: float,
    lag_at_start_c: Array | float = 0,
) -> Array:
    """Each patch starts in balance. `lag_at_start_c` cools it just before the first frame."""
    air_k, around_k = weather.air_c + _KELVIN, weather.surroundings_c + _KELVIN
    gain = heat_w_m2 + convection * air_k[:, None] + _RADIATION_W_M2K4 * around_k[:, None] ** 4
    first = round(SETTLING_S / STEP_S)
    usual_gain, usual_convection = gain[:first].mean(0), convection[:first].mean(0)
    cell_k = np.full(gain.shape[1], air_k[0])
    for _ in range(5):  # Newton's method
        excess = usual_gain - usual_convection * cell_k - _RADIATION_W_M2K4 * cell_k**4
        cell_k += excess / (usual_convection + 4 * _RADIATION_W_M2K4 * cell_k**3)
    glass_k, seen_k = cell_k.copy(), np.empty_like(gain)
    following = 1 - np.exp(-STEP_S / _GLASS_LAG_S)
    for step in range(len(gain)):
        if step == first:
            cell_k -= lag_at_start_c
            glass_k -= lag_at_start_c
        seen_k[step] = glass_k
        loss = cell_k * (convection[step] + _RADIATION_W_M2K4 * cell_k * cell_k * cell_k)
        cell_k += (gain[step] - loss) * (STEP_S / capacity_j_m2k)
        glass_k += (cell_k - glass_k) * following
    return seen_k - _KELVIN
