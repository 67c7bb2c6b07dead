"""The sun and the light of one place, computed once for all its roofs."""

from dataclasses import dataclass
from datetime import UTC, date, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._plane import LIGHT_PARTS, split_light
from diagnostics._snow_days import SnowDays, snow_days
from diagnostics._sun import EPOCH_DAY, Sun, locate_sun, possible_light_h
from diagnostics._sun_path import SunPath
from diagnostics.snow import snow_weather

ALBEDO = 0.2  # the usual figure for ground without snow
DEFAULT_WIND_M_S = 1.5  # as in Japan's housing energy calculation
# Our choice: a line across six hours misses by a few degrees, or about 1% of those hours' power.
MAX_TEMPERATURE_GAP = pd.Timedelta(hours=6)

_HOUR = pd.Timedelta(hours=1)
_LONGEST_DAY = pd.Timedelta(hours=26)  # with a change of clocks


class Daylight(NamedTuple):
    """The light that the sun's path allows in a period, in hours of overhead sun."""

    possible_h: float
    with_irradiance_h: float
    with_weather_h: float  # irradiance and temperature
    filled_h: float = 0.0  # irradiance that stands in for a missing observation


@dataclass(frozen=True, eq=False)
class Sky:
    """One place's weather, ready for any number of roofs. Make it with `build_sky`.

    Only intervals with light and a temperature are kept: no other adds to an expectation.
    """

    latitude: float
    step_h: float
    # One value per kept interval.
    _day: NDArray[np.int64]  # date ordinal
    _light: NDArray[np.float32]  # a row for each of LIGHT_PARTS
    _temp_air_c: Floats
    _wind_m_s: Floats
    # One value per day with any irradiance: the share of its possible light that has data.
    _observed_day: NDArray[np.int64]
    _irradiance_share: Floats
    _weather_share: Floats
    _filled_share: Floats
    # For gaps in output, which are known by the second. The arrays are per kept interval.
    _middle_s: NDArray[np.int64]
    _height: Floats  # cos(zenith)
    _sun: SunPath
    _zone: tzinfo
    _snow: SnowDays | None = None  # None where neither depth nor precipitation is known

    def daylight(self, start: date, end: date) -> Daylight:
        """How much of the light from `start` to `end`, both included, has weather."""
        possible_h = possible_light_h(start.toordinal(), end.toordinal(), self.latitude)
        days = _between(self._observed_day, start, end)
        observed_h = possible_h[self._observed_day[days] - start.toordinal()]
        return Daylight(
            float(possible_h.sum()),
            float((observed_h * self._irradiance_share[days]).sum()),
            float((observed_h * self._weather_share[days]).sum()),
            float((observed_h * self._filled_share[days]).sum()),
        )

    def _intervals(self, start: date, end: date) -> slice:
        return _between(self._day, start, end)


