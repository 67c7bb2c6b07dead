"""The sun, the weather and the expected power, interval by interval."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import UTC, date, tzinfo
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pvlib import irradiance

from diagnostics._arrays import Flags, Floats
from diagnostics._expectation import parts
from diagnostics._plane import LIGHT_PARTS, split_light
from diagnostics._sun import Sun, locate_sun
from diagnostics._sun_path import SunPath, midnight_s
from diagnostics.constants import Constants
from diagnostics.daily._regrid import Intervals, Regrid
from diagnostics.fleet import Roofs, _power_blocks
from diagnostics.sky import ALBEDO, DEFAULT_WIND_M_S, MAX_TEMPERATURE_GAP, _bridge, _column
from diagnostics.system import Equipment, System

__all__ = [
    "CELL_COUNT",
    "CELL_DEG",
    "OPI_CONSTANTS",
    "FineSky",
    "build_fine_sky",
    "cell_centres",
    "expected_kw",
]

# Ajisaka and others (2018).
CELL_DEG = 5  # section 2.2.1
OPI_CONSTANTS = Constants(design_factor=0.81)  # K_O of equation 1

_COLUMNS = 360 // CELL_DEG
CELL_COUNT = _COLUMNS * (90 // CELL_DEG)

_MINUTE, _HOUR = pd.Timedelta(minutes=1), pd.Timedelta(hours=1)


@dataclass(frozen=True, eq=False)
class FineSky:
    """One place over whole local days, `step` by `step`. Make it with `build_fine_sky`.

    The arrays have a value per interval, and NaN where the weather is unknown.
    """

    latitude: float
    longitude: float
    zone: tzinfo
    step: pd.Timedelta
    weather_step: pd.Timedelta
    end_s: NDArray[np.int64]
    day: NDArray[np.int64]  # date ordinal
    azimuth_deg: Floats  # south 0, west positive
    elevation_deg: Floats
    cell: NDArray[np.int64]  # below CELL_COUNT; -1 at night
    clearness: Floats
    ghi_w_m2: Floats
    temp_air_c: Floats
    snow_depth_cm: Floats
    precip_mm: Floats
    _wind_m_s: Floats
    _light: NDArray[np.float32]  # a row for each of LIGHT_PARTS

    @property
    def ends(self) -> pd.DatetimeIndex:
        """`end_s` as local times, to line up with `Output.power_kw`."""
        return _local(self.end_s, self.zone)

    def days(self, first: date | int, last: date | int) -> "FineSky":
        """Select the days from `first` to `last`, both included; dates or their ordinals."""
        start, end = (day.toordinal() if isinstance(day, date) else day for day in (first, last))
        return self._only(slice(*self.day.searchsorted((start, end + 1)).tolist()))

    def _only(self, which: slice | Flags) -> "FineSky":
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays: dict[str, Any] = {
            name: value[..., which]
            for name, value in values.items()
            if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)


def build_fine_sky(
    weather: pd.DataFrame,
    weather_step: pd.Timedelta,
    latitude: float,
    longitude: float,
    step: pd.Timedelta,
    *,
    days: tuple[date, date] | None = None,
) -> FineSky:
    """Resample the weather to intervals of `step`, with the sun at the middle of each.

    `weather` is as for `build_sky`, and may also have `precip_mm` and `snow_depth_cm`. The
    result covers `days`, the first and the last, or else every day that `weather` has rows for.
    """
    step, weather_step = pd.Timedelta(step), pd.Timedelta(weather_step)
    if not _MINUTE <= step <= _HOUR:
        raise ValueError(f"the step must be from 1 to 60 minutes, not {step}")
    source = _weather_intervals(weather, weather_step)
    zone = getattr(weather.index, "tz", None) or UTC
    if days is None and len(weather):
        days = date.fromordinal(source.day[0]), date.fromordinal(source.day[-1])
    target = _intervals_of(days, step, zone)
    values = _resampled(weather, Regrid(source, target), SunPath(latitude, longitude))

    utc = (target.middle_s * 1000).astype("datetime64[ms]")
    sun = locate_sun(utc, latitude, longitude) if len(utc) else Sun(*np.empty((3, 0)))
    ghi_w_m2, elevation_deg = values["ghi_w_m2"], 90 - sun.apparent_zenith_deg
    azimuth_deg = (sun.azimuth_deg + 180) % 360 - 180
    light = np.zeros((len(LIGHT_PARTS), len(utc)), np.float32)
    if (lit := ghi_w_m2 > 0).any():
        lit_sun = Sun(*(angle[lit] for angle in sun))
        light[:, lit] = split_light(ghi_w_m2[lit], utc[lit], lit_sun, ALBEDO)
    day_of_year = (utc.astype("datetime64[D]") - utc.astype("datetime64[Y]")).astype(int) + 1
    above_air_w_m2 = irradiance.get_extra_radiation(day_of_year)
    return FineSky(
        latitude,
        longitude,
        zone,
        step,
        weather_step,
        target.end_s,
        target.day,
        azimuth_deg,
        elevation_deg,
        _cells(azimuth_deg, elevation_deg),
        irradiance.clearness_index(ghi_w_m2, sun.zenith_deg, above_air_w_m2),
        ghi_w_m2,
        values["temp_air_c"],
        values["snow_depth_cm"],
        values["precip_mm"],
        np.where(values["wind_m_s"] >= 0, values["wind_m_s"], DEFAULT_WIND_M_S),
        light,
    )


def cell_centres(cells: ArrayLike) -> tuple[Floats, Floats]:
    """The azimuth and elevation, in degrees, of the middle of each sky cell."""
    row, column = np.divmod(np.asarray(cells, np.int64), _COLUMNS)
    return (column + 0.5) * CELL_DEG - 180, (row + 0.5) * CELL_DEG


def expected_kw(
    sky: FineSky, systems: Sequence[System], constants: Constants = OPI_CONSTANTS
) -> NDArray[np.float32]:
    """Expected power by equation 1 of Ajisaka and others, held to the inverter's limit.

    A row per system. NaN without weather, and before a system started.
    """
    result = np.full((len(systems), len(sky.day)), np.nan, np.float32)
    if not len(sky.day):
        return result
    whole = date.fromordinal(sky.day[0]), date.fromordinal(sky.day[-1])
    batches: dict[tuple[date, date], dict[int, Equipment]] = defaultdict(dict)
    for number, system in enumerate(systems):
        for (_, _, since, until), equipment in parts(system, *whole):
            batches[since, until][number] = equipment
    for (since, until), batch in batches.items():
        rows = np.array(list(batch))
        in_force = (sky.day >= since.toordinal()) & (sky.day <= until.toordinal())
        result[np.ix_(rows, in_force & (sky.ghi_w_m2 == 0))] = 0
        lit = np.flatnonzero(in_force & (sky.ghi_w_m2 > 0) & ~np.isnan(sky.temp_air_c))
        roofs = Roofs.from_equipment(list(batch.values()))
        weather = sky._light[:, lit], sky.temp_air_c[lit], sky._wind_m_s[lit]
        for roof, times, roof_kw in _power_blocks(roofs, *weather, constants):
            result[rows[roof, np.newaxis], lit[times]] = roof_kw
    return result


def _cells(azimuth_deg: Floats, elevation_deg: Floats) -> NDArray[np.int64]:
    """The sky cell of each sun position. As in the paper, a cell includes its upper edges."""
    column = (np.ceil((azimuth_deg + 180) / CELL_DEG) - 1) % _COLUMNS
    row = np.ceil(elevation_deg / CELL_DEG) - 1
    return np.where(elevation_deg > 0, row * _COLUMNS + column, -1).astype(np.int64)


def _local(time_s: NDArray[np.int64], zone: tzinfo) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(time_s.astype("datetime64[s]"), tz="UTC").as_unit("us").tz_convert(zone)


def _weather_intervals(weather: pd.DataFrame, step: pd.Timedelta) -> Intervals:
    if not pd.Timedelta(seconds=1) <= step <= _HOUR:
        raise ValueError(f"the weather's step must be from a second to an hour, not {step}")
    ends = pd.DatetimeIndex(weather.index)
    if len(ends) and ends.tz is None:
        raise ValueError("the weather's times need a time zone")
    intervals = Intervals.ending_at(ends, step)
    if (np.diff(intervals.end_s) != intervals.step_s).any():
        raise ValueError(f"the weather's times must be sorted and {step} apart")
    return intervals


def _intervals_of(days: tuple[date, date] | None, step: pd.Timedelta, zone: tzinfo) -> Intervals:
    end_s, step_s = np.empty(0, np.int64), int(step.total_seconds())
    if days:
        after = date.fromordinal(days[1].toordinal() + 1)
        end_s = np.arange(midnight_s(days[0], zone), midnight_s(after, zone) - step_s // 2, step_s)
    return Intervals.ending_at(_local(end_s + step_s, zone), step)


def _resampled(weather: pd.DataFrame, regrid: Regrid, sun: SunPath) -> dict[str, Floats]:
    """Each element of the weather on the target's intervals."""
    names = "ghi_w_m2", "temp_air_c", "wind_m_s", "snow_depth_cm", "precip_mm"
    source, target = regrid.source, regrid.target
    if not len(weather):
        return {name: np.full(len(target.day), np.nan) for name in names}
    ghi_w_m2, temp_air_c, wind_m_s, snow_depth_cm, precip_mm = (_column(weather, n) for n in names)
    ghi_w_m2 = np.maximum(ghi_w_m2, 0)
    resampled_w_m2 = regrid.smooth(ghi_w_m2)
    if regrid.refines:
        # Light and the sun's height are interpolated apart and then divided, so that the
        # clearness of a few minutes after dawn counts for as little as their light.
        height = sun.light_h(source.start_s, source.end_s) / source.step_s
        smooth_height = regrid.smooth(np.where(np.isnan(ghi_w_m2), np.nan, height))
        true_height = sun.light_h(target.start_s, target.end_s) / target.step_s
        resampled_w_m2 *= true_height / np.where(smooth_height > 0, smooth_height, np.inf)
    # Gaps are bridged within a day only, so that a day never depends on later ones.
    longest_gap = int(MAX_TEMPERATURE_GAP.total_seconds()) // source.step_s
    by_day = np.split(temp_air_c, np.flatnonzero(np.diff(source.day)) + 1)
    resampled = (
        resampled_w_m2,
        regrid.smooth(np.concatenate([_bridge(day, longest_gap) for day in by_day])),
        regrid.smooth(wind_m_s),
        regrid.stepped(snow_depth_cm),
        regrid.stepped(precip_mm) * target.step_s / source.step_s,
    )
    return dict(zip(names, resampled, strict=True))
