"""Run the check of a pyranometer against its sunshine on every real record that has both."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from pvdog.formats.weather_files import read_weather
from testkit.real.stations import STATIONS_ABROAD, daily_sites, data_folder, hourly_sites
from weather._pyranometer import doubted_days
from weather.observations import DAY, HOUR, Observations


def shares_set_aside(data: Path) -> "pd.Series[float]":
    """For each station, the share of its days on which the pyranometer is not used."""
    shares = {}
    for name, item, latitude, longitude in _records(data):
        zone = str(pd.DatetimeIndex(item.frame.index).tz)
        measured_days = item.frame["ghi_w_m2"].count() * (item.step / DAY)
        shares[name] = len(doubted_days([item], latitude, longitude, zone)) / measured_days
    return pd.Series(shares)


def _records(data: Path) -> Iterator[tuple[str, Observations, float, float]]:
    for sites, step in ((hourly_sites(data), HOUR), (daily_sites(data, {}), DAY)):
        for name, site in sites.items():
            yield name, Observations(site.frame, step), site.latitude, site.longitude
    for name, (latitude, longitude, zone) in STATIONS_ABROAD.items():
        # Where a pyranometer is known to have failed, its values are in a file of their own.
        path = data / "fleets" / name / "weather_bad_sensor.csv"
        path = path if path.exists() else path.with_name("weather.csv")
        yield name, read_weather(path.read_bytes(), path.name, zone)[0], latitude, longitude


def main() -> None:
    shares = shares_set_aside(data_folder(__doc__))
    print(f"Days set aside, %\n{(100 * shares).round(1).to_string()}")


if __name__ == "__main__":
    main()
