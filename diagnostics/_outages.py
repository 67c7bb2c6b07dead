"""How much of an expectation falls in times when output was not measured, or was held back."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from diagnostics._expectation import parts
from diagnostics._sun_path import HOUR_S, midnight_s
from diagnostics.constants import Constants
from diagnostics.fleet import Roofs, _weighted_kwh
from diagnostics.sky import Sky
from diagnostics.system import System


def expected_within(
    sky: Sky,
    system: System,
    start: date,
    end: date,
    times_s: Sequence[tuple[int, int]],
    constants: Constants,
) -> tuple[float, float]:
    """The kWh expected in these times, and their share of the light on the days it ran."""
    kwh = light_h = possible_h = 0.0
    for (run_start, run_end, first, last), equipment in (
        parts(system, start, end) if times_s else ()
    ):
        bounds_s = np.array([midnight_s(day, sky._zone) for day in (first, last + timedelta(1))])
        start_s, end_s = _in_order(np.clip(np.array(times_s, np.int64), *bounds_s))
        own_light_h = sky._sun.light_h(start_s, end_s).sum()
        light_h += own_light_h
        possible_h += sky._sun.light_h(bounds_s[:1], bounds_s[1:])[0]

        rows = sky._intervals(first, last)
        share = _share_within(sky._middle_s[rows], sky.step_h * HOUR_S, start_s, end_s)
        roofs = Roofs.from_equipment([equipment])
        kwh += _weighted_kwh(sky, roofs, rows, share.astype(np.float32), constants)[0]

        # Where the weather is missing too, take back what `expect` put in its place.
        part, whole = sky.daylight(first, last), sky.daylight(run_start, run_end)
        with_weather_h = share @ sky._height[rows] * sky.step_h
        unknown_h = min(own_light_h - with_weather_h, part.possible_h - part.with_weather_h)
        if unknown_h > 0 and whole.with_weather_h > 0:
            whole_kwh = _weighted_kwh(
                sky, roofs, sky._intervals(run_start, run_end), None, constants
            )
            kwh += unknown_h / whole.with_weather_h * whole_kwh[0]
    return float(kwh), min(float(light_h / possible_h), 1.0) if possible_h else 0.0


def snow_outside(
    sky: Sky, system: System, start: date, end: date, times_s: Sequence[tuple[int, int]]
) -> tuple[float, float]:
    """The share that snow likely took, and took at most, leaving out these times day by day."""
    assert sky._snow
    start_s, end_s = _in_order(np.array(times_s, np.int64))
    shares, weights = [], []
    for (_, _, first, last), equipment in parts(system, start, end):
        rows = sky._intervals(first, last)
        kept = 1 - _share_within(sky._middle_s[rows], sky.step_h * HOUR_S, start_s, end_s)
        roofs = Roofs.from_equipment([equipment])
        day = np.unique(sky._day[rows], return_inverse=True)[1]
        height = sky._height[rows] + np.finfo(float).eps
        by_day = np.bincount(day, kept * height) / np.bincount(day, height)
        shares.append(np.nan_to_num(sky._snow.shares(roofs, first, last, by_day)[:, 0]))
        weights.append(roofs.kw.sum() * (kept @ height) + np.finfo(float).eps)
    likely, most = np.average(shares, axis=0, weights=weights).tolist()
    return likely, most


def _in_order(times_s: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Starts and ends, sorted and without overlaps."""
    start_s, end_s = times_s[np.argsort(times_s[:, 0])].T
    end_s = np.maximum.accumulate(np.maximum(start_s, end_s))
    return np.maximum(start_s, np.append(start_s[0], end_s[:-1])), end_s


def _share_within(
    middle_s: NDArray[np.int64], step_s: float, start_s: NDArray[np.int64], end_s: NDArray[np.int64]
) -> NDArray[np.float64]:
    edges_s = np.column_stack([start_s, end_s]).ravel()
    so_far_s = np.append(0, np.cumsum(end_s - start_s)).repeat(2)[1:-1]
    before_s, after_s = (
        np.interp(middle_s + side * step_s, edges_s, so_far_s) for side in (-0.5, 0.5)
    )
    return np.asarray((after_s - before_s) / step_s)
