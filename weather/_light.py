"""Irradiance in each cell of a grid, from each kind of observation."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from weather import sunshine
from weather._grid import Grid, first_known, row_sums, spread
from weather._sun import Floats, Sun, sun_over
from weather.observations import DAY, HOUR, Observations

_MODEL_INPUTS = ("sunshine_h", "precip_mm", "snow_depth_cm", "temp_air_c")
# Within an hour, sunny minutes are about this many times as bright as dull ones (0.7 : 0.3).
_SUNNY_OVER_DULL = 2.3
_PATH_EXPONENT = 1.2


class Light:
    """Each method gives W/m² per cell, NaN where its kind of observation says nothing."""

    def __init__(
        self, items: Sequence[Observations], grid: Grid, latitude: float, longitude: float
    ) -> None:
        self._fine = [item for item in items if item.step < DAY]
        self._daily = [item for item in items if item.step == DAY]
        self._grid = grid
        self._place = (latitude, longitude)
        self._unknown = np.full(len(grid.ends), np.nan)
        self.sun: Sun = sun_over(grid.ends, grid.step, latitude, longitude)
        self._path = self.sun.top_w_m2 * self.sun.height ** (_PATH_EXPONENT - 1)

    def measured(self) -> Floats:
        ghi = self._unknown
        for item in self._fine:
            if item.has("ghi_w_m2"):
                rows = self._grid.rows_of(pd.DatetimeIndex(item.frame.index), item.step)
                ghi = first_known(ghi, spread(item.frame["ghi_w_m2"].to_numpy(), rows, self._path))
        return ghi

    def from_sunshine(self) -> Floats:
        if not any(item.has("sunshine_h") for item in self._fine):
            return self._unknown
        # A day's rain does not say which hours were wet, so only finer rain is used.
        cells = pd.DataFrame(
            {
                name: self._grid.laid(self._fine + self._daily * (name == "snow_depth_cm"), name)
                for name in _MODEL_INPUTS
            },
            index=self._grid.ends,
        )
        if self._grid.step == HOUR:
            return sunshine.hourly_ghi_w_m2(cells, *self._place)
        # The model is hourly: estimate each hour, then share it out by the sunshine within it.
        per_hour = HOUR / self._grid.step
        hours = cells.groupby(self._grid.ends.tz_convert("UTC").ceil("h")).mean()
        hours[["sunshine_h", "precip_mm"]] *= per_hour
        rows = hours.index.get_indexer(self._grid.ends.tz_convert("UTC").ceil("h"))
        hour_sun = sun_over(pd.DatetimeIndex(hours.index), HOUR, *self._place)
        clearness = _ratio(sunshine.hourly_ghi_w_m2(hours, *self._place), hour_sun.top_w_m2)
        sunny = np.minimum(cells["sunshine_h"].to_numpy() * per_hour, 1)
        top = np.where(np.isnan(sunny), np.nan, self.sun.top_w_m2)
        weights = top * (1 + (_SUNNY_OVER_DULL - 1) * sunny)
        return clearness[rows] * weights * _ratio(row_sums(top, rows), row_sums(weights, rows))

    def from_daily_measured(self, measured: Floats, estimated: Floats) -> Floats:
        """What the measured hours leave of each day's total, shaped by hourly sunshine if known."""
        ghi = self._unknown
        open_cells = np.isnan(measured)
        for item in self._daily:
            if not item.has("ghi_w_m2"):
                continue
            rows = self._grid.rows_of(pd.DatetimeIndex(item.frame.index), DAY)
            by_path = spread(item.frame["ghi_w_m2"].to_numpy(), rows, self._path)
            weights = np.where(open_cells, first_known(estimated, by_path), 0.0)
            left = np.maximum(row_sums(by_path, rows) - row_sums(measured, rows), 0.0)
            shared = weights * _ratio(left, row_sums(weights, rows))
            # Rounding in the total must not pile up in one dim hour.
            shared = np.minimum(shared, np.maximum(self.sun.top_w_m2, by_path))
            ghi = first_known(ghi, shared)
        return ghi

    def from_daily_sunshine(self) -> Floats:
        ghi = self._unknown
        for item in self._daily:
            if not item.has("sunshine_h"):
                continue
            # Other daily files may hold the rain, snow or temperature of the same days.
            days = item.frame
            for other in self._daily:
                if other is not item:
                    aligned = other.frame.tz_convert(pd.DatetimeIndex(days.index).tz)
                    days = days.combine_first(aligned.reindex(days.index))
            means = sunshine.daily_ghi_w_m2(days, *self._place)
            rows = self._grid.rows_of(pd.DatetimeIndex(days.index), DAY)
            ghi = first_known(ghi, spread(means, rows, self._path))
        return ghi


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
