"""Simulated fine data: the model's own output with noise, and a fault planted in it."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.daily.samples import FineSky, build_fine_sky, expected_kw
from diagnostics.samples import Kind, Samples
from pvdog.base.fleet.models import System
from pvdog.ops.demo.weather import simulate

# The share of its output that a system makes in each of the sky's intervals.
Fault = Callable[[FineSky], NDArray[np.float64]]

_STEP = pd.Timedelta(minutes=15)
_NOISE_BY_DAY, _NOISE_BY_STEP = 0.005, 0.015


def loss(share: float, first_day: date, last_day: date = date.max) -> Fault:
    first, last = first_day.toordinal(), last_day.toordinal()
    return lambda sky: np.where((sky.day >= first) & (sky.day <= last), 1 - share, 1.0)


def winter_morning_shade(sky: FineSky) -> NDArray[np.float64]:
    """The shade of a building to the southeast, which the sun clears from spring to autumn."""
    is_behind = (sky.azimuth_deg > -65) & (sky.azimuth_deg < -25) & (sky.elevation_deg < 25)
    return np.where(is_behind, 0.35, 1.0)


def simulate_output(system: System, first_day: date, last_day: date, *faults: Fault) -> Samples:
    """Simulate output under the station's simulated weather, with noise seeded by the day."""
    assert system.station is not None
    weather = simulate(system.station.latitude, system.station.longitude, first_day, last_day)
    sky = build_fine_sky(weather.frame, weather.step, *system.position, _STEP)
    power_kw = expected_kw(sky, [system.for_engine()])[0].astype(float)
    for day in np.unique(sky.day):
        random = np.random.default_rng([day, round(system.latitude * 10_000)])
        own = sky.day == day
        power_kw[own] *= random.normal(random.normal(1, _NOISE_BY_DAY), _NOISE_BY_STEP, own.sum())
    for fault in faults:
        power_kw *= fault(sky)
    start_s = sky.end_s - int(_STEP.total_seconds())
    return Samples(Kind.POWER, start_s, sky.end_s, power_kw.round(3), np.zeros(len(start_s), bool))
