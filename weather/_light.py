"""Irradiance in each cell of a grid, from each kind of observation."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weather._grid import Grid, Positions, first_known, ratio, row_sums, spread
from weather._pyranometer import doubted_days
from weather._sun import Floats, Sun, sun_over
from weather.observations import DAY, HOUR, Observations
from weather.origin import BEST_FIRST, FILLED, Origin
from weather.sunshine import estimate_ghi_w_m2

_HOURLY_INPUTS = ("sunshine_h", "precip_mm", "temp_air_c")
# Within an hour, sunny minutes are about this many times as bright as dull ones (0.7 : 0.3).
_SUNNY_OVER_DULL = 2.3
# A day's light follows the sine of the sun's height to this power, and mornings are a little
# clearer. Both were chosen so that monthly sums on south, east and west roofs match those from
# true hours (benchmarks/sunshine.py).
_PATH_EXPONENT = 1.3
_MORNING_EXCESS = 0.04


class Light:
    """One place's irradiance by source: W/m² per cell, and NaN where the source has none."""

    def __init__(
        self,
        items: Sequence[Observations],
        grid: Grid,
        latitude: float,
        longitude: float,
        *,
        sun: Sun | None = None,
        by_month: bool = False,
        earlier: Sequence[Observations] = (),
    ) -> None:
        """With `by_month`, no hour's estimate draws on the hours of another month.

        The `earlier` observations serve only to check the pyranometer.
        """
        self._by_month = by_month
        self._fine = [item for item in items if item.step < DAY]
        self._daily = [item for item in items if item.step == DAY]
        self._grid = grid
        self._place = (latitude, longitude)
        self._unknown = np.full(len(grid.ends), np.nan)
        self.set_aside = doubted_days([*items, *earlier], *self._place, str(grid.ends.tz))
        self._is_set_aside = np.isin(grid.dates, self.set_aside.to_numpy())
        self.sun: Sun = sun or sun_over(grid.ends, grid.step, latitude, longitude)
        self._path = self.sun.top_w_m2 * self.sun.height ** (_PATH_EXPONENT - 1)
        self._path *= 1 - _MORNING_EXCESS * np.sin(self.sun.hour_angle)

    def layers(self, estimates: Mapping[Origin, Floats]) -> dict[Origin, Floats]:
        """The light of every origin: as the items give it, else from `estimates` or daily rows."""
        layers = {origin: self.given(origin) for origin in BEST_FIRST}
        hourly = estimates[Origin.SUNSHINE]
        daily = {
            Origin.DAILY_MEASURED: self.from_daily_measured(layers[Origin.MEASURED], hourly),
            Origin.DAILY_SUNSHINE: self.from_daily_sunshine(),
        }
        for origin, ghi in {**estimates, **daily}.items():
            layers[origin] = first_known(layers[origin], ghi)
        return layers

    def given(self, origin: Origin) -> Floats:
        """Irradiance finer than daily that the items hold under this origin."""
        ghi = self._unknown
        for item in self._fine:
            if (origin == Origin.MEASURED or item.origins is not None) and item.has("ghi_w_m2"):
                rows = self._grid.rows_of(pd.DatetimeIndex(item.frame.index), item.step)
                ghi = first_known(ghi, spread(item.ghi_w_m2_of(origin), rows, self._path))
        return self._trusted(ghi) if origin == Origin.MEASURED else ghi

    def from_sunshine(self) -> Floats:
        if not any(item.has("sunshine_h") for item in self._fine):
            return self._unknown
        # Of daily values only snow depth says anything about a given hour.
        inputs = {name: self._grid.resample(self._fine, name) for name in _HOURLY_INPUTS}
        inputs["snow_depth_cm"] = self._grid.resample(self._fine + self._daily, "snow_depth_cm")
        cells = pd.DataFrame(inputs, index=self._grid.ends)
        if self._grid.step == HOUR:
            return self._estimate(cells, self._grid.months)
        # The model is hourly: estimate each hour, then share it out by the sunshine within it.
        per_hour = HOUR / self._grid.step
        middles = self._grid.ends.tz_convert("UTC") - self._grid.step / 2
        hour_ends = middles.floor("h") + HOUR
        hours = cells.groupby(hour_ends).mean()
        hours[["sunshine_h", "precip_mm"]] *= per_hour
        rows = hours.index.get_indexer(hour_ends)
        hour_sun = sun_over(pd.DatetimeIndex(hours.index), HOUR, *self._place)
        months = self._grid.months[np.searchsorted(rows, np.arange(len(hours)))]
        clearness = ratio(self._estimate(hours, months), hour_sun.top_w_m2)
        sunny = np.minimum(cells["sunshine_h"].to_numpy() * per_hour, 1)
        top = np.where(np.isnan(sunny), np.nan, self.sun.top_w_m2)
        weights = top * (1 + (_SUNNY_OVER_DULL - 1) * sunny)
        return clearness[rows] * weights * ratio(row_sums(top, rows), row_sums(weights, rows))

    def from_daily_measured(self, measured: Floats, estimated: Floats) -> Floats:
        """Spread the unmeasured rest of each day's total, by hourly sunshine if it is known."""
        ghi = self._unknown
        open_cells = np.isnan(measured)
        for item in self._daily:
            if not item.has("ghi_w_m2"):
                continue
            rows = self._grid.rows_of(pd.DatetimeIndex(item.frame.index), DAY)
            by_path = spread(item.frame["ghi_w_m2"].to_numpy(), rows, self._path)
            weights = np.where(open_cells, first_known(estimated, by_path), 0.0)
            left = np.maximum(row_sums(by_path, rows) - row_sums(measured, rows), 0.0)
            shared = weights * ratio(left, row_sums(weights, rows))
            # Rounding in the total must not pile up in one dim hour.
            shared = np.minimum(shared, np.maximum(self.sun.top_w_m2, by_path))
            ghi = first_known(ghi, shared)
        return self._trusted(ghi)

    def from_daily_sunshine(self) -> Floats:
        if not any(item.has("sunshine_h") for item in self._daily):
            return self._unknown
        # The sunshine, rain, snow and temperature of one day may come from different files.
        zone = pd.DatetimeIndex(self._daily[0].frame.index).tz
        days = pd.concat([item.frame.tz_convert(zone) for item in self._daily])
        days = days.groupby(level=0).first().dropna(subset="sunshine_h")
        rows = self._grid.rows_of(pd.DatetimeIndex(days.index), DAY)
        return spread(estimate_ghi_w_m2(days, DAY, *self._place), rows, self._path)

    def _trusted(self, measured: Floats) -> Floats:
        return np.where(self._is_set_aside, np.nan, measured)

    def _estimate(self, hours: pd.DataFrame, months: Positions) -> Floats:
        runs = months if self._by_month else None
        return estimate_ghi_w_m2(hours, HOUR, *self._place, runs=runs)


def best_of(layers: Mapping[Origin, Floats], sun: Sun) -> tuple[Floats, NDArray[np.int8]]:
    """Each cell's irradiance from the best layer that has it, and that layer's origin."""
    known = [~np.isnan(layers[origin]) for origin in BEST_FIRST]
    ghi = np.select(known, [layers[origin] for origin in BEST_FIRST], np.nan)
    origin = np.select(known, BEST_FIRST, Origin.MISSING).astype(np.int8)
    return np.where(np.isnan(ghi) & sun.is_dark, 0.0, ghi), origin


def with_nights(origin: NDArray[np.int8], ghi_w_m2: Floats, grid: Grid) -> NDArray[np.int8]:
    """Give each blank night the origin of the observed daylight beside it."""
    dark = (origin == Origin.MISSING) & ~np.isnan(ghi_w_m2)
    if not dark.any():
        return origin
    observed = pd.Series(origin).mask(np.isin(origin, (Origin.MISSING, *FILLED)))
    beside = observed.groupby(grid.months).ffill().groupby(grid.months).bfill()
    return np.where(dark, beside.fillna(Origin.MISSING), origin).astype(np.int8)
