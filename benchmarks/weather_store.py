"""Store and reload a year of hourly weather for every station in Japan that has sunshine.

The values are real, to compress as real ones do: the years of three stations, dealt round.
"""

import sys
import time
from dataclasses import replace
from datetime import date
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._memory import peak_memory_mb
from pvdog.formats.weather_files import read_weather
from testkit.service import scratch_service
from weather.observations import Observations

STATIONS = 850
YEAR = date(2023, 1, 1), date(2023, 12, 31)


def real_years(folder: Path) -> list[Observations]:
    ends = pd.date_range("2023-01-01 01:00", periods=8760, freq="h", tz="Asia/Tokyo", unit="us")
    years = []
    for name in ("sapporo", "sendai", "tokyo"):
        [record] = read_weather((folder / f"jma/hourly/{name}.csv").read_bytes(), name)
        for start in range(0, record.rows - len(ends), len(ends)):
            years.append(
                replace(record, frame=record.frame.iloc[start : start + len(ends)].set_axis(ends))
            )
    return years


def main(folder: Path) -> None:
    from django.db import connection

    from pvdog.base.stations import store
    from pvdog.base.stations.models import Station, WeatherMonth

    years = list(islice(cycle(real_years(folder)), STATIONS))
    stations = Station.unscoped.bulk_create(
        Station(name=str(n), latitude=36, longitude=138) for n in range(STATIONS)
    )
    started = time.perf_counter()
    for station, year in zip(stations, years, strict=True):
        store.save_weather(station, year, None)
    stored_s = time.perf_counter() - started

    reloaded_s = 0.0
    for station, year in zip(stations, years, strict=True):
        started = time.perf_counter()
        [loaded] = store.load_observations(station, None, *YEAR)
        reloaded_s += time.perf_counter() - started
        back = loaded.frame.reindex_like(year.frame)
        assert np.allclose(back, year.frame, equal_nan=True, rtol=1e-6)

    packed_mb = (
        sum(map(len, WeatherMonth.unscoped.values_list("packed", flat=True).iterator())) / 1e6
    )
    plain_mb = STATIONS * years[0].frame.memory_usage().sum() / 1e6
    print(f"{STATIONS} stations, one year of hours, on {connection.vendor}")
    print(f"store        {stored_s:6.1f} s")
    print(f"reload       {reloaded_s:6.1f} s")
    print(f"size         {packed_mb:6.1f} MB, {packed_mb / plain_mb:.0%} of the same as float64")
    print(f"peak memory  {peak_memory_mb():6.0f} MB")


if __name__ == "__main__":
    with scratch_service():
        main(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/data"))
