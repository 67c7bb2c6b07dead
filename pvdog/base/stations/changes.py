"""Changes to weather and stations, as values that `pipeline.follow` acts on."""

from dataclasses import dataclass
from datetime import date

from pvdog.base.accounts.models import Operator
from pvdog.base.stations.models import Station


@dataclass(frozen=True)
class WeatherChanged:
    """A station's weather on these days was added, revised or removed."""

    station: Station
    operator: Operator | None  # who uploaded it; None for everyone's weather
    first_day: date
    last_day: date


@dataclass(frozen=True)
class StationsChanged:
    """The list of stations changed, so systems may have better ones to choose."""

    operator: Operator | None  # None for everyone
