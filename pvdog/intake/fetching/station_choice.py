from collections.abc import Collection
from functools import cache
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.changes import SystemsChanged
from pvdog.base.fleet.models import STATION_FIELDS, System, systems_of_operator
from pvdog.base.stations.models import Station, WeatherMonth
from pvdog.intake.fetching.turns import jma_is_reachable
from weather.choice import Element, StationIndex


class Chooser:
    """Chooses stations by distance and elevation, among those whose weather is available."""

    def __init__(self, operator_id: UUID) -> None:
        stored = WeatherMonth.objects.visible_to(operator_id).filter(
            station=OuterRef("pk"), lit_days__gt=0
        )
        stations = list(
            Station.objects.visible_to(operator_id).annotate(has_weather=Exists(stored))
        )
        self.everything: StationIndex[Any] = StationIndex(stations)
        is_fetching = jma_is_reachable()
        fetched = [s for s in stations if is_fetching and s.can_be_fetched]
        uploaded = [s for s in stations if s.has_weather and not (is_fetching and s.can_be_fetched)]
        self._fetched: StationIndex[Any] = StationIndex(fetched)
        self._uploaded: StationIndex[Any] = StationIndex(uploaded)
        self._is_fetching = is_fetching
        listed_areas = {s.area_number for s in fetched}
        self._awaiting_id = {
            s for s in stations if s.amedas_id and s.area_number not in listed_areas
        }

    def choose(self, system: System) -> dict[Element, Station]:
        place = system.latitude, system.longitude, system.elevation_m
        if not self._is_fetching:
            # A station without weather shows the operator which file to upload.
            indexes = [self._uploaded, self.everything]
        elif self._awaiting_id and self._best_main(place) in self._awaiting_id:
            indexes = [self._uploaded]  # wait, or a farther station would be kept for good
        else:
            indexes = [self._fetched, self._uploaded]
        for index in indexes:
            if Element.SUNSHINE in (chosen := index.choose(*place)):
                break
        return chosen

    def _best_main(self, place: tuple[float, float, float | None]) -> Station | None:
        return next(iter(self.everything.rank(Element.SUNSHINE, *place, most=1)), None)

    def assign(self, system: System, elements: Collection[Element] = tuple(Element)) -> None:
        """Set those stations, except the ones that the operator has pinned. Nothing is saved."""
        chosen = self.choose(system)
        for element in elements:
            if element not in system.pinned_elements:
                setattr(system, STATION_FIELDS[element], chosen.get(element))


def unsettled(operator: Operator | None) -> QuerySet[System]:
    """The systems whose main station has no weather yet, or that use a closed one.

    Others keep their stations, since a new choice changes past verdicts.
    """
    has_weather = WeatherMonth.unscoped.filter(
        Q(operator=None) | Q(operator=OuterRef("operator")),
        station=OuterRef("station"),
        lit_days__gt=0,
    )
    has_cause = Q(~Exists(has_weather))
    for field in STATION_FIELDS.values():
        has_cause |= Q(**{f"{field}__closed_on__isnull": False})
    return systems_of_operator(operator).filter(has_cause)


def choose_again(operator: Operator | None) -> SystemsChanged:
    """Choose stations anew for the `unsettled` systems, which the caller has locked."""
    chooser = cache(Chooser)
    moved = []
    for system in unsettled(operator).order_by("pk"):
        before = system.station_ids
        chooser(system.operator_id).assign(system)
        if system.station_ids != before:
            system.save(update_fields=STATION_FIELDS.values())
            moved.append(system.pk)
    return SystemsChanged(tuple(moved), affects_output=True)
