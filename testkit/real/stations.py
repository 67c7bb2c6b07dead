"""The stations whose sunshine and irradiance the sunshine model is fitted and scored on."""

import argparse
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from pvdog.formats.weather_files import read_weather
from weather.observations import DAY, HOUR

STATIONS = {
    "sapporo": (43.06, 141.3283),
    "sendai": (38.2617, 140.8967),
    "tokyo": (35.6917, 139.75),
}
# The stations of the fleets, with their time zones.
STATIONS_ABROAD = {
    "busan": (35.1, 129.03, "Asia/Seoul"),
    "busan22": (35.1, 129.03, "Asia/Seoul"),
    "jeju22": (33.51, 126.53, "Asia/Seoul"),
    "incheon": (37.48, 126.62, "Asia/Seoul"),
    "seoul": (37.57, 126.97, "Asia/Seoul"),
    "kinmen": (24.41, 118.29, "Asia/Taipei"),
    "matsu": (26.17, 119.92, "Asia/Taipei"),
    "penghu": (23.57, 119.56, "Asia/Taipei"),
    "taichung": (24.15, 120.68, "Asia/Taipei"),
}


class Site(NamedTuple):
    frame: pd.DataFrame
    latitude: float
    longitude: float


def data_folder(description: str | None) -> Path:
    """The folder named on the command line."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="holds jma/")
    folder: Path = parser.parse_args().data
    if not (folder / "jma" / "hourly").is_dir():
        parser.error(f"{folder} has no jma/hourly folder; name the data with --data")
    return folder


def hourly_sites(data: Path) -> dict[str, Site]:
    sites = {}
    for name, position in STATIONS.items():
        path = data / "jma" / "hourly" / f"{name}.csv"
        frame = read_weather(path.read_bytes(), path.name)[0].frame
        # These stations all measure snow, and leave the depth blank out of season.
        sites[name] = Site(frame.fillna({"snow_depth_cm": 0.0}), *position)
    return sites


def daily_sites(data: Path, hourly: dict[str, Site]) -> dict[str, Site]:
    """The offices with daily records, and the `hourly` sites as days."""
    folder = data / "jma" / "daily"
    sites = {}
    for office in pd.read_csv(folder / "stations.tsv", sep="\t").to_dict("records"):
        path = folder / f"{office['name']}.csv"
        frame = read_weather(path.read_bytes(), path.name)[0].frame
        sites[office["name"]] = Site(frame, office["latitude"], office["longitude"])
    return sites | {name: as_days(site) for name, site in hourly.items()}


def as_days(site: Site) -> Site:
    """The site as a daily download would give it, without days that lack an hour of light."""
    hours = site.frame.groupby(pd.DatetimeIndex(site.frame.index).ceil("D"))
    days = hours.mean()
    days[["sunshine_h", "precip_mm"]] *= DAY / HOUR
    days["snow_depth_cm"] = hours["snow_depth_cm"].max()
    whole = (hours[["ghi_w_m2", "sunshine_h"]].count() == DAY / HOUR).all(axis="columns")
    return site._replace(frame=days[whole])
