"""One plant's power without snow or shade, as an engineer would write it with pvlib and pandas."""

from dataclasses import replace

import pandas as pd
import pvlib

from diagnostics.system import Equipment
from testkit.references.plain_pvlib import plain_power_kw


def plain_forecast_kw(
    weather: pd.DataFrame, step: pd.Timedelta, latitude: float, longitude: float, plant: Equipment
) -> pd.Series:
    """Equations 3 to 6 of Sasaki and Ueda (2020), indexed by the middles of the intervals."""
    weather = weather.set_axis(pd.DatetimeIndex(weather.index) - step / 2)
    sun = pvlib.solarposition.get_solarposition(weather.index, latitude, longitude)
    dc_kw = plain_power_kw(weather, sun, replace(plant, pcs_kw=None), 0.94).clip(upper=plant.pcs_kw)
    load = dc_kw / (plant.pcs_kw or sum(face.kw for face in plant.arrays))
    return dc_kw * load / (0.0127 * load**2 + 1.0117 * load + 0.0034)
