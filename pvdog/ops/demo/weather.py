"""Simulated weather: a clear sky dimmed by random cloud. It is no record of any real day."""

from datetime import date

import numpy as np
import pandas as pd
from pvlib import clearsky, solarposition

from pvdog.base.calendar import ZONE, each_day
from weather.observations import HOUR, Observations

_SNOWY_COLDER_C = 6
_SNOWY_PRECIP_MM = 0.8  # in each overcast hour


def simulate(
    latitude: float, longitude: float, first_day: date, last_day: date, *, is_snowy: bool = False
) -> Observations:
    """Simulate hourly weather, seeded by place and day so that any range gives the same values."""
    noise = np.concatenate([_day_noise(latitude, day) for day in each_day(first_day, last_day)])
    ends = pd.date_range(pd.Timestamp(first_day, tz=ZONE) + HOUR, periods=len(noise), freq="h")
    zenith_deg = solarposition.ephemeris(ends - HOUR / 2, latitude, longitude)["apparent_zenith"]
    clear_w_m2 = clearsky.haurwitz(zenith_deg)["ghi"].to_numpy()
    sunny_share = np.clip(0.5 + 0.45 * noise, 0, 1)
    season = -np.cos(2 * np.pi * (ends.day_of_year.to_numpy() - 25) / 365)
    time_of_day = -np.cos(2 * np.pi * (ends.hour.to_numpy() - 3) / 24)
    columns = {
        "ghi_w_m2": clear_w_m2 * (0.25 + 0.72 * sunny_share),
        "sunshine_h": np.where(clear_w_m2 > 60, sunny_share, 0),
        "temp_air_c": 13 + 12 * season + 4 * time_of_day + noise,
        "wind_m_s": 2.2 + 0.8 * time_of_day,
        "precip_mm": 0.0,  # unknown would let every cold day pass for a snowy one
    }
    if is_snowy:
        columns["temp_air_c"] -= _SNOWY_COLDER_C
        columns["precip_mm"] = np.where(noise < -0.6, _SNOWY_PRECIP_MM, 0)
    return Observations(pd.DataFrame(columns, index=ends).round(1), HOUR)


def simulate_forecast(weather: Observations, issued_on: date) -> Observations:
    """Simulate a forecast by adding daily errors of about 20% in light and 1 °C."""
    frame = weather.frame.drop(columns="sunshine_h")
    errors = np.random.default_rng(issued_on.toordinal()).normal(size=(2, len(frame) // 24))
    light, warmth = errors.repeat(24, axis=1)
    frame["ghi_w_m2"] *= np.clip(1 + 0.2 * light, 0.5, 1.25)
    frame["temp_air_c"] += warmth
    return Observations(frame, HOUR)


def _day_noise(latitude: float, day: date) -> np.ndarray:
    random = np.random.default_rng([day.toordinal(), round(latitude * 1000)])
    return random.normal() + 0.4 * random.normal(size=24)
