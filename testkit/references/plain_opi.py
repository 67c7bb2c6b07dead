"""The published index for one system, as an engineer would write it with pvlib and pandas.

It is the yardstick for both accuracy and speed, so it shares no code or constant with the engine.
Weather and power are on the same intervals, indexed by their ends.
"""

from typing import Any

import numpy as np
import pandas as pd
import pvlib

from diagnostics.system import Equipment
from testkit.references.plain_pvlib import plain_power_kw


def plain_opi(
    weather: pd.DataFrame,
    power_kw: pd.Series,
    step: pd.Timedelta,
    latitude: float,
    longitude: float,
    roof: Equipment,
) -> tuple[float | None, dict[tuple[int, int], float]]:
    """One night, given its 30 days: the index, and each cell's by upper azimuth and elevation."""
    return _index(_samples(weather, power_kw, step, latitude, longitude, roof), step)


def plain_replay(
    weather: pd.DataFrame,
    power_kw: pd.Series,
    step: pd.Timedelta,
    latitude: float,
    longitude: float,
    roof: Equipment,
) -> pd.Series:
    """The index of every day. The samples are worked out only once."""
    samples = _samples(weather, power_kw, step, latitude, longitude, roof)
    middles = pd.DatetimeIndex(power_kw.index) - step / 2
    days = pd.date_range(middles[0].date(), middles[-1].date())
    windows = (samples[samples["day"].between(day - pd.Timedelta(days=29), day)] for day in days)
    return pd.Series([_index(window, step)[0] for window in windows], days.date, dtype=float)


def _samples(
    weather: pd.DataFrame,
    power_kw: pd.Series,
    step: pd.Timedelta,
    latitude: float,
    longitude: float,
    roof: Equipment,
) -> pd.DataFrame:
    times = pd.DatetimeIndex(weather.index) - step / 2
    measured_kw = power_kw.reindex(weather.index).set_axis(times)
    weather = weather.set_axis(times)
    sun = pvlib.solarposition.get_solarposition(times, latitude, longitude)
    above_air = pvlib.irradiance.get_extra_radiation(times)
    clearness = pvlib.irradiance.clearness_index(weather["ghi_w_m2"], sun["zenith"], above_air)
    samples = pd.DataFrame(
        {
            "day": times.tz_localize(None).normalize(),
            "azimuth": (np.ceil(sun["azimuth"] / 5) * 5 - 180).astype(int),
            "elevation": (np.ceil(sun["apparent_elevation"] / 5) * 5).astype(int),
            "ratio": measured_kw / plain_power_kw(weather, sun, roof, 0.81),
        }
    )
    usable = (clearness >= 0.3) & (samples["elevation"] > 0) & samples["ratio"].between(0.13, 1.37)
    return samples[usable]


def _index(
    samples: pd.DataFrame, step: pd.Timedelta
) -> tuple[float | None, dict[tuple[int, int], float]]:
    if len(samples) * step < 1000 * pd.Timedelta(minutes=5):
        return None, {}
    by_cell: dict[Any, float] = {}
    for cell, ratios in samples.groupby(["azimuth", "elevation"])["ratio"]:
        if len(ratios) >= len(samples) / 200:
            by_cell[cell] = _peak(_histogram(ratios.to_numpy()), 25, 35, 2.0) / 100
    if not by_cell:
        return None, {}
    from_the_top = _histogram(np.array(list(by_cell.values())))[::-1]
    return (150 - _peak(from_the_top, 15, 5, 0.75)) / 100, by_cell


def _histogram(ratios: np.ndarray) -> np.ndarray:
    return np.histogram(ratios, bins=151, range=(-0.005, 1.505))[0]


def _peak(counts: np.ndarray, alpha: int, beta: int, gamma: float) -> int:
    percent = (np.convolve(counts, np.ones(alpha), "same") * 100 / (alpha * counts.sum())).tolist()
    for peak in range(len(percent) - beta):
        if percent[peak] >= gamma and percent[peak] > max(percent[peak + 1 : peak + beta + 1]):
            break
    else:
        peak = percent.index(max(percent))
    first = last = peak
    while first > 0 and percent[first - 1] == percent[peak]:
        first -= 1
    while last < 150 and percent[last + 1] == percent[peak]:
        last += 1
    return (first + last) // 2
