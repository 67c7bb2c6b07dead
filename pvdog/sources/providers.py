"""Gridded weather from a provider whose terms the host has accepted."""

from datetime import date
from typing import Protocol

from pvdog.sources.config import Config
from pvdog.sources.open_meteo import OpenMeteo
from weather.observations import Observations


class Provider(Protocol):
    """A source of hourly gridded weather. It raises SourceError rather than give bad values."""

    name: str

    def observed(
        self, latitude: float, longitude: float, first_day: date, last_day: date
    ) -> Observations:
        """Irradiance seen by satellite on these days, Japan time. NaN where it saw nothing."""

    def forecast(self, latitude: float, longitude: float) -> Observations:
        """Irradiance, temperature, wind and precipitation, from today on."""


def enabled_provider(config: Config) -> Provider | None:
    return OpenMeteo(config) if config.open_meteo and not config.offline else None
