"""Real JMA hours, made into light and cell temperature on a roof at a finer, simulated step."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib
from scipy.signal import lfilter

from diagnostics.system import Array
from testkit.real.stations import Site, hourly_sites
from testkit.simulated._string_circuit import Floats

CLOUD_MIN = 8  # how long a cloud's flicker lasts
THERMAL_LAG_MIN = 7  # of a glass and backsheet module
_sites = cache(hourly_sites)


class Face(NamedTuple):
    poa_w_m2: Floats  # what a pyranometer sees
    light_w_m2: Floats  # what passes the glass
    diffuse_share: Floats  # of that light: what is left in a shadow
    temp_cell_c: Floats


def draw_window(rng: np.random.Generator, data: Path, days: int) -> Site:
    """Whole days at one station with no snow lying and few gaps, however dull they are."""
    sites = list(_sites(data).values())
    site = sites[rng.integers(len(sites))]
    midnights = np.flatnonzero(pd.DatetimeIndex(site.frame.index).hour[: -24 * days] == 1)
    needed = ["ghi_w_m2", "sunshine_h", "temp_air_c", "wind_m_s"]
    for start in rng.permutation(midnights):
        hours = site.frame.iloc[start : start + 24 * days]
        is_whole = hours.index[-1] - hours.index[0] == pd.Timedelta(hours=24 * days - 1)
        if is_whole and hours["snow_depth_cm"].max() == 0 and hours[needed].isna().sum().max() < 4:
            filled = hours[needed].interpolate(limit_direction="both")
            return site._replace(frame=hours.fillna(filled))
    raise ValueError(f"the station has no {days} days in a row without snow or gaps")


def wander(rng: np.random.Generator, count: int, steps: float) -> Floats:
    """Noise of unit variance that remembers about so many steps."""
    memory = np.exp(-1 / steps)
    return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=count)))


class Sky:
    """Instants in the middle of each step. Every hour keeps its measured irradiation."""

    def __init__(self, rng: np.random.Generator, site: Site, step_min: int) -> None:
        hours, per_hour = site.frame, 60 // step_min
        self.step_min, count = step_min, len(hours) * per_hour
        self.hour = (np.arange(count) + 0.5) / per_hour  # since the first midnight
        start = hours.index[0] - pd.Timedelta(hours=1)
        self.time_s = int(start.timestamp()) + (self.hour * 3600).round().astype(np.int64)
        times = pd.to_datetime(self.time_s, unit="s", utc=True)
        sun = pvlib.solarposition.ephemeris(times, site.latitude, site.longitude)
        self.zenith, self.azimuth, self.solar_h = (
            sun[name].to_numpy() for name in ("apparent_zenith", "azimuth", "solar_time")
        )

        def between(hourly: Floats) -> Floats:
            return np.interp(self.hour, np.arange(len(hours)) + 0.5, hourly)

        def scale_to_measured(fine: Floats) -> Floats:
            return hours["ghi_w_m2"].to_numpy() / fine.reshape(-1, per_hour).mean(1).clip(1e-6)

        height = np.cos(np.radians(self.zenith)).clip(0)
        clear = 1100 * height**1.15 + 5
        sunny = hours["sunshine_h"].to_numpy().clip(0, 1)
        # Broken cloud flickers most, an overcast sky a little, a clear one hardly at all.
        depth = between(0.01 + 0.12 * (1 - sunny) + 1.6 * sunny * (1 - sunny))
        flicker = 1 + depth * np.tanh(1.5 * wander(rng, count, CLOUD_MIN / step_min))
        shape = clear * (between(scale_to_measured(clear)) * flicker).clip(0.01, 1.2)
        self.ghi = shape * scale_to_measured(shape).repeat(per_hour)
        self._day_of_year = start.dayofyear + self.hour // 24
        self._parts = pvlib.irradiance.erbs(self.ghi, self.zenith, self._day_of_year)
        self._air_c = between(hours["temp_air_c"].to_numpy())
        self._wind_m_s = between(hours["wind_m_s"].to_numpy())

    def on(self, array: Array) -> Face:
        angles = array.tilt_deg, array.azimuth_deg + 180, self.zenith, self.azimuth
        poa = pvlib.irradiance.get_total_irradiance(
            *angles,
            self._parts["dni"],
            self.ghi,
            self._parts["dhi"],
            dni_extra=pvlib.irradiance.get_extra_radiation(self._day_of_year),
            albedo=0.15,
            model="haydavies",
        )
        glass = pvlib.iam.martin_ruiz_diffuse(array.tilt_deg)
        sky, ground = (glass["sky"], glass["ground"]) if isinstance(glass, dict) else glass
        diffuse = poa["poa_sky_diffuse"] * sky + poa["poa_ground_diffuse"] * ground
        light = diffuse + poa["poa_direct"] * pvlib.iam.martin_ruiz(pvlib.irradiance.aoi(*angles))
        # Sandia's coefficients for an open rack, with less wind at the roof than at the mast.
        steady_c = pvlib.temperature.sapm_cell(
            poa["poa_global"], self._air_c, 0.6 * self._wind_m_s, -3.47, -0.0594, 3
        )
        memory = np.exp(-self.step_min / THERMAL_LAG_MIN)
        cell_c = self._air_c + lfilter([1 - memory], [1, -memory], steady_c - self._air_c)
        return Face(poa["poa_global"], light, (diffuse / light.clip(1e-6)).clip(0.02, 1), cell_c)
