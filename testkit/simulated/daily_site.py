"""The paper's site 1, simulated with pvlib: 4 kW at Tsukuba, shaded on winter mornings."""

import numpy as np
import pandas as pd
import pvlib

from diagnostics.system import Array, Equipment, Mounting, System
from testkit.references.plain_pvlib import plain_power_kw

TSUKUBA = 36.06, 140.13
ROOF = Equipment((Array(4.008, 15, -30, mounting=Mounting.RACK),))  # the paper's Table 2
SYSTEM = System((ROOF,))

# The trees, after the paper's sky map: they hide the sun below 35° from south-east to south.
_TREES_AZIMUTH_DEG, _TREES_HEIGHT_DEG, _LEFT_IN_SHADE = (110, 165), 35, 0.45
# How far the light on the roof is from that in the weather file.
_DAILY_ERROR, _CLEAR_ERROR, _CLOUDY_ERROR = 0.015, 0.015, 0.25


def simulate_power_kw(
    rng: np.random.Generator, weather: pd.DataFrame, step: pd.Timedelta, *, shaded: bool = True
) -> np.ndarray:
    weather = weather.set_axis(pd.DatetimeIndex(weather.index) - step / 2)
    sun = pvlib.solarposition.get_solarposition(weather.index, *TSUKUBA)
    power_kw = plain_power_kw(weather, sun, ROOF, 0.81).to_numpy()
    clear_w_m2 = pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"]
    sunny = ((weather["ghi_w_m2"] / clear_w_m2).fillna(0).clip(0.4, 0.9).to_numpy() - 0.4) / 0.5
    is_hidden = sun["azimuth"].between(*_TREES_AZIMUTH_DEG) & (sun["elevation"] < _TREES_HEIGHT_DEG)
    kept = 1 - shaded * is_hidden.to_numpy() * sunny * (1 - _LEFT_IN_SHADE)
    day = np.asarray((weather.index - weather.index[0]).days)
    error = rng.normal(0, _DAILY_ERROR, day[-1] + 1)[day]
    error += rng.normal(0, _CLEAR_ERROR + _CLOUDY_ERROR * (1 - sunny))
    return power_kw * kept * np.exp(error)
