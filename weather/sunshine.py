"""Estimate global horizontal irradiance from sunshine duration.

The model extends the Ångström-Prescott relation, G / G₀ = a + b·n, with more terms:

    G = G₀·clip(Σ wᵢ·xᵢ, 0.02, 0.88)

G₀ is the irradiance above the atmosphere, and n the sunny share of the daylight. The terms x
(`_sunshine_terms.py`) come from n, the sun's height, the neighbouring hours, rain, snow and
temperature. benchmarks/fit_sunshine.py fits the weights w by least squares on G. There is a set for
each combination of reported elements, and each row uses the fullest set that it can.

Ångström (1924), "Solar and terrestrial radiation", Quarterly Journal of the Royal Meteorological
Society 50.
"""

import itertools
import json
from collections.abc import Iterator, Sequence
from importlib.resources import files

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weather._sun import Floats, sun_over
from weather._sunshine_terms import Terms, daily_terms, hourly_terms
from weather.observations import DAY, HOUR

# The weight of each term, by set of inputs ("sun+rain").
Coefficients = dict[str, dict[str, float]]

_FITTED = json.loads(files("weather").joinpath("sunshine_coefficients.json").read_text("utf-8"))
MODEL_VERSION: str = _FITTED["version"]

_OPTIONAL_INPUTS = ("rain", "snow", "temperature")
_CLEARNESS_LIMITS = (0.02, 0.88)  # the darkest storm, and the clearest sky over snow
_DECIMALS = 5


def estimate_ghi_w_m2(
    frame: pd.DataFrame,
    step: pd.Timedelta,
    latitude: float,
    longitude: float,
    coefficients: Coefficients | None = None,
    *,
    runs: NDArray[np.int64] | None = None,
) -> Floats:
    """Mean irradiance for each hourly or daily row; NaN where its sunshine is missing.

    `frame` is laid out as in `Observations`. For other steps, use `weather.prepare`.
    `runs` gives each row a rising number; an hour then draws only on hours with its own number.
    """
    top_w_m2, terms = _terms(frame, step, latitude, longitude, runs)
    coefficients = coefficients or _FITTED["hourly" if step == HOUR else "daily"]
    clearness = np.full(len(frame), np.nan)
    for inputs in _input_sets():
        weights = coefficients["+".join(inputs)]
        total = sum(weights[name] * term for name, term in _chosen(terms, inputs).items())
        clearness = np.where(np.isnan(clearness), total, clearness)
    return top_w_m2 * np.clip(clearness, *_CLEARNESS_LIMITS)


def fit(sites: Sequence[tuple[pd.DataFrame, float, float]], step: pd.Timedelta) -> Coefficients:
    """Fit the weights by least squares, from (frame, latitude, longitude) with every element."""
    tops, terms = zip(*(_terms(frame, step, lat, lon) for frame, lat, lon in sites), strict=True)
    top_w_m2 = np.concatenate(tops)
    measured = np.concatenate([frame["ghi_w_m2"].to_numpy() for frame, _, _ in sites])
    coefficients = {}
    for inputs in _input_sets():
        chosen = pd.concat([pd.DataFrame(_chosen(site, inputs)) for site in terms])
        design = chosen.to_numpy() * top_w_m2[:, None]
        usable = (top_w_m2 > 0) & ~np.isnan(measured + design.sum(axis=1))
        weights = np.linalg.lstsq(design[usable], measured[usable])[0].round(_DECIMALS)
        coefficients["+".join(inputs)] = dict(zip(chosen.columns, weights.tolist(), strict=True))
    return coefficients


def _terms(
    frame: pd.DataFrame,
    step: pd.Timedelta,
    latitude: float,
    longitude: float,
    runs: NDArray[np.int64] | None = None,
) -> tuple[Floats, Terms]:
    if step not in (HOUR, DAY):
        raise ValueError("the sunshine model takes hourly or daily rows")
    sun = sun_over(pd.DatetimeIndex(frame.index), step, latitude, longitude)
    return sun.top_w_m2, hourly_terms(frame, sun, runs) if step == HOUR else daily_terms(frame, sun)


def _input_sets() -> Iterator[tuple[str, ...]]:
    """Every combination of the optional inputs, fullest first."""
    for count in range(len(_OPTIONAL_INPUTS), -1, -1):
        for optional in itertools.combinations(_OPTIONAL_INPUTS, count):
            yield ("sun", *optional)


def _chosen(terms: Terms, inputs: tuple[str, ...]) -> dict[str, Floats]:
    return {name: term for group in inputs for name, term in terms[group].items()}
