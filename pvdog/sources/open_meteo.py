"""Himawari's irradiance and JMA's MSM forecast, as Open-Meteo serves them."""

from datetime import UTC, date, datetime, timedelta
from typing import Any

import pandas as pd

from pvdog.formats.tables import Table
from pvdog.sources._http import reading, request, stated_reason
from pvdog.sources.config import Config
from pvdog.sources.errors import BadReply, Refused
from pvdog.sources.hours import ZONE, hour_ends, yesterday
from weather import plain_csv
from weather.observations import HOUR, Observations
from weather.stations import distance_km

# Open-Meteo's name: ours, and the unit that the reply must state.
_VARIABLES = {
    "shortwave_radiation": ("ghi_w_m2", "W/m²"),
    "temperature_2m": ("temp_air_c", "°C"),
    "wind_speed_10m": ("wind_m_s", "m/s"),
    "precipitation": ("precip_mm", "mm"),
}
_WITHIN_S = 60.0
_FORECAST_DAYS = 4  # as far as MSM reaches
_FARTHEST_CELL_KM = 25.0  # cells are 5 km wide, and one on land is preferred to a nearer one
_DECIMALS = 2  # about 1 km: finer than the grid, and too coarse to name a house
_DAY = timedelta(days=1)


class OpenMeteo:
    name = "Open-Meteo"

    def __init__(self, config: Config) -> None:
        self._config = config

    def observed(
        self, latitude: float, longitude: float, first_day: date, last_day: date
    ) -> Observations:
        """Satellite irradiance by hour. NaN in a gap of the archive, which can last for months."""
        ends = hour_ends(first_day, last_day)
        # A day's last hour is stamped on the next day, which is served once it has begun in UTC.
        end_date = min(last_day + _DAY, datetime.now(UTC).date())
        return self._hours(
            f"{self._config.open_meteo_satellite_url}/v1/archive",
            (latitude, longitude),
            ["shortwave_radiation"],
            {"models": "jma_jaxa_himawari", "start_date": first_day, "end_date": end_date},
            ends,
            needed=ends[:-1],
        )

    def forecast(self, latitude: float, longitude: float) -> Observations:
        today = yesterday() + _DAY
        found = self._hours(
            f"{self._config.open_meteo_url}/v1/jma",
            (latitude, longitude),
            list(_VARIABLES),
            {"models": "jma_msm", "forecast_days": _FORECAST_DAYS, "wind_speed_unit": "ms"},
            hour_ends(today, today + (_FORECAST_DAYS - 1) * _DAY)[:-1],
            needed=hour_ends(today + _DAY, today + _DAY),
        )
        if found.frame.isna().all().any():
            raise BadReply(f"{self.name}'s reply has no values for these hours.")
        return found

    def _hours(
        self,
        url: str,
        position: tuple[float, float],
        variables: list[str],
        options: dict[str, Any],
        ends: pd.DatetimeIndex,
        needed: pd.DatetimeIndex,
    ) -> Observations:
        latitude, longitude = (round(degrees, _DECIMALS) for degrees in position)
        query = options | {"latitude": latitude, "longitude": longitude, "timezone": ZONE}
        query["hourly"] = ",".join(variables)
        if self._config.open_meteo_key:
            query["apikey"] = self._config.open_meteo_key
        reply = request(self._config, self.name, url, within_s=_WITHIN_S, query=query)
        decoded = reply.json(self.name)
        if reason := stated_reason(decoded, self._config):
            raise Refused(f"{self.name} refused the request. {reason}")
        with reading(self.name):
            found = read_hourly(decoded, position, variables)
        if not needed.isin(found.frame.index).all():
            raise BadReply(f"{self.name}'s reply does not hold the hours asked for.")
        return Observations(found.frame.reindex(ends), HOUR, notes=found.notes)


def read_hourly(reply: Any, position: tuple[float, float], variables: list[str]) -> Observations:
    """The parallel arrays of a decoded reply, screened like any weather file; else ValueError."""
    try:
        for variable in variables:
            if reply["hourly_units"][variable] != _VARIABLES[variable][1]:
                raise ValueError(f"{variable} is not in {_VARIABLES[variable][1]}")
        if not distance_km(*position, reply["latitude"], reply["longitude"]) <= _FARTHEST_CELL_KM:
            raise ValueError("it is for another place")
        clock = pd.to_datetime(reply["hourly"]["time"], format="%Y-%m-%dT%H:%M")
        stamps = (clock - timedelta(seconds=reply["utc_offset_seconds"])).strftime("%FT%RZ")
        rows = [["time_end", *(_VARIABLES[variable][0] for variable in variables)]]
        columns = [reply["hourly"][variable] for variable in variables]
        rows += [list(map(str, row)) for row in zip(stamps, *columns, strict=True)]
    except (AttributeError, LookupError, TypeError):
        raise ValueError("it lacks the hourly arrays") from None
    found = plain_csv.parse(Table("the hours", rows, range(len(rows))), 0, ZONE)
    if found.step != HOUR:
        raise ValueError("it is not hourly")
    return found
