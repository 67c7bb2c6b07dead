"""The regressors of the sunshine model. Each is bounded, which limits extrapolation."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weather._sun import Floats, Sun
from weather.observations import HOUR

# Terms by the input that they need; "sun" needs only sunshine. NaN marks a missing input.
Terms = dict[str, dict[str, Floats]]

_SUNSHINE_DIGIT_H = 0.1  # the least that JMA reports
_COVERING_SNOW_CM = 10.0  # deeper snow makes the ground no whiter
_SNOWLESS_C = 10.0  # JMA leaves depth blank out of season; at this daily mean there is none
_FITTED_RANGE_C = (-5.0, 28.0)  # of daily means
_THAW_C, _FROZEN_C = 4.0, -2.0  # between these daily means, snow on the ground gets likely
_HEAVY_RAIN_MM_H, _HEAVY_RAIN_MM_DAY = 10.0, 50.0
# Warming is capped low, so that it shows thin cloud alike on a coast and in a basin.
_CLEAR_WARMING_C_H, _CLEAR_WARMTH_C = 1.0, 2.0
_BEYOND_ANY_WINDOW_H = 24
_LOW_SUN_SINE = 0.15  # under about 9 degrees, scattered light outweighs the beam
_LOWEST_FITTED_NOON = 0.35  # the sine of its height at Wakkanai in December
_USUAL_WIND_M_S, _SEASIDE_WIND_M_S = 3.0, 6.0  # daily means
_AROUND_JAPAN = ((20.0, 46.0), (118.0, 155.0))  # latitudes and longitudes
_EAST_OF_TAIWAN = 122.0  # the islands in its strait lie under the continent's air
# Each pair is where a term starts, and where it is whole.
_HAZY_LONGITUDES = (136.0, 130.0)  # Kinki to Kyushu
_SUBTROPICAL_LATITUDES = (28.0, 26.0)  # Amami to Okinawa
_SNOWY_LATITUDES = (36.0, 42.0)  # Hokuriku to Hokkaido
_WINTER_NOON = (0.65, 0.4)  # sines of the sun's height


def hourly_terms(hours: pd.DataFrame, sun: Sun, runs: NDArray[np.int64] | None = None) -> Terms:
    """Terms for hours, which may have gaps between them."""
    hour = np.rint(np.asarray((hours.index - hours.index.min()) / HOUR))
    around = _window_mean(hour if runs is None else hour + runs * _BEYOND_ANY_WINDOW_H)
    sunny = _sunny_share(_column(hours, "sunshine_h"), sun.up_share)
    dull, sunless = 1 - sunny, (sunny == 0).astype(float)

    def sunny_around(reach_h: int) -> Floats:
        share = around(sunny, reach_h, sun.top_w_m2, False)
        return np.clip(np.where(np.isnan(share), sunny, share), 0, 1)

    beside = sunny_around(1)
    rain_mm = _column(hours, "precip_mm")
    wet = np.sign(rain_mm)
    temp_c = _column(hours, "temp_air_c")
    even = np.ones(len(hours))
    day_c = around(temp_c, 12, even, True)
    cover = _snow_cover(_column(hours, "snow_depth_cm"), day_c)
    # An hour's stamp is its end, so its warming is measured from the stamp before.
    before_c = pd.Series(temp_c, index=hours.index).shift(freq=HOUR).reindex(hours.index)
    warming = (temp_c - before_c.to_numpy()) / _CLEAR_WARMING_C_H
    return {
        "sun": {
            "constant": even,
            "root_height": np.sqrt(sun.height),
            "low_sun": np.exp(-sun.height / _LOW_SUN_SINE),
            "sunny": sunny,
            "sunny*root_height": sunny * np.sqrt(sun.height),
            "sunny*low_sun": sunny * np.exp(-sun.height / _LOW_SUN_SINE),
            "any_sun*height": (1 - sunless) * sun.height,
            "unbroken_sun": (sunny == 1).astype(float),
            "dull*sun_beside": dull * beside,
            "sunless*root_sun_beside": sunless * np.sqrt(beside),
            "sunless*root_sun_that_day": sunless * np.sqrt(sunny_around(8)),
            "sunny*noon_height": sunny * sun.noon_height,
            "dull*noon_height": dull * sun.noon_height,
            "spring": sun.declination_trend,
            "afternoon": np.sin(sun.hour_angle),
        },
        "rain": {
            "log_rain": np.log1p(np.minimum(rain_mm, _HEAVY_RAIN_MM_H)),
            "dull*root_wet_nearby": dull * np.sqrt(np.abs(around(wet, 2, even, True))),
            "sunless*root_wet_that_day": sunless * np.sqrt(np.abs(around(wet, 12, even, True))),
        },
        "snow": {"snow_cover": cover, "dull*snow_cover": dull * cover},
        "temperature": {
            # Warm air's vapour dims a clear sky, and freezing cloud is thin.
            "sunny*day_temperature": sunny * np.clip(day_c, *_FITTED_RANGE_C) / _FITTED_RANGE_C[1],
            "dull*freezing": dull * _ramp(day_c, _THAW_C, _FROZEN_C),
            "dull*warming": dull * np.clip(warming, -1, 1),
            "dull*warmth": dull * np.clip((temp_c - day_c) / _CLEAR_WARMTH_C, -1, 1),
        },
    }


def daily_terms(days: pd.DataFrame, sun: Sun, latitude: float, longitude: float) -> Terms:
    """Terms for whole days."""
    sunny = _sunny_share(_column(days, "sunshine_h"), sun.up_share * 24)
    dull = 1 - sunny
    rain = np.log1p(np.minimum(_column(days, "precip_mm"), _HEAVY_RAIN_MM_DAY))
    temp_c = _column(days, "temp_air_c")
    cover = _snow_cover(_column(days, "snow_depth_cm"), temp_c)
    # Snow lies all around a calm, inland place. Beside a windy one is the dark sea.
    wind_m_s = np.nan_to_num(_column(days, "wind_m_s"), nan=_USUAL_WIND_M_S)
    calm = 1 - _ramp(wind_m_s, 0, _SEASIDE_WIND_M_S)
    noon_height = np.maximum(sun.noon_height, _LOWEST_FITTED_NOON)
    # This stands in for snow and frost where neither is reported.
    northern_winter = _ramp(latitude, *_SNOWY_LATITUDES) * _ramp(noon_height, *_WINTER_NOON)
    # Times Ångström's clearness, a region's weight is a share of the light.
    regions = {
        name: share * (0.25 + 0.5 * sunny)
        for name, share in region_shares(latitude, longitude).items()
    }
    return {
        "sun": {
            "constant": np.ones(len(days)),
            "sunny": sunny,
            "root_sunny": np.sqrt(sunny),
            "sunny*noon_height": sunny * noon_height,
            "dull*noon_height": dull * noon_height,
            "squared_noon_height": noon_height**2,
            "dull*spring": dull * sun.declination_trend,
            "dull*northern_winter": dull * northern_winter,
        }
        | regions,
        "rain": {"dull*log_rain": dull * rain},
        "snow": {"dull*calm*snow_cover": dull * calm * cover},
        "temperature": {"dull*freezing": dull * _ramp(temp_c, _THAW_C, _FROZEN_C)},
    }


def region_shares(latitude: float, longitude: float) -> dict[str, float]:
    """How far, from 0 to 1, a place lies in each region whose air differs from eastern Japan's.

    The continent's haze dims the west. The subtropical islands have clean air and thin cloud.
    """
    (south, north), (west, east) = _AROUND_JAPAN
    is_near = south <= latitude <= north and west <= longitude <= east
    is_oceanic = is_near and longitude > _EAST_OF_TAIWAN
    return {
        "hazy_west": is_near * float(_ramp(longitude, *_HAZY_LONGITUDES)),
        "subtropics": is_oceanic * float(_ramp(latitude, *_SUBTROPICAL_LATITUDES)),
    }


def _ramp(value: Floats | float, none_at: float, full_at: float) -> Floats:
    return np.asarray(np.clip((value - none_at) / (full_at - none_at), 0, 1))


def _sunny_share(sunshine_h: Floats, daylight_h: Floats) -> Floats:
    share = sunshine_h / np.maximum(daylight_h, _SUNSHINE_DIGIT_H)
    return np.clip(share.round(6), 0, 1)  # rounded, so that a full hour is exactly 1


def _snow_cover(depth_cm: Floats, day_c: Floats) -> Floats:
    """How white the ground is. Snow reflects light between the ground and the cloud."""
    depth_cm = np.where(np.isnan(depth_cm) & (day_c > _SNOWLESS_C), 0.0, depth_cm)
    return _ramp(depth_cm, 0, _COVERING_SNOW_CM)


def _column(frame: pd.DataFrame, name: str) -> Floats:
    return frame[name].to_numpy(dtype=float) if name in frame else np.full(len(frame), np.nan)


def _window_mean(hour: Floats) -> Callable[[Floats, int, Floats, bool], Floats]:
    """A weighted mean of the known values within some hours of each, with or without itself."""

    def mean(values: Floats, reach_h: int, weights: Floats, itself: bool) -> Floats:
        first = np.searchsorted(hour, hour - reach_h)
        after = np.searchsorted(hour, hour + reach_h, side="right")
        weights = np.where(np.isnan(values), 0.0, weights)
        sums = []
        for part in (np.nan_to_num(values) * weights, weights):
            running = np.concatenate([[0.0], np.cumsum(part)])
            sums.append(running[after] - running[first] - (0 if itself else part))
        return np.divide(sums[0], sums[1], out=np.full(len(hour), np.nan), where=sums[1] >= 1)

    return mean
