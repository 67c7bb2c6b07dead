"""Real records of output and weather, moved to Japan's clock and averaged by the hour."""

import tomllib
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from diagnostics.samples import Kind, Samples
from weather.observations import HOUR, Observations

_JAPAN, _JAPAN_OFFSET_H = "Asia/Tokyo", 9
_TOKYO = 35.6917, 139.75


@dataclass(frozen=True)
class Record:
    """Both tables are indexed by the start of each hour."""

    position: tuple[float, float]
    station_position: tuple[float, float]
    array: dict[str, Any]
    power_kw: "pd.Series[float]"
    weather: pd.DataFrame

    @property
    def first_day(self) -> date:
        return pd.Timestamp(self.power_kw.index[0]).date()

    @property
    def last_day(self) -> date:
        return pd.Timestamp(self.power_kw.index[-1]).date()

    def between(self, first: date, last: date) -> "Record":
        return replace(self, power_kw=self.power_kw.loc[_days(first, last)])

    def with_loss(self, share: float, first: date, last: date) -> "Record":
        power_kw = self.power_kw.copy()
        power_kw.loc[_days(first, last)] *= 1 - share
        return replace(self, power_kw=power_kw)

    def samples(self, first: date, last: date) -> Samples:
        power_kw = self.power_kw.loc[_days(first, last)].dropna()
        start_s = np.array([int(start.timestamp()) for start in power_kw.index], np.int64)
        is_curtailed = np.zeros(len(start_s), bool)
        values_kw = np.asarray(power_kw, np.float64)
        return Samples(Kind.POWER, start_s, start_s + 3600, values_kw, is_curtailed)

    def observations(self, first: date, last: date) -> Observations:
        return Observations(self.weather.loc[_days(first, last)].shift(freq=HOUR), HOUR)


def load(data: Path, name: str) -> Record:
    """The local times stay, and the longitude moves with the zone, so the sun stands as it did."""
    folder = data / "systems" / name
    system = tomllib.loads((folder / "system.toml").read_text())
    zone = ZoneInfo(system["timezone"])
    offset_h = (pd.Timestamp("2020", tz="UTC") - pd.Timestamp("2020", tz=zone)) / HOUR
    position = system["latitude"], system["longitude"] + 15 * (_JAPAN_OFFSET_H - offset_h)
    has_own = (folder / "weather.csv").exists()
    weather = _hourly(folder / "weather.csv" if has_own else data / "jma/hourly/tokyo.csv", zone)
    power_kw = _hourly(folder / "power.csv", zone)["power_kw"]
    return Record(position, position if has_own else _TOKYO, system["arrays"][0], power_kw, weather)


def _hourly(path: Path, zone: ZoneInfo) -> pd.DataFrame:
    table = pd.read_csv(path, index_col=0).astype(float)
    stamp, times = table.index.name, pd.to_datetime(table.index, utc=True).tz_convert(zone)
    table.index = times.tz_localize(None).tz_localize(_JAPAN)
    if stamp == "time":  # instants: each step's mean is that of its two ends
        table = (table + table.shift(-1)) / 2
    if stamp == "time_end":
        table = table.shift(freq=-HOUR)
    hours = table.resample(HOUR)
    return hours.mean().where(hours.count().eq(hours.size(), axis=0))


def _days(first: date, last: date) -> slice:
    return slice(first.isoformat(), last.isoformat())
