"""The error measures of a forecast."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Score:
    """The errors over the `count` half hours with both forecast and actual; None if none.

    `bias_kw` is positive if the forecast was too high. `band_share` is the share of daylight
    actuals inside the band, since at night any band holds.
    """

    count: int
    rmse_kw: float | None = None
    bias_kw: float | None = None
    band_share: float | None = None
    daylight_count: int = 0
    daylight_rmse_kw: float | None = None
    mean_actual_kw: float | None = None

    @property
    def relative_rmse(self) -> float | None:
        """RMSE over the mean actual: the paper's equation 10, without its misprinted root."""
        if self.rmse_kw is None or not self.mean_actual_kw:
            return None
        return self.rmse_kw / self.mean_actual_kw


def score(
    forecast_kw: ArrayLike,
    actual_kw: ArrayLike,
    p10: ArrayLike | None = None,
    p90: ArrayLike | None = None,
    daylight: ArrayLike | None = None,
) -> Score:
    """Score a forecast. By default, daylight is where the forecast or its band is above zero."""
    forecast, actual = np.asarray(forecast_kw, float), np.asarray(actual_kw, float)
    low, high = (np.asarray(np.nan if edge is None else edge, float) for edge in (p10, p90))
    error_kw = forecast - actual
    known = np.isfinite(error_kw)
    if not known.any():
        return Score(0)
    lit = known & (np.fmax(forecast, high) > 0 if daylight is None else np.asarray(daylight, bool))
    banded = lit & np.isfinite(low + high)
    inside = (low <= actual) & (actual <= high)
    return Score(
        count=int(known.sum()),
        rmse_kw=float(np.sqrt(np.mean(error_kw[known] ** 2))),
        bias_kw=float(error_kw[known].mean()),
        band_share=float(inside[banded].mean()) if banded.any() else None,
        daylight_count=int(lit.sum()),
        daylight_rmse_kw=float(np.sqrt(np.mean(error_kw[lit] ** 2))) if lit.any() else None,
        mean_actual_kw=float(actual[known].mean()),
    )
