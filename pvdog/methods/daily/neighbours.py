"""Choosing each roof's neighbours among its own operator's, and reading their diagnosed days."""

import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import reduce
from operator import or_
from typing import Any
from uuid import UUID

from django.db.models import OuterRef, Q, Subquery

from diagnostics.daily.fleet import KM_PER_DEG, Place, Surroundings, neighbours_on
from diagnostics.daily.peers import MOST_NEIGHBOURS, REACH_KM
from pvdog.base import bulk
from pvdog.intake.output.models import OutputChange
from pvdog.methods.daily.models import DiagnosedDay, Diagnosis

_STUCK_AFTER = timedelta(hours=12)  # our choice: a run that is due for longer may never come


class Neighbourhood:
    """The roofs around some systems of a batch. A roof's name is its id, as text."""

    def __init__(self, batch: Sequence[Diagnosis], now: datetime) -> None:
        """`batch` is taken as it is in memory, and the other roofs as they are stored."""
        places: dict[UUID, list[Place]] = defaultdict(list)
        self._due: set[str] = set()
        rows = [
            (d.pk, d.system.operator_id, *d.system.position, d.first_day, d.last_day, d.due_at)
            for d in batch
        ]
        for pk, operator_id, latitude, longitude, first, last, *due in [*rows, *_others(batch)]:
            span = (first, last) if last else (date.max, date.min)
            places[operator_id].append(Place(str(pk), latitude, longitude, *span))
            if any(moment and now - _STUCK_AFTER < moment <= now for moment in due):
                self._due.add(str(pk))
        self._surroundings = {pk: Surroundings(own) for pk, own in places.items()}
        self._around: dict[Diagnosis, list[Place]] = {}

    def on(self, day: date, own: Diagnosis) -> list[str]:
        """The names of that day's neighbours, nearest first."""
        return [place.name for place in neighbours_on(day, self._places_around(own))]

    def awaited(self, own: Diagnosis) -> set[str]:
        """The roofs that are about to catch up with this one, and may then be its neighbours."""
        assert own.last_day is not None
        near = self._places_around(own)
        if len(serving := neighbours_on(own.last_day, near)) == MOST_NEIGHBOURS:
            near = near[: near.index(serving[-1]) + 1]
        return {place.name for place in near if place.last_day < own.last_day} & self._due

    def crcs(self, days: Mapping[Diagnosis, Collection[date]]) -> dict[tuple[UUID, date], int]:
        """A checksum of all that a roof and its neighbours of a day had made up to that day.

        A replay stores anew every day from the first that changed, so the id of a day's row
        changes with anything before it. So no roof need write to its neighbours, or lock them.
        """
        names = {
            (own.pk, day): sorted([str(own.pk), *self.on(day, own)])
            for own, wanted in days.items()
            for day in wanted
        }
        rows = DiagnosedDay.unscoped.filter(
            system__in=_among(name for own in names.values() for name in own),
            day__in={day for _pk, day in names},
        )
        ids = {(str(pk), day): row for pk, day, row in rows.values_list("system", "day", "pk")}
        return {
            (pk, day): zlib.crc32(repr([(name, ids.get((name, day))) for name in own]).encode())
            for (pk, day), own in names.items()
        }

    def _places_around(self, own: Diagnosis) -> list[Place]:
        if own not in self._around:
            surroundings = self._surroundings[own.system.operator_id]
            self._around[own] = surroundings.around(str(own.pk), *own.system.position)
        return self._around[own]


def days_since(first_days: Mapping[str, date]) -> Q:
    """A filter for each of these roofs' diagnosed days, from its first day on."""
    by_day = defaultdict(list)
    for name, day in first_days.items():
        by_day[day].append(name)
    return reduce(or_, (Q(system__in=_among(own), day__gte=day) for day, own in by_day.items()))


def _among(names: Iterable[str]) -> Any:
    return bulk.among(map(UUID, set(names)))


def _others(batch: Sequence[Diagnosis]) -> Iterable[tuple[Any, ...]]:
    """The same operators' other watched roofs that may be in reach, and when each is due."""
    latitudes, reach_deg = [own.system.latitude for own in batch], REACH_KM / KM_PER_DEG
    rows = Diagnosis.unscoped.filter(
        system__operator__in={own.system.operator_id for own in batch},
        system__is_active=True,
        system__latitude__range=(min(latitudes) - reach_deg, max(latitudes) + reach_deg),
    ).exclude(pk__in=bulk.among(own.pk for own in batch))
    posted_at = Subquery(OutputChange.unscoped.filter(pk=OuterRef("pk")).values("due_at"))
    place = "system__operator", "system__latitude", "system__longitude"
    return rows.values_list("pk", *place, "first_day", "last_day", "due_at", posted_at)
