"""Check a station's pyranometer against its own sunshine.

On a bright day the daily sunshine model is good to about 5%, so each such day tests the sensor.
A day's verdict rests on that day and on `MEMORY_DAYS` before it, and on nothing else.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from weather._grid import Grid, finest_first, grid_for
from weather._sun import Flags, Floats, sun_over
from weather.observations import DAY, ELEMENTS, HOUR, Observations
from weather.sunshine import estimate_ghi_w_m2

# The figures here are our choice; benchmarks/pyranometer.py scores them.
_BRIGHT_SHARE = 0.6  # of the daylight. A dead or weak sunshine recorder never gives such a day
_WHOLE_DAY = 0.97  # of its possible light
_BREAK_RATIO, _BREAK_DAYS = 0.75, 3  # haze or a thin overcast does not last three bright days
_DRIFT_RATIO, _DRIFT_DAYS = 0.85, 15  # sound stations' medians stay within a tenth of the model
_SOUND_RATIOS, _SOUND_DAYS = (0.95, 1.12), 10  # well inside those, so the choice does not flap
_CLEAREST_SKY = 0.82  # a sensor reads high only if it passes this; else the sunshine may be low
_SUNLESS_CLEARNESS = 0.5  # no day is this bright without sunshine
_STUCK_AT_NIGHT_H = 1.0  # more sunshine in the dark is a stuck recorder, or a wrong clock
_WINDOW_DAYS = 45  # the bright days compared lie within this
# Haze comes and goes with the seasons, so a fault is held for most of a year after its last sign,
# unless the sensor is seen to be sound.
MEMORY_DAYS = 365
_HELD_DAYS = MEMORY_DAYS - _WINDOW_DAYS


def doubted_days(
    observations: Sequence[Observations], latitude: float, longitude: float, timezone: str
) -> pd.DatetimeIndex:
    """The local dates on which the measured irradiance should give way to the sunshine model."""
    items = finest_first([item.without_estimates() for item in observations])
    if not all(any(item.has(name) for item in items) for name in ("ghi_w_m2", "sunshine_h")):
        return pd.DatetimeIndex([])
    return _doubted_days(_Record(items, _digest(items), latitude, longitude, timezone))


@dataclass(frozen=True)
class _Record:
    """A station's observations, which equal any others with the same digest."""

    items: Sequence[Observations] = field(compare=False)
    digest: bytes
    latitude: float
    longitude: float
    timezone: str


def _digest(items: Sequence[Observations]) -> bytes:
    digest = hashlib.sha256()
    for item in items:
        frame = item.frame
        digest.update(
            repr((item.step, list(frame.columns), frame.index.dtype, len(frame))).encode()
        )
        digest.update(frame.index.astype("int64").to_numpy().tobytes())
        digest.update(frame.to_numpy(float).tobytes())
    return digest.digest()


# The same weather is assembled several times for each reading, and this check is most of the cost.
@lru_cache(maxsize=32)
def _doubted_days(record: _Record) -> pd.DatetimeIndex:
    days = _as_days(record.items, record.latitude, record.longitude, record.timezone)
    is_bright = (days["sunny"] >= _BRIGHT_SHARE) & (days["sunny"] < 1)  # at 1 the recorder is stuck
    is_bright &= days["ratio"].notna()
    number = np.asarray((days.index - days.index[0]) / DAY, dtype=float)
    bright = days[is_bright]
    faulty, sound = _signs(
        number[is_bright], bright["ratio"].to_numpy(), bright["clearness"].to_numpy()
    )
    last_faulty, last_sound = (
        _last_until(number, number[is_bright][sign]) for sign in (faulty, sound)
    )
    # Without sunshine nothing could clear a repaired sensor, so the doubt lapses sooner.
    held_days = np.where(days["sunny"].notna(), _HELD_DAYS, _WINDOW_DAYS)
    is_doubted = (last_faulty > last_sound) & (number - last_faulty < held_days)
    has_no_recorder = (days["sunny"] == 0) & (days["clearness"] > _SUNLESS_CLEARNESS)
    return pd.DatetimeIndex(days.index[is_doubted & ~has_no_recorder & days["is_measured"]])


