"""Correct irradiance measured at a nearby station by the difference in sunshine duration.

    G_here = G_there + a(t)·(SD_here - SD_there)        equation 1 of Sasaki and Ueda (2020)

The paper's a(t) depends on the season alone. Here it also follows the light above the atmosphere,
since a sunny minute adds less at dawn than at noon. Scores are from `benchmarks/correction.py`.
"""

import json
from collections.abc import Sequence
from importlib.resources import files
from typing import Protocol

import numpy as np
import pandas as pd

from weather._sun import Floats, Sun, sun_over
from weather.observations import HOUR
from weather.stations import distance_km

_FITTED = json.loads(files("weather").joinpath("correction_coefficients.json").read_text("utf-8"))

# Our choice, with no close pair to measure on: about one station's spacing, in the same air.
MAX_KM = 25.0
MAX_HEIGHT_DIFFERENCE_M = 200.0
# Mean absolute difference of the hours' sunny shares, weighted by possible light. Above this,
# simulated pairs have larger hourly errors than the sunshine model.
MAX_DISAGREEMENT = 0.10

_CLEARNESS_LIMITS = (0.02, 0.88)  # as in the sunshine model
_DECIMALS = 4


class Place(Protocol):
    @property
    def latitude(self) -> float: ...
    @property
    def longitude(self) -> float: ...
    @property
    def elevation_m(self) -> float | None: ...


def is_near_enough(there: Place, here: Place) -> bool:
    """Whether irradiance measured there may be corrected to stand for here."""
    km = distance_km(there.latitude, there.longitude, here.latitude, here.longitude)
    if there.elevation_m is None or here.elevation_m is None:
        return bool(km <= MAX_KM)
    return (
        bool(km <= MAX_KM) and abs(there.elevation_m - here.elevation_m) <= MAX_HEIGHT_DIFFERENCE_M
    )


def coefficient_w_m2(
    ends: pd.DatetimeIndex,
    step: pd.Timedelta,
    latitude: float,
    longitude: float,
    weights: Sequence[float] | None = None,
) -> Floats:
    """a(t): what unbroken sunshine adds to the mean irradiance of each interval."""
    return _coefficient_w_m2(sun_over(ends, step, latitude, longitude), weights)


def corrected_ghi_w_m2(
    ghi_there_w_m2: Floats,
    sunshine_there_h: Floats,
    sunshine_here_h: Floats,
    ends: pd.DatetimeIndex,
    step: pd.Timedelta,
    latitude: float,
    longitude: float,
    weights: Sequence[float] | None = None,
) -> Floats:
    """Irradiance here, in intervals of `step` that finish at `ends`; NaN where an input is.

    The correction never takes it beyond the darkest or the clearest sky.
    """
    sun = sun_over(ends, step, latitude, longitude)
    more_sun = _sunny(sunshine_here_h, step, sun) - _sunny(sunshine_there_h, step, sun)
    darkest, clearest = (limit * sun.top_w_m2 for limit in _CLEARNESS_LIMITS)
    return np.clip(
        ghi_there_w_m2 + _coefficient_w_m2(sun, weights) * more_sun,
        np.minimum(darkest, ghi_there_w_m2),
        np.maximum(clearest, ghi_there_w_m2),
    )


def fit(sites: Sequence[tuple[pd.DataFrame, float, float]]) -> list[float]:
    """The weights of a(t): irradiance regressed on sunshine, from hourly (frame, lat, lon)."""
    rows = []
    for frame, latitude, longitude in sites:
        sun = sun_over(pd.DatetimeIndex(frame.index), HOUR, latitude, longitude)
        dull = _terms(sun)
        sunny = dull * _sunny(frame["sunshine_h"].to_numpy(), HOUR, sun)[:, None]
        rows.append(np.column_stack([sunny, dull, frame["ghi_w_m2"].to_numpy()]))
    table = np.concatenate(rows)
    table = table[~np.isnan(table).any(axis=1)]
    slopes, _intercepts = np.split(np.linalg.lstsq(table[:, :-1], table[:, -1])[0], 2)
    return [round(float(weight), _DECIMALS) for weight in slopes]


def _terms(sun: Sun) -> Floats:
    """Possible light, alone and times the season: the height of noon, and spring or autumn."""
    season = np.column_stack([np.ones(len(sun.height)), sun.noon_height, sun.declination_trend])
    return season * sun.top_w_m2[:, None]


def _coefficient_w_m2(sun: Sun, weights: Sequence[float] | None) -> Floats:
    return _terms(sun) @ np.array(_FITTED["weights"] if weights is None else weights, float)


def _sunny(sunshine_h: Floats, step: pd.Timedelta, sun: Sun) -> Floats:
    """The sunny share of the time that the sun is up."""
    up_h = np.maximum(sun.up_share * (step / HOUR), np.finfo(float).eps)
    return np.minimum(sunshine_h / up_h, 1.0)
