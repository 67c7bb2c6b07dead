"""Simulated string data: each string at its maximum power point, with noise and a lost cluster."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from diagnostics.daily.samples import build_fine_sky, expected_kw
from diagnostics.strings import Module, StringSamples
from pvdog.base.calendar import midnight_s
from pvdog.base.fleet.models import System
from pvdog.methods.strings.layouts import save_layout
from pvdog.methods.strings.models import Layout, String
from pvdog.ops.demo.weather import simulate

MODULE, MODULES = Module(vmp_v=19.2, imp_a=6.56, bypass_diodes=2), 10

_STEP = pd.Timedelta(minutes=15)
_USUAL_RATIO = 0.85  # of the expected output to the light
_WARMING_C = 28  # of a module in full sun
_VOLTAGE_PER_LOG_LIGHT = 0.02
_GAIN_ERRORS, _NOISES = (0.004, 0.01), (0.003, 0.008)  # of voltage, and of current


def add_layout(system: System) -> Layout:
    strings = [String(name=f"PV{number}", modules=MODULES) for number in (1, 2, 3)]
    return save_layout(system, MODULE, strings)


def simulate_strings(
    system: System, first_day: date, last_day: date, lost_since: Mapping[int, date]
) -> StringSamples:
    """Simulate string samples. `lost_since` maps a column to the day that it loses a cluster."""
    assert system.station is not None
    place = system.station.latitude, system.station.longitude
    weather = simulate(*place, first_day, last_day)
    sky = build_fine_sky(weather.frame, weather.step, *place, _STEP)
    suns = expected_kw(sky, [system.for_engine()])[0] / system.current_equipment.kw / _USUAL_RATIO
    time_s, suns = sky.end_s[suns > 0] - int(_STEP.total_seconds()) // 2, suns[suns > 0]
    hours_s = pd.DatetimeIndex(weather.frame.index).as_unit("s").astype("int64")
    module_c = np.interp(time_s, hours_s, weather.frame["temp_air_c"]) + _WARMING_C * suns
    share = 1 + MODULE.vmp_temp_coeff * (module_c - 25) + _VOLTAGE_PER_LOG_LIGHT * np.log(suns)
    gains, noises = np.random.default_rng(0), np.random.default_rng(first_day.toordinal())
    volts, amperes = (
        true[:, None] * noises.normal(gains.normal(1, gain_error, 3), noise, (len(true), 3))
        for true, gain_error, noise in zip(
            (MODULE.vmp_v * MODULES * share, MODULE.imp_a * suns),
            _GAIN_ERRORS,
            _NOISES,
            strict=True,
        )
    )
    for column, day in lost_since.items():
        volts[time_s >= midnight_s(day), column] *= 1 - 1 / (MODULES * MODULE.bypass_diodes)
    return StringSamples(time_s, volts.round(1), amperes.round(2))