def build_sky(
    weather: pd.DataFrame,
    step: pd.Timedelta,
    latitude: float,
    longitude: float,
    *,
    albedo: float = ALBEDO,
    default_wind_m_s: float = DEFAULT_WIND_M_S,
    max_temperature_gap: pd.Timedelta = MAX_TEMPERATURE_GAP,
) -> Sky:
    """Place the sun at the middle of each interval, and split the light by Erbs and Perez.

    Parameters
    ----------
    weather : `ghi_w_m2`, `temp_air_c` and `wind_m_s`, NaN if unknown, on a sorted, regular index
        of interval ends in the local zone. An interval belongs to the local day of its middle.
        An optional `filled` is true where the irradiance stands in for a missing observation.
        With `snow_depth_cm` or `precip_mm`, snow is modelled: give a month before any period.
    step : the length of an interval, at most an hour.
    latitude, longitude : degrees north and east.
    albedo : the ground's reflectance.
    default_wind_m_s : used where the wind is unknown.
    max_temperature_gap : the longest gap in temperature that is interpolated.
    """
    if not pd.Timedelta(0) < step <= _HOUR:
        raise ValueError(f"the step must be above zero and at most an hour, not {step}")
    ghi_w_m2 = _column(weather, "ghi_w_m2")
    place = SunPath(latitude, longitude), getattr(weather.index, "tz", None) or UTC
    if np.isnan(ghi_w_m2).all():
        no_days, nothing = np.empty(0, np.int64), np.empty(0)
        no_light = np.empty((len(LIGHT_PARTS), 0), np.float32)
        rest = (no_days, nothing, nothing, nothing, no_days, nothing, *place)
        return Sky(latitude, step / _HOUR, no_days, no_light, nothing, nothing, *rest)

    row, utc, day = _whole_days(pd.DatetimeIndex(weather.index), step, ~np.isnan(ghi_w_m2))
    ghi_w_m2 = _pick(ghi_w_m2, row)
    all_temp_c = _bridge(_column(weather, "temp_air_c"), max_temperature_gap // step)
    temp_air_c = _pick(all_temp_c, row)
    wind_m_s = _pick(_column(weather, "wind_m_s"), row)
    sun = locate_sun(utc, latitude, longitude)

    has_irradiance = ~np.isnan(ghi_w_m2)
    has_weather = has_irradiance & ~np.isnan(temp_air_c)
    filled = has_irradiance & (_pick(_column(weather, "filled"), row) > 0)
    height = np.maximum(np.cos(np.radians(sun.zenith_deg)), 0)
    observed_day, day_number = np.unique(day, return_inverse=True)
    whole = np.maximum(np.bincount(day_number, height), np.finfo(float).tiny)

    lit = has_weather & (ghi_w_m2 > 0)
    light = split_light(ghi_w_m2[lit], utc[lit], Sun(*(angle[lit] for angle in sun)), albedo)
    depth_cm, precip_mm = _column(weather, "snow_depth_cm"), _column(weather, "precip_mm")
    snow = None
    if (is_observed := (depth_cm >= 0) | (precip_mm >= 0)).any():
        falls = snow_weather(depth_cm, precip_mm, all_temp_c, step / _HOUR)
        snow = snow_days(falls, is_observed, row[lit], day[lit], light)
    return Sky(
        latitude,
        step / _HOUR,
        day[lit],
        light,
        temp_air_c[lit],
        np.where(wind_m_s[lit] >= 0, wind_m_s[lit], default_wind_m_s),
        observed_day,
        np.bincount(day_number, height * has_irradiance) / whole,
        np.bincount(day_number, height * has_weather) / whole,
        np.bincount(day_number, height * filled) / whole,
        utc[lit].astype("datetime64[s]").astype(np.int64),
        height[lit],
        *place,
        snow,
    )


def _between(sorted_days: NDArray[np.int64], start: date, end: date) -> slice:
    return slice(*sorted_days.searchsorted((start.toordinal(), end.toordinal() + 1)).tolist())


def _column(weather: pd.DataFrame, name: str) -> Floats:
    if name not in weather:
        return np.full(len(weather), np.nan)
    values = weather[name].to_numpy(dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def _pick(values: Floats, row: NDArray[np.int64]) -> Floats:
    return np.where((row >= 0) & (row < len(values)), values.take(row, mode="clip"), np.nan)


def _whole_days(
    ends: pd.DatetimeIndex, step: pd.Timedelta, known: Flags
) -> tuple[NDArray[np.int64], NDArray[np.datetime64], NDArray[np.int64]]:
    """Row number, middle (UTC) and local day of every interval of the days with a known row.

    Row numbers run past the table where it starts or stops in the middle of a day.
    """
    if ends.tz is None:
        raise ValueError("the weather's times need a time zone")
    utc_ends, tick = ends.to_numpy("datetime64[us]"), step.as_unit("us").to_timedelta64()
    if (np.diff(utc_ends) != tick).any():
        raise ValueError(f"the weather's times must be sorted and {step} apart")
    known_row = np.flatnonzero(known)
    margin = _LONGEST_DAY // step + 1
    row = np.arange(known_row[0] - margin, known_row[-1] + margin + 1)
    utc = utc_ends[0] - tick // 2 + row * tick
    local = pd.DatetimeIndex(utc, tz="UTC").tz_convert(ends.tz).tz_localize(None)
    day = local.to_numpy().astype("datetime64[D]").astype(np.int64) + EPOCH_DAY
    day = np.maximum.accumulate(day)  # some zones set the clock back across midnight
    wanted = np.isin(day, day[known_row - row[0]], kind="table")
    return row[wanted], utc[wanted], day[wanted]


def _bridge(values: Floats, longest_gap: int) -> Floats:
    """Interpolate across gaps of up to `longest_gap` rows; longer ones stay unknown."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) in (0, len(values)):
        return values
    missing = np.flatnonzero(np.isnan(values))
    gap_length = np.diff(known, prepend=-1, append=len(values)) - 1
    short = missing[gap_length[known.searchsorted(missing)] <= longest_gap]
    bridged = values.copy()
    bridged[short] = np.interp(short, known, values[known])
    return bridged
