"""Where the systems are. The database clusters them, so the map is small for any fleet."""

from dataclasses import dataclass
from math import cos, isfinite, log10, radians
from typing import Any, NamedTuple

from django.db.models import Count, F, Max, Min, Q, QuerySet
from django.db.models.functions import Floor

from pvdog.monthly.models import State

_WIDTH, _HEIGHT, _CELL = 400, 280, 40  # in the drawing's units; at most 70 clusters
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

    @property
    def holds(self) -> Q:
        return Q(
            system__latitude__range=(self.south, self.north),
            system__longitude__range=(self.west, self.east),
        )


class Cluster(NamedTuple):
    x: int
    y: int
    area: Area
    systems: int
    alarms: int
    worst: State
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


_EDGES = {
    "south": Min("system__latitude"),
    "west": Min("system__longitude"),
    "north": Max("system__latitude"),
    "east": Max("system__longitude"),
}


def draw(standings: QuerySet[Any]) -> FleetMap | None:
    """`standings` have the alias `overall`. North is up."""
    edges = standings.aggregate(**_EDGES)
    if edges["south"] is None:
        return None
    whole = Area(**edges)
    latitude, longitude = (whole.south + whole.north) / 2, (whole.west + whole.east) / 2
    squeeze = cos(radians(latitude))
    units_per_deg = min(
        (_HEIGHT - _CELL) / max(whole.north - whole.south, _LEAST_SPAN_DEG),
        (_WIDTH - _CELL) / max((whole.east - whole.west) * squeeze, _LEAST_SPAN_DEG),
    )
    x = _WIDTH / 2 + (F("system__longitude") - longitude) * (squeeze * units_per_deg)
    y = _HEIGHT / 2 - (F("system__latitude") - latitude) * units_per_deg
    cells: QuerySet[Any, Any] = standings.values(
        column=Floor(x / _CELL), row=Floor(y / _CELL)
    ).annotate(
        **_EDGES,
        systems=Count("pk"),
        alarmed=Count("pk", filter=Q(overall=State.ALARM)),
        worst=Min("overall"),
        a_name=Min("system__name"),
    )
    clusters = [
        Cluster(
            round((cell["column"] + 0.5) * _CELL),
            round((cell["row"] + 0.5) * _CELL),
            Area(*(cell[edge] for edge in Area._fields)),
            cell["systems"],
            cell["alarmed"],
            State(cell["worst"]),
            cell["a_name"],
        )
        for cell in cells
    ]
    clusters.sort(key=lambda cluster: (cluster.worst, -cluster.alarms, cluster.y, cluster.x))
    units_per_km = units_per_deg / _KM_PER_DEG
    bar_km = max(km for km in _SCALE_BARS_KM if km * units_per_km <= _WIDTH / 3)
    return FleetMap(clusters, bar_km, round(bar_km * units_per_km))
