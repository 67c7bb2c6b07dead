"""The physical model of a region: any number of plants, reduced to a few half-hourly arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize

from diagnostics._arrays import Flags, Floats
from diagnostics.daily.samples import FineSky, build_fine_sky
from diagnostics.forecast._groups import Groups, efficiency, group_plants
from diagnostics.snow import PaperSnow, Snow, cover, in_classes, paper_cover
from diagnostics.system import System

__all__ = ["STEP", "Site", "Terms", "efficiency", "fit_snow", "terms"]

STEP = pd.Timedelta(minutes=30)

_SHADE_CELL_DEG = 10  # the paper's section 3.1
_SHADE_COLUMNS = 360 // _SHADE_CELL_DEG
_SHADE_CELLS = _SHADE_COLUMNS * (90 // _SHADE_CELL_DEG)
_WEATHER = "ghi_w_m2", "clearness", "temp_air_c", "_wind_m_s", "precip_mm", "snow_depth_cm"

# Our choices for `fit_snow`: the constants that may move, and their range in multiples of default.
_SNOW_RANGES = {
    "max_cover": (0.1, 1 / Snow().max_cover),
    "per_cm": (0.1, 5),
    "slide_cm_per_degree_h": (0.05, 10),
}
_MOST_TRIALS = 60
_LINGER_DAYS = 2  # real snow may outlast the defaults' by this long
# A move by a factor of e must remove as much error as this many average snowy days hold.
_PRIOR_DAYS = 2.0


@dataclass(frozen=True, eq=False)
class Site:
    """Plants under one sky. `weather` is as for `build_fine_sky`, at intervals of `step`."""

    weather: pd.DataFrame
    step: pd.Timedelta
    latitude: float
    longitude: float
    systems: Sequence[System]


@dataclass(frozen=True, eq=False)
class Terms:
    """A region over whole local days, a value per half hour. Make it with `terms`.

    Sites with weather stand in for those without, by capacity; where none has any, power is NaN.
    Weather and sun are means weighted by capacity. Panels are clear when the first day begins,
    so begin some weeks before the days that matter.
    """

    ends: pd.DatetimeIndex
    day: NDArray[np.int64]  # date ordinal
    clear_kw: Floats  # no snow, shade or scale; inverter limit and efficiency applied
    capacity_kw: Floats  # of the panels in service
    coverage: Floats  # the share of that capacity that has weather
    azimuth_deg: Floats  # south 0, west positive
    elevation_deg: Floats
    poa_w_m2: Floats
    snowfall_cm: Floats
    ghi_w_m2: Floats
    clearness: Floats
    temp_air_c: Floats
    wind_m_s: Floats
    precip_mm: Floats
    snow_depth_cm: Floats
    _sites: tuple[Groups, ...]

    @property
    def shade_cell(self) -> NDArray[np.int64]:
        """The sun's 10° cell: 36 to a row, from north through east and upwards. -1 at night."""
        column = (self.azimuth_deg + 180) // _SHADE_CELL_DEG % _SHADE_COLUMNS
        row = np.minimum(self.elevation_deg, 89) // _SHADE_CELL_DEG
        return np.where(self.elevation_deg > 0, row * _SHADE_COLUMNS + column, -1).astype(np.int64)

    def power_kw(
        self, snow: Snow | PaperSnow | None = None, shade: ArrayLike | None = None
    ) -> Floats:
        """Unscaled power under either snow model, and a shade factor for each `shade_cell`."""
        power_kw = self.clear_kw.copy()
        if snow is not None:
            for site in self._snowy_sites:
                lost_kw = site.lost_kw(_cover(site, snow))
                power_kw -= lost_kw * self._stand_in
        if shade is not None and np.size(shade):
            power_kw *= np.append(shade, 1)[self.shade_cell]
        return np.maximum(power_kw, 0)

    def snow_cover(self, snow: Snow | PaperSnow) -> Floats:
        """The share of the light that snow keeps off the region's panels, by night as well."""
        covered_kw = np.zeros(len(self.ends))
        for site in self._snowy_sites:
            covered_kw += (_cover(site, snow) * site.capacity_kw).sum(axis=1)
        return covered_kw / np.where(self.capacity_kw > 0, self.capacity_kw, np.inf)

    @property
    def _snowy_sites(self) -> list[Groups]:
        return [site for site in self._sites if site.snow.fall_cm.any() or site.snow.rise_cm.any()]

    @property
    def _stand_in(self) -> Floats:
        return 1 / np.where(self.coverage > 0, self.coverage, np.inf)


