"""A JMA client for commands, which retries, splits requests and falls back by itself."""

import time
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import partial
from typing import TypeVar

from pvdog.sources.area_lists import AreaLists
from pvdog.sources.errors import (
    BadReply,
    Busy,
    PageBroken,
    RateLimited,
    Refused,
    SourceError,
    TooLarge,
)
from pvdog.sources.jma import Downloadable, Jma, most_station_days, short_name
from weather.observations import Observations
from weather.stations import StationInfo

_T = TypeVar("_T")
_S = TypeVar("_S", bound=Downloadable)

_WAITS_IN_SPACINGS = (6, 12, 24)  # 30 s, 1 and 2 minutes
_LONGEST_WAIT_S = 600.0  # beyond this, running the command again later is kinder
_DAY = timedelta(days=1)


class Patient:
    """A retrying wrapper of `Jma`. `say` is told of each request for weather and each wait."""

    def __init__(self, jma: Jma, spacing_s: float, say: Callable[[str], None]) -> None:
        self.jma = jma
        self._spacing_s = spacing_s
        self._say = say
        self._form_works = True
        self._lists = AreaLists(jma)

    def waiting(self, call: Callable[[], _T], *, unless: tuple[type[Busy], ...] = ()) -> _T:
        """The call's result, trying again while the source is busy, `unless` in those ways."""
        for spacings in _WAITS_IN_SPACINGS:
            try:
                return call()
            except Busy as error:
                wait_s = max(spacings * self._spacing_s, error.retry_after_s or 0.0)
                if wait_s > _LONGEST_WAIT_S or isinstance(error, unless):
                    raise
                self._say(f"{error} Trying again in {wait_s:.0f} s.")
                time.sleep(wait_s)
        return call()

    def area_stations(self, area: int) -> list[StationInfo]:
        """An area's stations with their download ids, from either of JMA's lists."""
        return self.waiting(lambda: self._lists.stations(area), unless=(PageBroken,))

    def stations(self, areas: Sequence[int]) -> list[StationInfo]:
        """The AMeDAS table or, if that fails, the stations of those of the areas that answer."""
        try:
            return self.jma.amedas_stations()
        except (Busy, Refused, BadReply) as error:
            self._say(f"{error} Reading the areas' station lists instead of the AMeDAS table.")
        found: dict[str | None, StationInfo] = {}
        failure: SourceError | None = None
        for area in areas:
            try:
                listed = self.area_stations(area)
            except (PageBroken, Refused, BadReply) as error:
                self._say(f"{error} The stations of area {area} are left out.")
                failure = error
            else:
                found |= {s.download_id: s for s in listed if s.area_number == area}
        if failure and not found:
            raise failure
        return list(found.values())

    def hours(self, stations: Sequence[_S], first: date, last: date) -> list[list[Observations]]:
        """For each station, pieces that together cover the days."""
        days = (last - first).days + 1
        has_namesakes = len({short_name(station.name) for station in stations}) < len(stations)
        if has_namesakes:
            return [self.hours([station], first, last)[0] for station in stations]
        fitting = max(most_station_days() // len(stations), 1)
        pieces = [
            self._piece(stations, first + start * _DAY, min(fitting, days - start))
            for start in range(0, days, fitting)
        ]
        return _joined(pieces)

    def _piece(self, stations: Sequence[_S], first: date, days: int) -> list[list[Observations]]:
        last = first + (days - 1) * _DAY
        if self._form_works:
            self._say(f"Downloading {', '.join(s.name for s in stations)}: {first} to {last}")
            try:
                download = partial(self.jma.download, stations, first, last)
                return [[item] for item in self.waiting(download, unless=(PageBroken,))]
            except RateLimited:
                raise
            except TooLarge:
                if half := days // 2:
                    halves = ((first, half), (first + half * _DAY, days - half))
                    return _joined([self._piece(stations, *part) for part in halves])
                if len(stations) > 1:
                    return [self._piece([station], first, 1)[0] for station in stations]
                self._give_up_form("JMA finds even one day too large.")
            except (Busy, Refused, BadReply) as error:
                self._give_up_form(str(error))
        return [[self._page(s, first + n * _DAY) for n in range(days)] for s in stations]

    def _give_up_form(self, reason: str) -> None:
        self._form_works = False
        self._say(f"{reason} Reading the table pages instead, which takes a request for each day.")

    def _page(self, station: Downloadable, day: date) -> Observations:
        self._say(f"Reading {station.name}: {day}")
        return self.waiting(lambda: self.jma.table_page(station, day))


def _joined(pieces: Sequence[list[list[Observations]]]) -> list[list[Observations]]:
    return [[item for part in parts for item in part] for parts in zip(*pieces, strict=True)]
