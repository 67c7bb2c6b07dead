"""The light that the sun's path allows between any two moments, in closed form."""

from dataclasses import dataclass
from datetime import date, datetime, time, tzinfo

import numpy as np
from numpy.typing import NDArray
from pvlib import solarposition

HOUR_S = 3600
DAY_S = 86_400

_DAYS_PER_YEAR = 365.2425
_SECONDS_PER_DEG = DAY_S / 360
_NIGHT_WEIGHT = 1e-4  # so that an interval wholly in the dark can still be divided


def midnight_s(day: date, zone: tzinfo) -> int:
    """When the local day begins."""
    return int(datetime.combine(day, time(), zone).timestamp())


@dataclass(frozen=True)
class SunPath:
    """The sun at one place. Times are seconds since 1970, on a clock `ahead_s` ahead of UTC."""

    latitude: float
    longitude: float
    ahead_s: int = 0

    def light_h(self, start_s: NDArray[np.int64], end_s: NDArray[np.int64]) -> NDArray[np.float64]:
        """The integral of cos(zenith) over each interval, in hours of overhead sun."""
        if not len(start_s):
            return np.empty(0)
        so_far_h = self._so_far_h(np.concatenate([start_s, end_s]))
        return np.maximum(so_far_h[len(start_s) :] - so_far_h[: len(start_s)], 0)

    def weight(self, start_s: NDArray[np.int64], end_s: NDArray[np.int64]) -> NDArray[np.float64]:
        """The weight by which energy is shared among intervals: `light_h`, but never zero."""
        return self.light_h(start_s, end_s) + _NIGHT_WEIGHT * (end_s - start_s) / HOUR_S

    def days_after_noon(self, time_s: NDArray[np.int64]) -> NDArray[np.float64]:
        """Each time in days since the mean sun's noon of 1 January 1970."""
        return (time_s - self.ahead_s + self.longitude * _SECONDS_PER_DEG) / DAY_S - 0.5

    def _so_far_h(self, time_s: NDArray[np.int64]) -> NDArray[np.float64]:
        days = self.days_after_noon(time_s)
        noon = np.rint(days).astype(np.int64)
        day_of_year = np.arange(noon.min(), noon.max() + 1) % _DAYS_PER_YEAR + 1
        declination = solarposition.declination_spencer71(day_of_year)
        lead = solarposition.equation_of_time_spencer71(day_of_year) * 60 / DAY_S
        steady = np.sin(np.radians(self.latitude)) * np.sin(declination)
        swing = np.cos(np.radians(self.latitude)) * np.cos(declination)
        sunset = np.arccos(np.clip(-steady / swing, -1, 1))
        half_day = steady * sunset + swing * np.sin(sunset)
        until_noon = np.cumsum(2 * half_day) - half_day

        row = noon - noon.min()
        angle = np.clip(2 * np.pi * (days - noon + lead[row]), -sunset[row], sunset[row])
        radians = until_noon[row] + steady[row] * angle + swing[row] * np.sin(angle)
        return np.asarray(radians * 12 / np.pi)
