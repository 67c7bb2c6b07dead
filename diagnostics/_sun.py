"""The sun's position, and each day's possible light."""

from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pvlib import solarposition, spa

from diagnostics._arrays import Floats

EPOCH_DAY = date(1970, 1, 1).toordinal()  # turns numpy's day numbers into date ordinals
DAYS_PER_YEAR = 365.2425

_TURN_DEG_PER_S = 360 / 86_400
_ORBIT_STEP_S = 6 * 3600  # interpolating over this is good to 0.0001°
_PARALLAX_DEG = 8.794 / 3600  # the Earth's radius seen from the sun
# pvlib's defaults.
_DELTA_T_S = 67.0
_PRESSURE_HPA = 1013.25
_AIR_C = 12.0
_SUNRISE_REFRACTION_DEG = 0.5667


class Sun(NamedTuple):
    zenith_deg: Floats
    apparent_zenith_deg: Floats
    azimuth_deg: Floats  # south 0, west positive


def locate_sun(utc: NDArray[np.datetime64], latitude: float, longitude: float) -> Sun:
    """The sun's position by NREL's algorithm (SPA), within 0.001° of pvlib's default.

    Nearly all its cost is the Earth's orbit, which changes slowly: that part is worked out a
    few times a day and interpolated. A rougher sun would not do, because Perez's model jumps
    between classes of sky, and one hour in the wrong class moves a north wall's month by 0.4%.
    """
    seconds = (utc - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    before = np.unique(seconds // _ORBIT_STEP_S)
    knots = np.union1d(before, before + 1) * _ORBIT_STEP_S
    sidereal, ascension, declination = spa.solar_position(
        knots, 0, 0, 0, 0, 0, _DELTA_T_S, 0, sst=True
    )
    # The real sun's lead over the clock's is a few degrees at most, so it never wraps round.
    lead = (sidereal - ascension - knots * _TURN_DEG_PER_S) % 360 - 180
    hour_angle = seconds * _TURN_DEG_PER_S % 360 - 180 + longitude + np.interp(seconds, knots, lead)
    declination = np.interp(seconds, knots, declination)

    elevation = spa.topocentric_elevation_angle_without_atmosphere(
        latitude, declination, hour_angle
    )
    elevation -= _PARALLAX_DEG * np.cos(np.radians(elevation))
    refraction = spa.atmospheric_refraction_correction(
        _PRESSURE_HPA, _AIR_C, elevation, _SUNRISE_REFRACTION_DEG
    )
    azimuth = spa.topocentric_astronomers_azimuth(hour_angle, declination, latitude)
    return Sun(90 - elevation, 90 - elevation - refraction, azimuth)


def possible_light_h(first_day: int, last_day: int, latitude: float) -> Floats:
    """Each day's integral of cos(zenith), in hours of overhead sun. Days are date ordinals."""
    day_of_year = np.arange(first_day - 1, last_day) % DAYS_PER_YEAR + 1
    declination = solarposition.declination_cooper69(day_of_year)
    steady = np.sin(np.radians(latitude)) * np.sin(declination)
    swing = np.cos(np.radians(latitude)) * np.cos(declination)
    sunset = np.arccos(np.clip(-steady / swing, -1, 1))
    return 24 / np.pi * (steady * sunset + swing * np.sin(sunset))
