"""Stored weather and output, in the engine's terms."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache, lru_cache
from uuid import UUID

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics import daily
from diagnostics.daily.samples import FineSky, build_fine_sky
from pvdog.base.calendar import DAY, midnight_s, month_bounds
from pvdog.base.fleet.models import System
from pvdog.intake.fetching.local import LocalWeather
from pvdog.intake.output.models import OutputDay
from pvdog.intake.output.store import load_output
from weather import sunshine
from weather.observations import HOUR
from weather.prepare import PreparedWeather

# Days that another version diagnosed are run again. The last part counts changes in this module.
MODEL_VERSION = f"{daily.MODEL_VERSION}+{sunshine.MODEL_VERSION}+4"

_STEPS_S = [60 * minutes for minutes in (1, 2, 3, 5, 10, 15, 20, 30, 60)]  # they divide the hour
_JITTER = 1.2  # a logger that posts every 5 minutes is often some seconds late
_LEAST_SPANS = 4  # fewer in a day are a few readings, not a curve
_LOADS_KEPT = 8  # a month of minutes takes about 6 MB


class Skies:
    """One station's weather, loaded once, under the sun as each roof sees it.

    The index sorts samples by the sun's position, and picks a peak among them. So it can jump when
    the sun is taken even a little way off, and only roofs at one position share a sky.
    """

    def __init__(self, weather: LocalWeather) -> None:
        self.weather = weather
        self._load = lru_cache(_LOADS_KEPT)(weather.load)
        self._irradiation = cache(self._month_irradiation)

    def step(self, day: date, output_step_s: int | None) -> pd.Timedelta:
        output_step = pd.Timedelta(seconds=output_step_s or _STEPS_S[-1])
        step = daily.analysis_step(output_step, self._month(day).step)
        return pd.Timedelta(seconds=_whole_step_s(step.total_seconds()))

    def between(
        self, position: tuple[float, float], first: date, last: date, step: pd.Timedelta
    ) -> FineSky:
        weather = self._load(month_bounds(first)[0], month_bounds(last)[1])
        return build_fine_sky(weather.frame, weather.step, *position, step, days=(first, last))

    def irradiation_kwh_m2(self, day: date) -> float:
        """The day's light at the times that have a temperature: nothing is expected at others."""
        return self._irradiation(day.replace(day=1)).get(day, 0.0)

    def _month(self, day: date) -> PreparedWeather:
        return self._load(*month_bounds(day))

    def _month_irradiation(self, first: date) -> dict[date, float]:
        weather = self._month(first)
        ghi_w_m2 = weather.frame["ghi_w_m2"].where(weather.frame["temp_air_c"].notna())
        sums = ghi_w_m2.groupby((pd.DatetimeIndex(ghi_w_m2.index) - weather.step).date).sum()
        return dict(zip(sums.index, (sums * (weather.step / HOUR) / 1000).tolist(), strict=True))


class FineOutput:
    """A system's output on some days, as it was stamped: the engine looks for a wrong clock."""

    def __init__(self, system: System, first: date, last: date) -> None:
        self._output = load_output(system, first, last)
        if self._output.clock_offset_h:  # then its days are cut by the true time
            self._output = load_output(system, first - DAY, last + DAY)
        self._frames: dict[timedelta, tuple[NDArray[np.int64], NDArray[np.float64]]] = {}

    def step_s(self, day: date) -> int | None:
        """How far apart that day's data is, or None if it is not fine."""
        start_s, end_s = self._output.start_s, self._output.end_s
        own = slice(*start_s.searchsorted([midnight_s(day), midnight_s(day + DAY)]))
        length_s = end_s[own] - start_s[own]
        fine_s = length_s[length_s <= _JITTER * _STEPS_S[-1]]
        return _whole_step_s(np.median(fine_s) / _JITTER) if len(fine_s) >= _LEAST_SPANS else None

    def total(self, day: date) -> tuple[float, bool] | None:
        """The day's kWh and whether it was curtailed, if no more is known of it."""
        return daily.day_total(self._output, day)

    def under(self, sky: FineSky) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """The power in kW in each of the sky's intervals, and whether it was curtailed."""
        if sky.step not in self._frames:
            frame = self._output.power_kw(sky.step)
            end_s = pd.DatetimeIndex(frame.index).as_unit("s").astype("int64").to_numpy()
            self._frames[sky.step] = end_s, frame[["power_kw", "curtailed"]].to_numpy(float)
        end_s, values = self._frames[sky.step]
        found = np.full((len(sky.end_s), 2), np.nan)
        if len(end_s):
            is_known = (sky.end_s >= end_s[0]) & (sky.end_s <= end_s[-1])
            found[is_known] = values[end_s.searchsorted(sky.end_s[is_known])]
        return found[:, 0], found[:, 1] == 1


def output_crcs(
    system_ids: Sequence[UUID], first: date, last: date
) -> dict[tuple[UUID, date], int]:
    """A checksum of each day's stored output, and 0 for a day without any."""
    rows = OutputDay.unscoped.filter(system__in=system_ids, day__range=(first, last)).order_by("pk")
    crcs: dict[tuple[UUID, date], int] = defaultdict(int)
    for system_id, day, packed in rows.values_list("system", "day", "packed").iterator():
        crcs[system_id, day] = zlib.crc32(packed, crcs[system_id, day])
    return crcs


def _whole_step_s(least_s: float) -> int:
    return next((step_s for step_s in _STEPS_S if step_s >= least_s), _STEPS_S[-1])
