"""Select a typical clear day for each fortnight: a few clear samples for each half hour."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics._arrays import Floats
from diagnostics.daily.samples import FineSky

# Our choices.
_FORTNIGHT_DAYS = 14
_SLOT_S = 1800
_MOMENTS_PER_SLOT = 5
_LEAST_SLOTS = 7  # with hourly data, most of a winter's day
_LEAST_CLEARNESS = 0.55  # where Erbs's model gives about half of the light to the beam
_LEAST_ELEVATION_DEG = 12  # lower, the horizon and the models' errors take over
_CLIPPED_SHARE = 0.98  # of the limit, or of the highest output
_RUNNING_SHARE = 0.01  # of the highest output
_CLOCK_STEP = pd.Timedelta(minutes=10)
_LEAST_OVERLAP = 0.8  # a clock error must leave most clear moments with output


@dataclass(frozen=True, eq=False)
class ClearSlots:
    sky: FineSky  # only the clear moments
    log_power: NDArray[np.float32]  # over irradiance; a row per clock error, a column per slot
    fortnights: list[slice]  # of the slots
    _slot: NDArray[np.int64]  # of each moment

    def log_means(self, power_kw: NDArray[np.float32]) -> NDArray[np.float32]:
        """Modelled power at the clear moments, a row per model, in the form of `log_power`."""
        order = self._slot.argsort(kind="stable")
        sizes = np.bincount(self._slot)
        logs = np.log(power_kw / self.sky.ghi_w_m2.astype(np.float32))[:, order]
        return (np.add.reduceat(logs, sizes.cumsum() - sizes, axis=1) / sizes).astype(np.float32)


def clear_slots(sky: FineSky, power_kw: Floats, pcs_kw: float | None) -> ClearSlots:
    """Select the clear samples, without snow, clipping, stops or fortnights with too few."""
    is_running = np.isfinite(power_kw) & (power_kw > 0)
    top_kw = np.quantile(power_kw[is_running], 0.999) if is_running.any() else 0
    clipped_kw = _CLIPPED_SHARE * min(top_kw, pcs_kw or np.inf)
    is_clear = (sky.clearness >= _LEAST_CLEARNESS) & (sky.elevation_deg >= _LEAST_ELEVATION_DEG)
    is_clear &= ~(sky.snow_depth_cm > 0) & ~np.isnan(sky.temp_air_c)
    is_clear &= (power_kw > _RUNNING_SHARE * top_kw) & (power_kw < clipped_kw)

    row = np.flatnonzero(is_clear)
    moments = pd.DataFrame(
        {
            "fortnight": (sky.day[-1] - sky.day[row]) // _FORTNIGHT_DAYS,
            "slot": sky.end_s[row] % 86_400 // _SLOT_S,
            "variability": _variability(sky)[row],
        },
        row,
    )
    keys = ["fortnight", "slot"]
    moments = (
        moments.sort_values("variability", kind="stable").groupby(keys).head(_MOMENTS_PER_SLOT)
    )
    moments = moments[moments.groupby("fortnight")["slot"].transform("nunique") >= _LEAST_SLOTS]
    moments = moments.sort_index()
    row, slot = moments.index.to_numpy(), moments.groupby(keys).ngroup().to_numpy()

    shifted_kw = _under_clock_errors(power_kw, row, sky.step, _RUNNING_SHARE * top_kw)
    logs = np.log(shifted_kw / sky.ghi_w_m2[row, np.newaxis])
    sizes = moments.groupby("fortnight")["slot"].nunique()
    return ClearSlots(
        sky._only(np.isin(np.arange(len(sky.day)), row)),
        pd.DataFrame(logs).groupby(slot).median().to_numpy(np.float32).T,
        [slice(*bounds) for bounds in pairwise([0, *sizes.cumsum()])],
        slot.astype(np.int64),
    )


def _under_clock_errors(
    power_kw: Floats, row: NDArray[np.intp], step: pd.Timedelta, least_kw: float
) -> Floats:
    """The power at `row`, with a column for a right clock and then one per plausible error.

    Errors are whole steps: interpolating would smooth the noise, and so seem to fit better.
    """
    if not len(row):
        return np.empty((0, 1))
    stride = max(_CLOCK_STEP // step, 1)
    later = np.arange(stride, pd.Timedelta(hours=12) // step + 1, stride)
    known = np.flatnonzero(np.isfinite(power_kw))
    rows = row[:, np.newaxis] + np.concatenate([[0], later, -later])
    shifted_kw = np.interp(rows, known, power_kw[known])
    overlap = (shifted_kw > least_kw).mean(axis=0)
    return np.asarray(shifted_kw[:, overlap >= _LEAST_OVERLAP].clip(least_kw))


def _variability(sky: FineSky) -> Floats:
    """The standard deviation of the clearness within an hour either side."""
    rows = 2 * (pd.Timedelta(hours=1) // sky.step) + 1
    return pd.Series(sky.clearness).rolling(rows, center=True, min_periods=2).std().to_numpy()
