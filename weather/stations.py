"""Weather stations and the distance to them."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

_EARTH_RADIUS_KM = 6371.0088  # the IUGG mean

SunshineKind = Literal["measured", "estimated", "none"]


@dataclass(frozen=True)
class StationInfo:
    """A JMA station. What a table does not say is None or empty."""

    name: str
    latitude: float
    longitude: float
    elevation_m: float | None = None
    download_id: str | None = None  # in the past data download: "s47662", "a0399"
    amedas_id: str | None = None  # "44132"
    kana: str = ""
    name_en: str = ""
    area: str = ""  # prefecture, or bureau in Hokkaido
    sunshine: SunshineKind = "none"  # "estimated" is from satellites
    measures_temperature: bool = False
    measures_wind: bool = False
    measures_snow: bool = False
    opened_on: date | None = None
    closed_on: date | None = None
    measures_irradiance: bool = False
    area_number: int | None = None  # JMA's prec_no, which its station and table pages ask for


def distance_km(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Any:
    """Great-circle distance between positions in degrees: a float, or an array for arrays."""
    north1, north2 = np.radians(lat1), np.radians(lat2)
    east = np.radians(lon2) - np.radians(lon1)
    haversine = (
        np.sin((north2 - north1) / 2) ** 2 + np.cos(north1) * np.cos(north2) * np.sin(east / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
