"""JMA for a command that runs to its end: it waits, splits and falls back by itself."""

import time
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import TypeVar

from pvdog.sources.errors import BadReply, Busy, Refused, TooLarge
from pvdog.sources.jma import Downloadable, Jma, most_station_days, short_name
from weather.observations import Observations

_T = TypeVar("_T")
_S = TypeVar("_S", bound=Downloadable)

_WAITS_IN_SPACINGS = (6, 12, 24)  # 30 s, 1 and 2 minutes
_LONGEST_WAIT_S = 600.0  # beyond this, running the command again later is kinder
_DAY = timedelta(days=1)


class Patient:
    """`say` is told of every request for weather and every wait."""

    def __init__(self, jma: Jma, spacing_s: float, say: Callable[[str], None]) -> None:
        self.jma = jma
        self._spacing_s = spacing_s
        self._say = say
        self._form_works = True

    def waiting(self, call: Callable[[], _T]) -> _T:
        """The call's result, trying again while the source is busy."""
        for spacings in _WAITS_IN_SPACINGS:
            try:
                return call()
            except Busy as error:
                wait_s = max(spacings * self._spacing_s, error.retry_after_s or 0.0)
                if wait_s > _LONGEST_WAIT_S:
                    raise
                self._say(f"{error} Trying again in {wait_s:.0f} s.")
                time.sleep(wait_s)
        return call()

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
                return [
                    [item]
                    for item in self.waiting(lambda: self.jma.download(stations, first, last))
                ]
            except TooLarge:
                if half := days // 2:
                    halves = ((first, half), (first + half * _DAY, days - half))
                    return _joined([self._piece(stations, *part) for part in halves])
                if len(stations) > 1:
                    return [self._piece([station], first, 1)[0] for station in stations]
                self._give_up_form("JMA finds even one day too large.")
            except (Refused, BadReply) as error:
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
