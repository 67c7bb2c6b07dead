"""Sunlight above the atmosphere, integrated over intervals.

pvlib gives the sun at instants. Here the mean over an interval is wanted, also when the sun rises
within it, and that has a closed form. The sun's place is from the Astronomical Almanac's short
formulae, good to 0.01 degrees; the tests compare the result with pvlib's.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_SOLAR_CONSTANT_W_M2 = 1361.0
# With less than this above the atmosphere, the ground gets under JMA's last digit, 0.01 MJ/m².
_DARK_W_M2 = 5.0
_J2000 = pd.Timestamp("2000-01-01T12:00Z")
_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Sun:
    """The sun over each of a series of intervals."""

    top_w_m2: Floats  # mean irradiance on a horizontal plane above the atmosphere
    up_share: Floats  # share of the interval with the sun above the horizon
    height: Floats  # mean sine of the elevation while it is up; 0 at night
    noon_height: Floats  # sine of the day's highest elevation
    hour_angle: Floats  # radians from solar noon at the middle, negative in the morning
    declination_trend: Floats  # 1 at the March equinox, -1 at the September one

    @property
    def is_dark(self) -> Flags:
        return self.top_w_m2 < _DARK_W_M2


def sun_over(ends: pd.DatetimeIndex, step: pd.Timedelta, latitude: float, longitude: float) -> Sun:
    """The sun over intervals of length `step` that finish at `ends`."""
    days = np.asarray((ends - step / 2 - _J2000) / _DAY, dtype=float)
    anomaly = np.radians(357.529 + 0.98560028 * days)
    mean_longitude = np.radians(280.459 + 0.98564736 * days)
    ecliptic = mean_longitude + np.radians(1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.437)
    declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic))
    ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic))
    hour_angle = 2 * np.pi * days + np.radians(longitude) + mean_longitude - ascension
    hour_angle = (hour_angle + np.pi) % (2 * np.pi) - np.pi
    distance_au = 1.00014 - 0.01671 * np.cos(anomaly)

    # sin(elevation) = level + swing * cos(hour angle)
    level = np.sin(np.radians(latitude)) * np.sin(declination)
    swing = np.cos(np.radians(latitude)) * np.cos(declination)
    sunset = np.arccos(np.clip(-level / swing, -1, 1))
    width = 2 * np.pi * (step / _DAY)
    up, integral = np.zeros(len(days)), np.zeros(len(days))
    for noon in (-2 * np.pi, 0.0, 2 * np.pi):  # an interval may reach into the next solar day
        first = np.clip(hour_angle - width / 2 - noon, -sunset, sunset)
        last = np.clip(hour_angle + width / 2 - noon, -sunset, sunset)
        up += last - first
        integral += level * (last - first) + swing * (np.sin(last) - np.sin(first))
    integral = np.maximum(integral, 0.0)
    return Sun(
        top_w_m2=_SOLAR_CONSTANT_W_M2 / distance_au**2 * integral / width,
        up_share=up / width,
        height=np.divide(integral, up, out=np.zeros(len(days)), where=up > 0),
        noon_height=np.maximum(level + swing, 0.0),
        hour_angle=hour_angle,
        declination_trend=np.cos(ecliptic) * np.sign(latitude),
    )
