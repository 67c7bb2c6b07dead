"""Estimate global horizontal irradiance from sunshine duration.

The model extends the Ångström-Prescott relation, G / G₀ = a + b·n, with more terms:

    G = G₀·clip(Σ wᵢ·xᵢ, 0.02, 0.88)

G₀ is the irradiance above the atmosphere, and n the sunny share of the daylight. The terms x
(`_sunshine_terms.py`) come from n, the sun's height, the neighbouring hours, rain, snow and
temperature. benchmarks/fit_sunshine.py fits the weights w by least squares. There is a set for
each combination of reported elements, and each row uses the fullest set that it can.

Only the daily model is fitted all over Japan, so the hourly one takes its regions' weights from it.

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
from weather._sunshine_terms import Terms, daily_terms, hourly_terms, region_shares
from weather.observations import DAY, HOUR

# The weight of each term, by set of inputs ("sun+rain").
Coefficients = dict[str, dict[str, float]]

_FITTED = json.loads(files("weather").joinpath("sunshine_coefficients.json").read_text("utf-8"))
MODEL_VERSION: str = _FITTED["version"]

_OPTIONAL_INPUTS = ("rain", "snow", "temperature")
_CLEARNESS_LIMITS = (0.02, 0.88)  # the darkest storm, and the clearest sky over snow
_DECIMALS = 5
# Readings are monthly, so an error that lasts a month counts this many times one that passes.
_MONTH_WEIGHT = 5.0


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
    equations: dict[tuple[str, ...], list[Floats]] = {inputs: [] for inputs in _input_sets()}
    for frame, latitude, longitude in sites:
        top_w_m2, terms = _terms(frame, step, latitude, longitude)
        measured = frame["ghi_w_m2"].to_numpy()
        starts = (pd.DatetimeIndex(frame.index) - step).tz_localize(None)
        months = starts.to_numpy().astype("datetime64[M]")
        for inputs, parts in equations.items():
            lit = (term * top_w_m2 for term in _chosen(terms, inputs).values())
            rows = np.column_stack([*lit, measured])
            usable = (top_w_m2 > 0) & ~np.isnan(rows).any(axis=1)
            if step == HOUR:
                parts.append(rows[usable])
            elif usable.any():
                parts.append(_days_and_months(rows[usable], top_w_m2[usable], months[usable]))
    coefficients = {}
    for inputs, parts in equations.items():
        rows = np.vstack(parts)
        weights = np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0].round(_DECIMALS).tolist()
        coefficients["+".join(inputs)] = dict(zip(_chosen(terms, inputs), weights, strict=True))
    return coefficients


def _days_and_months(days: Floats, top_w_m2: Floats, months: NDArray[np.datetime64]) -> Floats:
    """One site's equations, scaled so that all seasons and all sites count alike.

    The last column is the measured light.
    """
    _, firsts, lengths = np.unique(months, return_index=True, return_counts=True)
    sums = np.add.reduceat(days, firsts)
    # A month's error is taken as a share of its light, at the site's usual clearness.
    usual = days[:, -1].sum() / top_w_m2.sum()
    scale = np.sqrt(_MONTH_WEIGHT * lengths) * usual / sums[:, -1]
    rows: Floats = np.vstack([days / top_w_m2[:, None], sums * scale[:, None]])
    return rows / len(days) ** 0.5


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
    if step == DAY:
        return sun.top_w_m2, daily_terms(frame, sun, latitude, longitude)
    weights = _FITTED["daily"]["+".join(next(_input_sets()))]
    shares = region_shares(latitude, longitude)
    factor = 1 + sum(weights[name] * share for name, share in shares.items() if share)
    return sun.top_w_m2, {
        inputs: {name: factor * term for name, term in terms.items()}
        for inputs, terms in hourly_terms(frame, sun, runs).items()
    }


def _input_sets() -> Iterator[tuple[str, ...]]:
    """Every combination of the optional inputs, fullest first."""
    for count in range(len(_OPTIONAL_INPUTS), -1, -1):
        for optional in itertools.combinations(_OPTIONAL_INPUTS, count):
            yield ("sun", *optional)


def _chosen(terms: Terms, inputs: tuple[str, ...]) -> dict[str, Floats]:
    return {name: term for group in inputs for name, term in terms[group].items()}
