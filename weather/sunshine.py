"""Irradiance from sunshine duration, by Ångström's relation."""

import numpy as np
import pandas as pd

from weather._sun import Floats, sun_over
from weather.observations import DAY, HOUR

MODEL_VERSION = "angstrom"


def hourly_ghi_w_m2(hours: pd.DataFrame, latitude: float, longitude: float) -> Floats:
    return _angstrom(hours, HOUR, latitude, longitude)


def daily_ghi_w_m2(days: pd.DataFrame, latitude: float, longitude: float) -> Floats:
    return _angstrom(days, DAY, latitude, longitude)


def _angstrom(frame: pd.DataFrame, step: pd.Timedelta, latitude: float, longitude: float) -> Floats:
    sun = sun_over(pd.DatetimeIndex(frame.index), step, latitude, longitude)
    possible_h = np.maximum(sun.up_share * (step / HOUR), 0.1)
    return sun.top_w_m2 * (0.25 + 0.5 * np.minimum(frame["sunshine_h"].to_numpy() / possible_h, 1))
