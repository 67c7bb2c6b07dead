"""The weather of one place in as few requests as possible, with nothing stored."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from pvdog.sources.patient import Patient
from weather.assemble import Record, assemble
from weather.choice import Element, StationIndex
from weather.prepare import PreparedWeather
from weather.station_matching import match_stations
from weather.stations import StationInfo

Position = tuple[float, float, float | None]  # latitude, longitude, height in metres

_GAP_HOURS = 3  # fewer missing hours than this are not worth a request for neighbours


class Nearby:
    """Chooses and fetches a place's stations, loading an area's list only when it is needed."""

    def __init__(self, patient: Patient, stations: Sequence[StationInfo]) -> None:
        self._patient = patient
        self._stations = list(stations)
        self._areas: dict[int, list[StationInfo]] = {}

    def choose(
        self, position: Position, last: date, named: StationInfo | None = None
    ) -> dict[Element, StationInfo]:
        """A station per element. `named` takes every element that it observes."""
        while True:
            index = StationIndex(self._stations)
            chosen = index.choose(*position, on=last)
            if named:
                own = StationIndex([named]).choose(named.latitude, named.longitude, on=last)
                chosen |= own
            usable = {
                station: self.downloadable(station) for station in dict.fromkeys(chosen.values())
            }
            unlisted = [station for station, found in usable.items() if found is None]
            if not unlisted or named in unlisted:
                return {e: found for e, station in chosen.items() if (found := usable[station])}
            self._stations = [station for station in self._stations if station not in unlisted]

    def downloadable(self, station: StationInfo) -> StationInfo | None:
        """The station under the download's id and name, or None if the download lacks it."""
        area = station.area_number
        if station.download_id or area is None:
            return station if station.download_id else None
        if area not in self._areas:
            self._areas[area] = self._patient.area_stations(area)
        # With the area's others, so that none of them is taken for this one.
        others = [s for s in self._stations if s.area_number == area and s != station]
        at = match_stations([station, *others], self._areas[area]).get(0)
        if at is None or (same := self._areas[area][at]).closed_on:
            return None
        return replace(station, download_id=same.download_id, name=same.name)

    def weather(
        self,
        chosen: dict[Element, StationInfo],
        first: date,
        last: date,
        say: Callable[[str], None],
    ) -> PreparedWeather:
        """The chosen stations' hours, and their neighbours' only if there are gaps to fill."""
        records = self._records(list(dict.fromkeys(chosen.values())), first, last)
        by_element = {element: records[station] for element, station in chosen.items()}
        if not _has_gaps(by_element):
            return assemble(by_element)
        home = chosen[Element.SUNSHINE]
        others = [
            s
            for s in self._stations
            if (s.latitude, s.longitude) != (home.latitude, home.longitude)
        ]
        near = StationIndex(others).neighbours(home, on=last)
        neighbours = list(filter(None, map(self.downloadable, near)))
        if neighbours:
            say(f"Filling gaps from {', '.join(station.name for station in neighbours)}.")
        if new := [station for station in neighbours if station not in records]:
            records |= self._records(new, first, last)
        return assemble(by_element, [records[station] for station in neighbours])

    def _records(
        self, stations: list[StationInfo], first: date, last: date
    ) -> dict[StationInfo, Record]:
        hours = self._patient.hours(stations, first, last)
        return {
            station: Record(station.latitude, station.longitude, station.elevation_m, items)
            for station, items in zip(stations, hours, strict=True)
        }


def _has_gaps(records: dict[Element, Record]) -> bool:
    home = records[Element.SUNSHINE]
    wanted = {
        ("ghi_w_m2", "sunshine_h"): home,
        ("temp_air_c",): records.get(Element.TEMPERATURE, home),
    }
    return any(
        sum(
            np.isnan(item.frame[list(names)].to_numpy()).all(1).sum()
            for item in record.observations
        )
        >= _GAP_HOURS
        for names, record in wanted.items()
    )