def _signs(number: Floats, ratio: Floats, clearness: Floats) -> tuple[Flags, Flags]:
    """For each bright day, whether the sensor departs from the model, and whether it agrees."""
    if not len(number):
        return np.zeros(0, bool), np.zeros(0, bool)

    def last(values: Floats, count: int) -> Floats:
        """Each bright day's row of `count` values up to it; NaN if they reach too far back."""
        rows, days = (
            sliding_window_view(np.concatenate([np.full(count - 1, np.nan), column]), count)
            for column in (values, number)
        )
        return np.where(number[:, None] - days < _WINDOW_DAYS, rows, np.nan)

    running = last(ratio, _BREAK_DAYS)
    usual, lately = (np.median(last(ratio, count), axis=1) for count in (_DRIFT_DAYS, _SOUND_DAYS))
    agrees = (lately > _SOUND_RATIOS[0]) & (lately < _SOUND_RATIOS[1])
    is_low = (running.max(axis=1) < _BREAK_RATIO) | (usual < _DRIFT_RATIO) & ~agrees
    is_high = (running.min(axis=1) > 1 / _BREAK_RATIO) | (usual > 1 / _DRIFT_RATIO) & ~agrees
    faulty = is_low | is_high & (last(clearness, _BREAK_DAYS).max(axis=1) > _CLEAREST_SKY)
    return faulty, agrees & ~faulty


def _last_until(number: Floats, events: Floats) -> Floats:
    """For each day, the latest event on or before it."""
    return np.concatenate([[-np.inf], events])[np.searchsorted(events, number, side="right")]


def _as_days(
    items: Sequence[Observations], latitude: float, longitude: float, timezone: str
) -> pd.DataFrame:
    """By local date: the sunny share, the measured clearness, and its ratio to the model's."""
    grid, _ = grid_for(items, timezone)
    dates = pd.DatetimeIndex(np.unique(grid.dates))
    ends = (dates + DAY).tz_localize(timezone, ambiguous=False, nonexistent="shift_forward")
    sun = sun_over(ends, DAY, latitude, longitude)
    top_w_m2 = sun_over(grid.ends, grid.step, latitude, longitude).top_w_m2 * (grid.step / DAY)
    fine, daily = (
        _by_date([item for item in items if (item.step == DAY) == is_daily], grid)
        for is_daily in (False, True)
    )
    is_measured = fine["ghi_w_m2"].notna() | daily["ghi_w_m2"].notna()
    finer = [item for item in items if item.step < DAY]
    cells = {name: grid.resample(finer, name) for name in ("ghi_w_m2", "sunshine_h")}
    for name, values in cells.items():
        seen_w_m2 = pd.Series(top_w_m2 * ~np.isnan(values)).groupby(grid.dates).sum()
        fine[name] = fine[name].where(seen_w_m2 >= _WHOLE_DAY * sun.top_w_m2)
    at_night_h = pd.Series(cells["sunshine_h"] * (top_w_m2 == 0)).groupby(grid.dates).sum()
    fine["sunshine_h"] = fine["sunshine_h"].mask(at_night_h > _STUCK_AT_NIGHT_H)
    days = fine.fillna(daily)
    modelled = estimate_ghi_w_m2(days.set_axis(ends), DAY, latitude, longitude)
    columns = {
        "sunny": days["sunshine_h"] / (sun.up_share * (DAY / HOUR)),
        "clearness": days["ghi_w_m2"] / sun.top_w_m2,
        "ratio": days["ghi_w_m2"] / modelled,
        "is_measured": is_measured,
    }
    return pd.DataFrame(columns)


def _by_date(items: Sequence[Observations], grid: Grid) -> pd.DataFrame:
    """The elements as a daily download would give them."""
    cells = pd.DataFrame({name: grid.resample(items, name) for name in ELEMENTS})
    by_date = cells.groupby(grid.dates)
    totals = by_date[["ghi_w_m2", "sunshine_h", "precip_mm"]].sum(min_count=1)
    totals["ghi_w_m2"] *= grid.step / DAY
    return totals.join(by_date[["temp_air_c", "wind_m_s", "snow_depth_cm"]].mean())
