"""Any station's hours on any day, borrowed from the four stations that were saved."""

import csv
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from weather._station_facts import completed
from weather.observations import ELEMENTS, HOUR
from weather.station_tables import _from_download

Station = dict[str, str]  # a row of the download's station list

_SAVED = {"s47662": "tokyo", "s47412": "sapporo", "s47590": "sendai", "s47605": "kanazawa"}
_DIGIT = {"precip_mm": 0, "wind_m_s": 1, "temp_air_c": 2, "sunshine_h": 3, "snow_depth_cm": 4}


@cache
def stations(folder: Path) -> dict[str, Station]:
    """The rows of the download's station list, by id."""
    with (folder / "stations/obsdl_stations_20260720.csv").open(encoding="utf-8") as file:
        return {row["station_id"]: row for row in csv.DictReader(file)}


def observes(station: Station, element: str) -> bool:
    if element == "ghi_w_m2":
        return completed(_from_download(station)).measures_irradiance
    return station["kansoku"][_DIGIT[element]] != "0"


def hours(folder: Path, download_id: str, first_day: date, last_day: date) -> pd.DataFrame:
    station = stations(folder)[download_id]
    # Kanazawa has no irradiance to lend.
    lenders = [key for key in _SAVED if key != "s47605" or not observes(station, "ghi_w_m2")]
    lender = min(lenders, key=lambda key: _apart(station, stations(folder)[key]))
    saved = _gapless(folder, lender)
    starts = pd.date_range(
        first_day, last_day + timedelta(days=1), freq="h", inclusive="left", tz="Asia/Tokyo"
    )
    is_saved = (starts >= saved.index[0] - HOUR) & (starts < saved.index[-1])
    borrowed = [s if own else s.replace(year=2024) for s, own in zip(starts, is_saved, strict=True)]
    frame = saved.reindex(pd.DatetimeIndex(borrowed) + HOUR, columns=ELEMENTS)
    frame.index = (starts + HOUR).rename("time_end")
    if lender == download_id:  # a saved station keeps its real gaps
        frame.loc[is_saved & ~frame.index.isin(_saved(folder, lender).index)] = np.nan
    for element in ELEMENTS:
        if not observes(station, element):
            frame[element] = np.nan
    return frame


@cache
def _saved(folder: Path, download_id: str) -> pd.DataFrame:
    frame = pd.read_csv(folder / f"hourly/{_SAVED[download_id]}.csv")
    clock = pd.to_datetime(frame.pop("time_end").str[:16], format="ISO8601")
    return frame.set_axis(pd.DatetimeIndex(clock).tz_localize("Asia/Tokyo")).astype(float)


@cache
def _gapless(folder: Path, download_id: str) -> pd.DataFrame:
    """Tokyo stands in during Kanazawa's long gap, so that half of Japan does not share it."""
    saved, tokyo = _saved(folder, download_id).dropna(how="all"), _saved(folder, "s47662")
    return pd.concat([saved, tokyo[~tokyo.index.isin(saved.index)]]).sort_index()


def _apart(one: Station, other: Station) -> float:
    return sum((float(one[key]) - float(other[key])) ** 2 for key in ("latitude", "longitude"))
