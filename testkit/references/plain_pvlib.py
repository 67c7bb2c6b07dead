"""The JIS figure for one system, as an engineer would write it with pvlib and pandas.

It is the yardstick for both accuracy and speed, so it shares no code or constant with the engine.
"""

import pandas as pd
import pvlib

from diagnostics.system import Equipment

_ALPHA = {"crystalline": -0.0041, "amorphous": -0.0020, "hit": -0.0030, "cis": -0.0031}
_A_AND_B = {"rack": (46, 0.41), "roof": (50, 0.38), "integrated": (57, 0.33)}


def plain_energy_kwh(
    weather: pd.DataFrame, step: pd.Timedelta, latitude: float, longitude: float, roof: Equipment
) -> pd.Series:
    """Energy in each interval, indexed by the interval's middle."""
    weather = weather.set_axis(pd.DatetimeIndex(weather.index) - step / 2)
    sun = pvlib.solarposition.get_solarposition(weather.index, latitude, longitude)
    return plain_power_kw(weather, sun, roof, 0.82) * (step / pd.Timedelta(hours=1))


def plain_power_kw(
    weather: pd.DataFrame, sun: pd.DataFrame, roof: Equipment, design_factor: float
) -> pd.Series:
    """`weather` and `sun` are indexed by the middles of the intervals."""
    times, ghi = weather.index, weather["ghi_w_m2"]
    split = pvlib.irradiance.erbs(ghi, sun["zenith"], times)
    dni_extra = pvlib.irradiance.get_extra_radiation(times)
    wind = weather["wind_m_s"].fillna(1.5)
    power_kw = pd.Series(0.0, times)
    for face in roof.arrays:
        plane = pvlib.irradiance.get_total_irradiance(
            face.tilt_deg,
            face.azimuth_deg + 180,
            sun["apparent_zenith"],
            sun["azimuth"],
            split["dni"],
            ghi,
            split["dhi"],
            dni_extra=dni_extra,
            albedo=0.2,
            model="perez",
        )
        g = plane["poa_global"].fillna(0) / 1000
        a, b = _A_AND_B[face.mounting]
        module_c = weather["temp_air_c"] + (a / (b * wind**0.8 + 1) + 2) * g - 2
        power_kw += design_factor * (1 + _ALPHA[face.cell] * (module_c - 25)) * face.kw * g
    return power_kw.clip(upper=roof.pcs_kw)
