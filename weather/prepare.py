"""Any mix of observations, merged into the one series that the engines use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weather._grid import Grid, finest_first, grid_for
from weather._light import Light, best_of, with_nights
from weather._sun import Floats
from weather._temperature import temperature_c
from weather.observations import HOUR, Observations
from weather.origin import FILLED, Origin

__all__ = ["Origin", "PreparedWeather", "irradiance_from_sunshine", "prepare"]

_UNSHAPED_ELEMENTS = ("wind_m_s", "precip_mm", "snow_depth_cm")


@dataclass(frozen=True)
class PreparedWeather:
    """Weather on a regular index of interval ends, `step` (at most an hour) apart.

    The columns are `ghi_w_m2`, `temp_air_c`, `wind_m_s`, `precip_mm` and `snow_depth_cm`, NaN
    where unknown; `origin`, the `Origin` of the irradiance; and `filled`, which is true where
    that is a neighbour or interpolation.

    On the days in `set_aside`, the pyranometer disagreed with the sunshine and was not used.
    """

    frame: pd.DataFrame
    step: pd.Timedelta
    set_aside: tuple[date, ...] = ()

    def origin_shares(self, start: date, end: date) -> dict[Origin, float]:
        """Each origin's share of the irradiation on those days; empty if there is none."""
        days, origins, ghi = self._by_day
        first, after = np.searchsorted(days, [np.datetime64(start), np.datetime64(end) + 1])
        sums = np.bincount(origins[first:after], weights=ghi[first:after])
        return {
            Origin(code): float(part / sums.sum()) for code, part in enumerate(sums) if part > 0
        }

    @cached_property
    def _by_day(self) -> tuple[NDArray[np.datetime64], NDArray[np.int8], Floats]:
        middles = (pd.DatetimeIndex(self.frame.index) - self.step / 2).tz_localize(None)
        return (
            middles.to_numpy().astype("datetime64[D]"),
            self.frame["origin"].to_numpy(),
            np.nan_to_num(self.frame["ghi_w_m2"].to_numpy()),
        )


def prepare(
    observations: Sequence[Observations],
    latitude: float,
    longitude: float,
    timezone: str = "Asia/Tokyo",
) -> PreparedWeather:
    """Merge observations of one place, estimating irradiance where it was not measured.

    For each element a finer step wins, then an earlier item; the rest only fill gaps. Measured
    irradiance, even a day's total, wins over any estimate, unless the sunshine shows it faulty.
    """
    items = finest_first(observations)
    if not items:
        return _empty(timezone)
    grid, index = grid_for(items, timezone)
    light = Light(items, grid, latitude, longitude)
    ghi, origin = best_of(light.layers({Origin.SUNSHINE: light.from_sunshine()}), light.sun)
    columns = {"ghi_w_m2": ghi, "temp_air_c": temperature_c(items, grid, light.sun, ghi)}
    columns |= {name: grid.resample(items, name) for name in _UNSHAPED_ELEMENTS}
    return _framed(columns, origin, grid, index, light)


def irradiance_from_sunshine(
    observations: Observations, latitude: float, longitude: float
) -> "pd.Series[float]":
    """Estimated W/m² for each row, whatever was measured; NaN in daylight without sunshine."""
    frame = observations.frame.drop(columns="ghi_w_m2", errors="ignore")
    ends = pd.DatetimeIndex(frame.index)
    prepared = prepare([replace(observations, frame=frame)], latitude, longitude, "UTC")
    cells = Grid(pd.DatetimeIndex(prepared.frame.index), prepared.step)
    rows = cells.rows_of(ends, observations.step)
    inside = rows >= 0
    sums = np.bincount(rows[inside], prepared.frame["ghi_w_m2"].to_numpy()[inside])
    return pd.Series(sums / np.bincount(rows[inside]), index=ends, name="ghi_w_m2")


def _framed(
    columns: dict[str, Floats],
    origin: NDArray[np.int8],
    grid: Grid,
    index: pd.DatetimeIndex,
    light: Light,
) -> PreparedWeather:
    """Values in the cells of the grid, on the unbroken index."""
    frame = pd.DataFrame(columns, index=grid.ends).reindex(index)
    origins = pd.Series(with_nights(origin, columns["ghi_w_m2"], grid), index=grid.ends)
    frame["origin"] = origins.reindex(index, fill_value=0).astype(np.int8)
    frame["filled"] = frame["origin"].isin(FILLED)
    set_aside = light.set_aside[light.set_aside.isin(grid.dates)]
    return PreparedWeather(frame, grid.step, tuple(set_aside.date))


def _empty(timezone: str) -> PreparedWeather:
    index = pd.DatetimeIndex([], tz=timezone, name="time_end").as_unit("us")
    frame = pd.DataFrame(
        index=index, columns=["ghi_w_m2", "temp_air_c", *_UNSHAPED_ELEMENTS, "origin"], dtype=float
    )
    return PreparedWeather(frame.astype({"origin": np.int8}).assign(filled=False), HOUR)