def terms(sites: Sequence[Site], first_day: date, last_day: date) -> Terms:
    """Model the sites from `first_day` to `last_day` inclusive, by the paper's equations 2-6."""
    if not sites:
        raise ValueError("a region needs at least one site")
    if last_day < first_day:
        raise ValueError(f"the period from {first_day} to {last_day} ends before it starts")
    first: FineSky | None = None
    groups = []
    for site in sites:
        place = site.weather, site.step, site.latitude, site.longitude
        sky = build_fine_sky(*place, STEP, days=(first_day, last_day))
        if first is None:
            first = sky
            sums, weights = np.zeros((2, 5 + len(_WEATHER), len(sky.day)))
            clear_kw, capacity_kw, known_kw = np.zeros((3, len(sky.day)))
        elif not np.array_equal(sky.end_s, first.end_s):
            raise ValueError("the sites of a region must share a time zone")
        own, own_clear_kw, is_known = group_plants(sky, site.systems)
        own_kw = own.capacity_kw.sum(axis=1, dtype=float)
        clear_kw += own_clear_kw
        capacity_kw += own_kw
        known_kw += own_kw * is_known
        values = np.array(_values(sky, own, is_known))
        # The least weight gives the sun and weather a value before any plant has started.
        weight = np.maximum(own_kw, 1e-9) * ~np.isnan(values)
        sums += np.nan_to_num(values) * weight
        weights += weight
        groups.append(own)

    assert first is not None
    up, south, west, *weather = sums / np.where(weights > 0, weights, np.nan)
    coverage = np.divide(known_kw, capacity_kw, np.ones_like(known_kw), where=capacity_kw > 0)
    poa_w_m2, snowfall_cm, ghi_w_m2, clearness, temp_air_c, wind_m_s, precip_mm, depth_cm = weather
    return Terms(
        first.ends,
        first.day,
        clear_kw / np.where(coverage > 0, coverage, np.nan),
        capacity_kw,
        coverage,
        np.degrees(np.arctan2(west, south)),
        np.degrees(np.arctan2(up, np.hypot(south, west))),
        poa_w_m2,
        snowfall_cm,
        ghi_w_m2,
        clearness,
        temp_air_c,
        wind_m_s,
        precip_mm,
        depth_cm,
        tuple(groups),
    )


def fit_snow(
    terms: Terms, actual_kw: ArrayLike, usable: ArrayLike = True, scale: ArrayLike = 1.0
) -> Snow:
    """The constants for which `scale * terms.power_kw(snow)` best matches `actual_kw`.

    `scale` is one number or one per interval, and should be that of snow-free days. Three
    constants move, and are drawn towards the defaults, so a little snow changes little.
    """
    actual, default = np.asarray(actual_kw, float), Snow()
    factor = np.broadcast_to(np.asarray(scale, float), actual.shape)
    use = np.asarray(usable, bool) & np.isfinite(actual * factor) & (terms.clear_kw > 0)
    snowy = np.unique(terms.day[use & (terms.snow_cover(default) > 0)])
    if not len(snowy):
        return default
    use &= np.isin(terms.day, snowy[:, np.newaxis] + np.arange(_LINGER_DAYS + 1))

    def moved(logs: Floats) -> Snow:
        by = zip(_SNOW_RANGES, np.exp(logs).tolist(), strict=True)
        return replace(default, **{name: round(getattr(default, name) * x, 4) for name, x in by})

    def cost(logs: Floats) -> float:
        error = ((factor * terms.power_kw(moved(logs)) - actual)[use] ** 2).sum()
        return float(error * (1 + _PRIOR_DAYS / len(snowy) * (logs @ logs)))

    start, bounds = np.zeros(len(_SNOW_RANGES)), np.log(list(_SNOW_RANGES.values()))
    options = {
        "maxfev": _MOST_TRIALS,
        "initial_simplex": np.vstack([start, -0.5 * np.eye(len(start))]),
    }
    return moved(minimize(cost, start, method="Nelder-Mead", bounds=bounds, options=options).x)


def _values(sky: FineSky, own: Groups, is_known: Flags) -> list[Floats]:
    """The quantities averaged over sites. The sun is a vector, so that north does not wrap."""
    elevation, azimuth = np.radians(sky.elevation_deg), np.radians(sky.azimuth_deg)
    own_kw = own.capacity_kw.sum(axis=1, dtype=float)
    return [
        np.sin(elevation),
        np.cos(elevation) * np.cos(azimuth),
        np.cos(elevation) * np.sin(azimuth),
        (own.poa_w_m2 * own.capacity_kw).sum(axis=1)
        / np.where(is_known & (own_kw > 0), own_kw, np.nan),
        own.snow.fall_cm,
        *(getattr(sky, name) for name in _WEATHER),
    ]


def _cover(site: Groups, snow: Snow | PaperSnow) -> NDArray[np.float32]:
    if isinstance(snow, PaperSnow):
        return paper_cover(in_classes(site.snow), site.poa_w_m2, snow).share
    return cover(site.snow, site.poa_w_m2, site.tilt_deg, snow).share
