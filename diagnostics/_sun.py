"""Where the sun is, and how much light its path makes possible."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pvlib import solarposition

_DAYS_PER_YEAR = 365.2425


class Sun(NamedTuple):
    zenith_deg: NDArray[np.float64]
    apparent_zenith_deg: NDArray[np.float64]
    azimuth_deg: NDArray[np.float64]  # south 0, west positive


def locate_sun(utc: NDArray[np.datetime64], latitude: float, longitude: float) -> Sun:
    """Uses pvlib's ephemeris: several times quicker than its default, and as good for energy."""
    position = solarposition.ephemeris(pd.DatetimeIndex(utc, tz="UTC"), latitude, longitude)
    return Sun(
        position["zenith"].to_numpy(),
        position["apparent_zenith"].to_numpy(),
        position["azimuth"].to_numpy() - 180,  # pvlib counts from north
    )


def possible_light_h(first_day: int, last_day: int, latitude: float) -> NDArray[np.float64]:
    """Each day's integral of cos(zenith), in hours of overhead sun. Days are date ordinals."""
    day_of_year = np.arange(first_day - 1, last_day) % _DAYS_PER_YEAR + 1
    declination = solarposition.declination_cooper69(day_of_year)
    steady = np.sin(np.radians(latitude)) * np.sin(declination)
    swing = np.cos(np.radians(latitude)) * np.cos(declination)
    sunset = np.arccos(np.clip(-steady / swing, -1, 1))
    return 24 / np.pi * (steady * sunset + swing * np.sin(sunset))
