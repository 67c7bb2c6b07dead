"""The dashboard's map, with systems clustered on a grid so that it stays small."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import cos, isfinite, log10, radians
from typing import Any, NamedTuple

from django.db.models import Count, F, Max, Min, Q, QuerySet
from django.db.models.functions import Floor

from pvdog.care.status.models import RoofStatus, StatusCode

_WIDTH, _HEIGHT, _CELL = 400, 280, 40  # in the drawing's units; at most 70 clusters
_LEAST_SPAN_DEG = 0.01  # about a kilometre
_KM_PER_DEG = 111.2
_SCALE_BARS_KM = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_EDGES = {
    "south": Min("latitude"),
    "west": Min("longitude"),
    "north": Max("latitude"),
    "east": Max("longitude"),
}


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

    @property
    def rule(self) -> Q:
        return Q(latitude__range=(self.south, self.north), longitude__range=(self.west, self.east))


class Cluster(NamedTuple):
    x: int
    y: int
    area: Area
    systems: int
    alarms: int
    worst: StatusCode
    a_name: str  # of one of its systems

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


def draw(listed: QuerySet[RoofStatus]) -> FleetMap | None:
    """Lay out the listed systems' map, with north up. None if there are no systems."""
    whole = Area(**listed.aggregate(**_EDGES))
    if whole.south is None:
        return None
    latitude, longitude = (whole.south + whole.north) / 2, (whole.west + whole.east) / 2
    squeeze = cos(radians(latitude))
    units_per_deg = min(
        (_HEIGHT - _CELL) / max(whole.north - whole.south, _LEAST_SPAN_DEG),
        (_WIDTH - _CELL) / max((whole.east - whole.west) * squeeze, _LEAST_SPAN_DEG),
    )
    x = _WIDTH / 2 + (F("longitude") - longitude) * (squeeze * units_per_deg)
    y = _HEIGHT / 2 - (F("latitude") - latitude) * units_per_deg
    cells = listed.values(column=Floor(x / _CELL), row=Floor(y / _CELL)).annotate(
        **_EDGES,
        systems=Count("*"),
        alarms=Count("pk", filter=Q(status_code__lte=StatusCode.LOSS)),
        worst=Min("status_code"),
        a_name=Min("system__name"),
    )
    clusters = sorted(map(_cluster, cells), key=lambda c: (c.worst, -c.alarms, c.y, c.x))
    units_per_km = units_per_deg / _KM_PER_DEG
    bar_km = max(km for km in _SCALE_BARS_KM if km * units_per_km <= _WIDTH / 3)
    return FleetMap(clusters, bar_km, round(bar_km * units_per_km))


def _cluster(cell: Mapping[str, Any]) -> Cluster:
    return Cluster(
        round((cell["column"] + 0.5) * _CELL),
        round((cell["row"] + 0.5) * _CELL),
        Area(*(cell[edge] for edge in Area._fields)),
        cell["systems"],
        cell["alarms"],
        StatusCode(cell["worst"]),
        cell["a_name"],
    )
