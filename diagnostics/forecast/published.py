"""The regional forecast of Sasaki and Ueda (2020), fitted as in their section 4."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._bounded_sum import bounded_sum
from diagnostics.forecast.plants import _SHADE_CELLS, Terms
from diagnostics.snow import PaperSnow, in_classes

__all__ = ["Fitted", "fit", "percent_rmse", "predict"]

# C_max, c₁, c₂ and c₃ are counted in the paper's final resolution. It gives only C_max's range.
_RESOLUTION = np.array([0.1, 0.01, 0.01, 0.001])
_LOWEST, _HIGHEST = np.array([5, 0, 1, 0]), np.array([12, 48, 49, 24])
_FIRST_STRIDE = np.array([3, 12, 12, 8])
_BLOCK_VALUES = 500_000  # intervals times groups times candidates worked on at once
# Our choices: a cell needs five hours of output, and no sun position doubles it.
_MIN_CELL_SAMPLES = 10
_MAX_SHADE_FACTOR = 2.0


@dataclass(frozen=True)
class Fitted:
    """The published model's parameters. The defaults are the paper's for area S1, unshaded."""

    scale: float = 0.97  # D
    snow: PaperSnow = field(default_factory=PaperSnow)
    shade: tuple[float, ...] = ()  # K_sh for each `Terms.shade_cell`, or none


def predict(terms: Terms, fitted: Fitted) -> Floats:
    """The region's kW by equation 7, with snowfall in six-hourly classes."""
    return fitted.scale * terms.power_kw(fitted.snow, fitted.shade)


def fit(terms: Terms, actual_kw: ArrayLike, usable: ArrayLike = True) -> Fitted:
    """Fit the scale D from the two maxima, then snow by grid search, then shade.

    Only `usable` intervals count. What the data cannot tell, such as snow where none fell, keeps
    the paper's value.
    """
    actual = np.asarray(actual_kw, float)
    use = np.asarray(usable, bool) & np.isfinite(actual) & (terms.clear_kw > 0)
    if not use.any() or actual[use].max() <= 0:
        return Fitted()
    scale = float(actual[use].max() / terms.clear_kw[use].max())
    snow = _search(terms, actual / scale, use)

    use &= terms.shade_cell >= 0
    cell, model = terms.shade_cell[use], scale * terms.power_kw(snow)[use]
    count, cross, square = (
        np.bincount(cell, part, _SHADE_CELLS) for part in (None, model * actual[use], model**2)
    )
    is_known = (count >= _MIN_CELL_SAMPLES) & (square > 0)
    shade = np.divide(cross, square, np.ones(_SHADE_CELLS), where=is_known)
    return Fitted(scale, snow, tuple(shade.clip(0, _MAX_SHADE_FACTOR).tolist()))


def percent_rmse(forecast: ArrayLike, actual: ArrayLike) -> float:
    """RMSE as a percentage of the mean actual: equation 10, without its misprinted root."""
    error = np.subtract(forecast, actual)
    return float(100 * np.sqrt(np.mean(error**2)) / np.mean(np.asarray(actual)))


def _search(terms: Terms, actual_kw: Floats, use: Flags) -> PaperSnow:
    """Search the snow constants on a coarse grid, then on ever finer ones around the best."""
    slowest = PaperSnow(*(np.r_[_HIGHEST[:2], _LOWEST[2:]] * _RESOLUTION))
    # Where even these constants leave no snow, every candidate makes the same error.
    is_snowy = terms.snow_cover(slowest) > 0
    if not (is_snowy & use).any():
        return PaperSnow()
    times = np.flatnonzero(is_snowy | np.roll(is_snowy, 1))
    excess_kw = np.where(use, terms.clear_kw - actual_kw, np.nan)

    stride, low, high = _FIRST_STRIDE, _LOWEST, _HIGHEST
    previous = None
    while True:
        grid = np.array(list(product(*map(range, low, high + 1, stride))))
        best = grid[_squared_errors(terms, times, excess_kw, grid * _RESOLUTION).argmin()]
        if np.array_equal(best, previous):  # type: ignore[arg-type]
            if stride.max() == 1:
                return PaperSnow(*(best * _RESOLUTION).round(3).tolist())
            stride = np.maximum(stride // 2, 1)
        elif previous is None:
            stride = np.maximum(stride // 2, 1)
        previous = best
        low = np.where(best - stride >= _LOWEST, best - stride, best)
        high = np.minimum(best + stride, _HIGHEST)


def _squared_errors(
    terms: Terms, times: NDArray[np.intp], excess_kw: Floats, grid: Floats
) -> Floats:
    """The summed squared error of equation 9 for each row of constants in `grid`."""
    sites = terms._snowy_sites
    rise_cm = np.hstack(
        [
            np.tile(in_classes(site.snow).rise_cm[times, np.newaxis], len(site.tilt_deg))
            for site in sites
        ],
        dtype=np.float32,
    )
    poa_w_m2, clear_kw, unlimited_kw = (
        np.hstack([getattr(site, name)[times] for site in sites])
        for name in ("poa_w_m2", "clear_kw", "unlimited_kw")
    )
    excess_kw, stand_in = excess_kw[times], terms._stand_in[times]
    max_cover, per_cm, per_kwh_m2, per_half_hour = grid.T.astype(np.float32)
    rates = np.array([per_cm, -per_kwh_m2 * sites[0].snow.step_h / 1000, -per_half_hour])

    state = np.zeros((rise_cm.shape[1], len(grid)), np.float32)
    errors = np.zeros(len(grid))
    size = max(_BLOCK_VALUES // state.size, 1)
    for first in range(0, len(times), size):
        block = slice(first, first + size)
        drivers = np.stack([rise_cm[block], poa_w_m2[block], np.ones_like(rise_cm[block])], -1)
        change = (drivers.reshape(-1, 3) @ rates).reshape(-1, *state.shape)
        load = bounded_sum(change, max_cover, state)
        state = load[-1]
        used = np.flatnonzero(~np.isnan(excess_kw[block]))
        rows = first + used
        left_kw = (1 - np.minimum(load[used], 1)) * unlimited_kw[rows, :, np.newaxis]
        lost_kw = np.maximum(clear_kw[rows, :, np.newaxis] - left_kw, 0).sum(axis=1)
        error_kw = excess_kw[rows, np.newaxis] - lost_kw * stand_in[rows, np.newaxis]
        errors += (error_kw**2).sum(axis=0)
    return errors
