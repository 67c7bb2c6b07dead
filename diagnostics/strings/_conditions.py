"""Ambient light and temperature: from sensors, else from the weather, else from the season."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import largest, mean
from diagnostics._sun import DAYS_PER_YEAR
from diagnostics.snow import cover, snow_weather
from diagnostics.strings._faces import Faces, on_planes
from diagnostics.strings._grid import Grid
from diagnostics.strings._normalised import LIGHT_SENSOR, SENSORS, WEATHER, Tolerance

HEATING_C_PER_SUN = 28.0  # of a module above the air, between a rack's and a roof's

# A rough climate of Japan's lowlands. It only has to follow the season from month to month.
_TROPICAL_C, _COOLING_C_PER_DEG2, _SWING_C_PER_DEG = 30.0, 0.0095, 0.3
_WARMEST_DAY = 215
_COVERAGE = 0.5  # of the judged samples, for weather to be of use
_SNOW_COVER = 0.05
# How far the temperature's effect on the voltage drifts from the past to the judged days.
_DRIFT_WITH_SENSOR, _DRIFT_WITH_AIR, _DRIFT_WITH_SEASON = 0.003, 0.007, 0.011


@dataclass(frozen=True, eq=False)
class Conditions:
    light: Floats | None  # by day, hour, sample and face
    is_seen: Flags  # per face: whether that light comes from outside the strings
    own_light: Floats  # like `light`, from a sensor in the plane or else from the strings
    temp_module_c: Floats  # the same
    tolerance: Tolerance  # of a comparison with that light
    voltage_drift: float
    is_temp_measured: bool  # by a sensor or a weather station
    coldest_c: Floats  # per day
    snow_lies: Flags | None  # per day, by the weather


def find_conditions(
    grid: Grid, faces: Faces, weather: pd.DataFrame | None, latitude: float, tilt_deg: float
) -> Conditions:
    observed = _at_samples(grid, weather, tilt_deg)
    light, tolerance, is_seen = None, WEATHER, np.zeros(len(faces.planes), bool)
    if grid.poa is not None:
        is_seen[faces.of_sensor] = True
        light = np.where(is_seen, grid.poa[..., None], faces.light)
        if is_seen.all():  # among several faces, the sensor's own is only a guess
            tolerance = LIGHT_SENSOR if grid.temp_module_c is None else SENSORS
    elif "ghi_w_m2" in observed:
        light, is_seen = on_planes(grid, faces.planes, observed["ghi_w_m2"]), ~is_seen

    # The strings' currents show their light better than a station or a sensor on another face.
    own_light = faces.light if light is None or tolerance is WEATHER else light
    heating_c = HEATING_C_PER_SUN * own_light
    if grid.temp_module_c is not None:
        air_c = grid.temp_module_c - heating_c[..., faces.of_sensor]
        coldest_c = grid.temp_module_c
        drift = _DRIFT_WITH_SENSOR if len(faces.planes) == 1 else _DRIFT_WITH_AIR
    elif "temp_air_c" in observed:
        coldest_c = air_c = grid.spread(observed["temp_air_c"])
        drift = _DRIFT_WITH_AIR
    else:
        coldest_c = air_c = _usual_air_c(grid, latitude)
        drift = _DRIFT_WITH_SEASON
    by_day = (len(grid.days), -1)
    snow = observed.get("snow_cover")
    return Conditions(
        light,
        is_seen,
        own_light,
        air_c[..., None] + heating_c,
        tolerance,
        drift,
        drift != _DRIFT_WITH_SEASON,
        -largest(-coldest_c.reshape(by_day), 1),
        None if snow is None else mean(grid.spread(snow).reshape(by_day), 1) > _SNOW_COVER,
    )


def _usual_air_c(grid: Grid, latitude: float) -> Floats:
    season = np.cos(2 * np.pi * (grid.days % DAYS_PER_YEAR - _WARMEST_DAY) / DAYS_PER_YEAR)
    air_c = _TROPICAL_C - _COOLING_C_PER_DEG2 * latitude**2 + _SWING_C_PER_DEG * latitude * season
    return np.broadcast_to(air_c[:, None, None], grid.is_sample.shape)


def _at_samples(grid: Grid, weather: pd.DataFrame | None, tilt_deg: float) -> dict[str, Floats]:
    """The elements that cover the judged days, each with the value of every sample's interval."""
    if weather is None or len(weather) < 2:
        return {}
    ends = pd.DatetimeIndex(weather.index).to_numpy("datetime64[s]")
    step = np.diff(ends).min()
    elements = {
        name: weather[name].to_numpy(float) if name in weather else np.full(len(ends), np.nan)
        for name in ("ghi_w_m2", "temp_air_c", "snow_depth_cm", "precip_mm")
    }
    depth_cm, precip_mm = elements.pop("snow_depth_cm"), elements.pop("precip_mm")
    falls = snow_weather(depth_cm, precip_mm, elements["temp_air_c"], step / np.timedelta64(1, "h"))
    share = cover(falls, elements["ghi_w_m2"], tilt_deg).share
    elements["snow_cover"] = np.where((depth_cm >= 0) | (precip_mm >= 0), share, np.nan)

    row = ends.searchsorted(grid.utc).clip(max=len(ends) - 1)
    is_inside = (grid.utc <= ends[row]) & (grid.utc > ends[row] - step)
    is_judged = np.broadcast_to(grid.is_judged[:, None, None], grid.is_sample.shape)[grid.is_sample]
    picked = {name: np.where(is_inside, values[row], np.nan) for name, values in elements.items()}
    return {
        name: values
        for name, values in picked.items()
        if np.isfinite(values[is_judged]).sum() > _COVERAGE * is_judged.sum()
    }
