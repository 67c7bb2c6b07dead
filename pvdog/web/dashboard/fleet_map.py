"""The dashboard's map, with systems clustered on a grid so that it stays small."""

from dataclasses import dataclass
from math import cos, isfinite, log10, radians
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import System
from pvdog.care.dashboard.roster import Places, Roster
from pvdog.methods.monthly.models import SystemState

_WIDTH, _HEIGHT, _CELL = 400, 280, 40  # in the drawing's units; at most 70 clusters
_COLUMNS = _WIDTH // _CELL
_LEAST_SPAN_DEG = 0.01  # about a kilometre
_KM_PER_DEG = 111.2
_SCALE_BARS_KM = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


class Area(NamedTuple):
    south: float
    west: float
    north: float
    east: float

    @classmethod
    def parse(cls, text: str) -> "Area | None":
        try:
            area = cls(*map(float, text.split(",")))
        except (TypeError, ValueError):
            return None
        return area if all(map(isfinite, area)) else None

    def holds(self, roster: Roster) -> NDArray[np.bool_]:
        latitudes, longitudes = roster["latitude"], roster["longitude"]
        in_band = (self.south <= latitudes) & (latitudes <= self.north)
        return in_band & (self.west <= longitudes) & (longitudes <= self.east)


class Cluster(NamedTuple):
    x: int
    y: int
    area: Area
    systems: int
    alarms: int
    worst: SystemState
    a_name: str  # of its most urgent system

    @property
    def area_query(self) -> str:
        return ",".join(map(repr, self.area))

    @property
    def radius(self) -> int:
        return min(round(13 + 2 * log10(self.systems)), _CELL // 2)


@dataclass(frozen=True)
class FleetMap:
    clusters: list[Cluster]  # worst first
    bar_km: float
    bar_length: int


def draw(operator: Operator, roster: Roster, listed: Places) -> FleetMap | None:
    """Lay out the listed systems' map, with north up. None if there are no systems."""
    if not len(listed):
        return None
    latitudes, longitudes = roster["latitude"][listed], roster["longitude"][listed]
    whole = _area_around(latitudes, longitudes)
    latitude, longitude = (whole.south + whole.north) / 2, (whole.west + whole.east) / 2
    squeeze = cos(radians(latitude))
    units_per_deg = min(
        (_HEIGHT - _CELL) / max(whole.north - whole.south, _LEAST_SPAN_DEG),
        (_WIDTH - _CELL) / max((whole.east - whole.west) * squeeze, _LEAST_SPAN_DEG),
    )
    x = _WIDTH / 2 + (longitudes - longitude) * (squeeze * units_per_deg)
    y = _HEIGHT / 2 - (latitudes - latitude) * units_per_deg
    cells = (y / _CELL).astype(np.uint8) * _COLUMNS + (x / _CELL).astype(np.uint8)
    clusters = _clusters(operator, roster, listed, cells)
    clusters.sort(key=lambda cluster: (cluster.worst, -cluster.alarms, cluster.y, cluster.x))
    units_per_km = units_per_deg / _KM_PER_DEG
    bar_km = max(km for km in _SCALE_BARS_KM if km * units_per_km <= _WIDTH / 3)
    return FleetMap(clusters, bar_km, round(bar_km * units_per_km))


def _clusters(
    operator: Operator, roster: Roster, listed: Places, cells: NDArray[np.uint8]
) -> list[Cluster]:
    by_cell = np.split(listed[np.argsort(cells, kind="stable")], np.cumsum(np.bincount(cells)))
    members = {cell: places for cell, places in enumerate(by_cell) if len(places)}
    first_ids = roster.system_ids(np.array([places[0] for places in members.values()]))
    names = dict(System.objects.of(operator).filter(pk__in=first_ids).values_list("pk", "name"))
    clusters = []
    for (cell, places), first_id in zip(members.items(), first_ids, strict=True):
        row, column = divmod(cell, _COLUMNS)
        states = roster["state"][places]
        clusters.append(
            Cluster(
                round((column + 0.5) * _CELL),
                round((row + 0.5) * _CELL),
                _area_around(roster["latitude"][places], roster["longitude"][places]),
                len(places),
                int(np.count_nonzero(states == SystemState.ALARM.value)),
                SystemState(int(states.min())),
                names.get(first_id, ""),
            )
        )
    return clusters


def _area_around(latitudes: NDArray[np.float64], longitudes: NDArray[np.float64]) -> Area:
    edges = latitudes.min(), longitudes.min(), latitudes.max(), longitudes.max()
    return Area(*map(float, edges))
