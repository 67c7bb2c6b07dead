"""Checking a weather file that an operator uploads, and storing its observations."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd
from django.db import transaction
from django.utils import timezone

from pvdog.base.accounts.models import Operator
from pvdog.base.calendar import ZONE
from pvdog.base.stations import store
from pvdog.base.stations.changes import WeatherChanged
from pvdog.base.stations.models import Station
from pvdog.formats.errors import InputError
from pvdog.formats.weather_files import read_weather, require_usable
from weather.observations import Observations
from weather.station_matching import short_name

_A_MIDNIGHT = pd.Timestamp("2000-01-01T00:00+09:00")


@dataclass(frozen=True)
class Imported:
    """What was stored for one station of a file."""

    station: Station
    first_day: date
    last_day: date
    has_light: bool


def read_upload(content: bytes, filename: str) -> list[Observations]:
    """Read and check a weather file, and return each station's observations."""
    parts = [part.without_estimates() for part in read_weather(content, filename)]
    for part in parts:
        require_usable(part, filename)
        ends = pd.DatetimeIndex(part.frame.dropna(how="all").index).tz_convert(ZONE)
        if ends.empty:
            raise InputError(filename, "The file has no observed values.")
        if ((ends - _A_MIDNIGHT) % part.step != pd.Timedelta(0)).any():
            raise InputError(
                filename,
                "The intervals must end on the clock, such as 9:00 and 10:00. Check whether the "
                "first column should be time_end.",
            )
        if ends[-1] - part.step > timezone.now():
            raise InputError(
                filename, "The file runs to %(day)s, which is in the future.", day=ends[-1].date()
            )
    return parts


def namesakes(operator: Operator, heading: str | None, prefecture: str | None) -> list[Station]:
    """The stations that a file's heading could mean. Several of JMA's share a name."""
    if not heading:
        return []
    name = short_name(heading)
    named = [s for s in Station.objects.visible_to(operator.pk) if short_name(s.name) == name]
    in_area = [s for s in named if prefecture and s.area.startswith(prefecture)]
    return in_area or [s for s in named if s.closed_on is None] or named


@transaction.atomic
def save_upload(
    operator: Operator, parts: Sequence[tuple[Station, Observations]]
) -> tuple[list[Imported], list[WeatherChanged]]:
    imported, changes = [], []
    for station, part in parts:
        if station._state.adding:
            station.save()
        changes += store.save_weather(station, part, operator)
        frame = part.frame.dropna(how="all").tz_convert(ZONE)
        first_day, last_day = ((frame.index[i] - part.step).date() for i in (0, -1))
        has_light = part.irradiation_mj_m2 is not None or part.sunshine_h is not None
        imported.append(Imported(station, first_day, last_day, has_light))
    return imported, changes
