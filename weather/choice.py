"""Choose the station that represents a place, for each weather element."""

from collections.abc import Sequence
from datetime import date
from enum import StrEnum
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from weather._sun import Floats
from weather.correction import Place, is_near_enough
from weather.stations import distance_km

__all__ = ["NEIGHBOUR_KM", "REACH_KM", "Element", "Station", "StationIndex"]


class Element(StrEnum):
    """The elements that have their own station. Precipitation comes with sunshine."""

    SUNSHINE = "sunshine"
    IRRADIANCE = "irradiance"
    TEMPERATURE = "temperature"
    WIND = "wind"
    SNOW = "snow"


# All figures here are our choice. Stations with sunshine, temperature and wind are about 21 km
# apart, so these reaches leave out only remote islands. Snow changes over shorter distances.
REACH_KM = {
    Element.SUNSHINE: 60.0,
    Element.IRRADIANCE: 60.0,
    Element.TEMPERATURE: 60.0,
    Element.WIND: 60.0,
    Element.SNOW: 30.0,
}
NEIGHBOUR_KM = 40.0  # two stations away

# The distance that counts as much as 100 m of height, which is 0.65 °C and often rain or snow.
_KM_PER_100_M = {
    Element.SUNSHINE: 3.0,
    Element.IRRADIANCE: 3.0,
    Element.TEMPERATURE: 5.0,
    Element.WIND: 3.0,
    Element.SNOW: 5.0,
}
_SUMMIT_M = 1000.0  # a station this far above a place is in other weather
_BETTER_INSTRUMENT_KM = 3.0  # worth going for measured sunshine, and again for irradiance
_SURROUNDING = 8  # stations whose heights stand in for a place's
_TOWN_QUANTILE = 0.25  # towns lie in valleys, while many rain gauges are on mountains
_SAME_SPOT_KM = 1.0  # nearer than this adds little weight
_NEIGHBOURS = 2


class Station(Place, Protocol):
    """A `StationInfo`, or anything else with these attributes."""

    @property
    def sunshine(self) -> str: ...
    @property
    def measures_irradiance(self) -> bool: ...
    @property
    def measures_temperature(self) -> bool: ...
    @property
    def measures_wind(self) -> bool: ...
    @property
    def measures_snow(self) -> bool: ...
    @property
    def opened_on(self) -> date | None: ...
    @property
    def closed_on(self) -> date | None: ...


S = TypeVar("S", bound=Station)


class _View(NamedTuple):
    """The open stations within any reach of a place."""

    numbers: NDArray[np.intp]
    km: Floats
    above_m: Floats  # 0 where a height is unknown


class StationIndex(Generic[S]):
    """Stations indexed for ranking by place. Build it once for many places.

    In each method, `on` is the day on which stations must be open; by default, closed ones are out.
    """

    def __init__(self, stations: Sequence[S]) -> None:
        self._stations = rows = list(stations)
        self._latitude = np.array([s.latitude for s in rows], float)
        self._longitude = np.array([s.longitude for s in rows], float)
        self._elevation_m = np.array([s.elevation_m for s in rows], float)
        self._opened = np.array([(s.opened_on or date.min).toordinal() for s in rows], int)
        self._closed = np.array([(s.closed_on or date.max).toordinal() for s in rows], int)
        self._observes = {
            Element.SUNSHINE: np.array(
                [s.sunshine in ("measured", "estimated") for s in rows], bool
            ),
            Element.IRRADIANCE: np.array([s.measures_irradiance for s in rows], bool),
            Element.TEMPERATURE: np.array([s.measures_temperature for s in rows], bool),
            Element.WIND: np.array([s.measures_wind for s in rows], bool),
            Element.SNOW: np.array([s.measures_snow for s in rows], bool),
        }
        lacks = [(s.sunshine != "measured") + (not s.measures_irradiance) for s in rows]
        self._sunshine_handicap_km = _BETTER_INSTRUMENT_KM * np.array(lacks, float)

    def rank(
        self,
        element: Element,
        latitude: float,
        longitude: float,
        elevation_m: float | None = None,
        on: date | None = None,
        most: int = 5,
    ) -> list[S]:
        """The stations within the element's `REACH_KM` that observe it, best first."""
        view = self._view(latitude, longitude, elevation_m, on)
        return self._ranked(element, view, REACH_KM[element])[:most]

    def choose(
        self,
        latitude: float,
        longitude: float,
        elevation_m: float | None = None,
        on: date | None = None,
    ) -> dict[Element, S]:
        """The best station for each element that has one.

        Irradiance is the sunshine station's own, or that of one near enough to be corrected.
        """
        view = self._view(latitude, longitude, elevation_m, on)
        ranked = {element: self._ranked(element, view, REACH_KM[element]) for element in Element}
        ranked[Element.IRRADIANCE] = [
            station
            for sunny in ranked[Element.SUNSHINE][:1]
            for station in ([sunny] if sunny.measures_irradiance else ranked[Element.IRRADIANCE])
            if station.sunshine != "none" and is_near_enough(station, sunny)
        ]
        return {element: best[0] for element, best in ranked.items() if best}

    def neighbours(self, station: S, on: date | None = None) -> list[S]:
        """The best two other sunshine stations within `NEIGHBOUR_KM`, to fill its gaps."""
        view = self._view(station.latitude, station.longitude, station.elevation_m, on)
        ranked = self._ranked(Element.SUNSHINE, view, NEIGHBOUR_KM)
        return [other for other in ranked if other != station][:_NEIGHBOURS]

    def _view(
        self, latitude: float, longitude: float, elevation_m: float | None, on: date | None
    ) -> _View:
        km = distance_km(latitude, longitude, self._latitude, self._longitude)
        near = np.flatnonzero(km <= max(REACH_KM.values()))
        if elevation_m is None:
            elevation_m = _surrounding_height_m(km[near], self._elevation_m[near])
        day = (on or date.max).toordinal()
        near = near[(self._opened[near] <= day) & (day <= self._closed[near])]
        above_m = self._elevation_m[near] - elevation_m
        return _View(near, km[near], np.where(np.isnan(above_m), 0.0, above_m))

    def _ranked(self, element: Element, view: _View, reach_km: float) -> list[S]:
        cost_km = view.km + np.abs(view.above_m) * (_KM_PER_100_M[element] / 100)
        if element == Element.SUNSHINE:
            cost_km += self._sunshine_handicap_km[view.numbers]
        fits = self._observes[element][view.numbers] & (view.km <= reach_km)
        fits &= view.above_m < _SUMMIT_M
        order = view.numbers[fits][np.argsort(cost_km[fits], kind="stable")]
        return [self._stations[number] for number in order.tolist()]


def _surrounding_height_m(km: Floats, elevation_m: Floats) -> float:
    """A low quantile of the nearest stations' heights, weighted by nearness, without summits."""
    known = np.flatnonzero(~np.isnan(elevation_m))
    if not len(known):
        return np.nan
    nearest = known[np.argsort(km[known], kind="stable")[:_SURROUNDING]]
    rising = nearest[np.argsort(elevation_m[nearest], kind="stable")]
    middle_m = elevation_m[rising[(len(rising) - 1) // 2]]
    rising = rising[elevation_m[rising] < middle_m + _SUMMIT_M]
    weight = np.cumsum(1 / (km[rising] + _SAME_SPOT_KM) ** 2)
    return float(elevation_m[rising[np.searchsorted(weight, weight[-1] * _TOWN_QUANTILE)]])
