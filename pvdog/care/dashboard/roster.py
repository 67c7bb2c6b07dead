"""A fleet as column arrays, most urgent system first, for searching, counting and mapping."""

from bisect import bisect
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from math import inf
from typing import Any
from uuid import UUID

import numpy as np
from django.db.models import F, OuterRef, Subquery, Sum
from numpy.typing import NDArray

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import Array, Equipment
from pvdog.care.alarms import open_alarms, safety_kinds
from pvdog.care.dashboard.search import signatures
from pvdog.care.status.models import Loss
from pvdog.methods.monthly.models import MonthlySummary, SystemState

Places = NDArray[np.intp]  # positions in a roster

_ORDER = [
    ("is_safe", "?"),
    ("minus_yen_per_year", "f8"),
    ("state", "u1"),  # `alarms.overall_state`
    ("index", "f8"),
    ("created_at", "f8"),
    ("id_high", "u8"),  # the system's id, in halves
    ("id_low", "u8"),
]
# Every column read into a line must be watched by the triggers behind `changes`.
_LINE = np.dtype(
    [
        *_ORDER,
        ("search_text", "O"),
        *((name, "f8") for name in ("kw", "latitude", "longitude", *Loss._fields)),
    ]
)
_HALF = 2**64
_CHUNK = 5000


@dataclass(frozen=True)
class Roster:
    """An immutable table of an operator's systems, which threads can share."""

    columns: dict[str, NDArray[Any]]

    @classmethod
    def read(cls, operator: Operator, only: Collection[UUID] | None = None) -> "Roster":
        lines = np.fromiter(_lines(operator, only), _LINE)
        order = np.lexsort([lines[name] for name, _type in reversed(_ORDER)])
        columns = {name: lines[name][order] for name in _LINE.names or ()}
        return cls(columns | {"signature": signatures(columns["search_text"])})

    def __len__(self) -> int:
        return len(self["state"])

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def system_ids(self, places: Places | slice) -> list[UUID]:
        halves = zip(self["id_high"][places].tolist(), self["id_low"][places].tolist(), strict=True)
        return [UUID(int=high * _HALF + low) for high, low in halves]

    def with_reread(self, operator: Operator, changed: set[UUID]) -> "Roster":
        """A copy with the changed systems read again and merged in, which avoids a full sort."""
        fresh = Roster.read(operator, changed)
        if not len(self):
            return fresh
        old_places = range(len(self))
        before = [bisect(old_places, fresh._rank(n), key=self._rank) for n in range(len(fresh))]
        order = np.insert(np.arange(len(self)), before, len(self) + np.arange(len(fresh)))
        is_kept = np.ones(len(order), bool)
        is_kept[self._places_of(changed)] = False
        order = order[is_kept[order]]
        fresh_places = np.flatnonzero(order >= len(self))
        columns = {name: old.take(order, 0, mode="clip") for name, old in self.columns.items()}
        for name, merged in columns.items():
            merged[fresh_places] = fresh[name]
        return Roster(columns)

    def _rank(self, place: int) -> list[float]:
        return [self.columns[name].item(place) for name, _type in _ORDER]

    def _places_of(self, system_ids: set[UUID]) -> Places:
        lows = np.array([pk.int % _HALF for pk in system_ids], "u8")
        likely = np.flatnonzero(np.isin(self["id_low"], lows))
        return likely[[pk in system_ids for pk in self.system_ids(likely)]]


def _lines(operator: Operator, only: Collection[UUID] | None) -> Iterator[tuple[object, ...]]:
    summaries = MonthlySummary.objects.of(operator)
    alarms = open_alarms().filter(operator=operator).order_by()
    if only is not None:
        summaries, alarms = summaries.filter(system__in=only), alarms.filter(system__in=only)
    kinds = list(alarms.values_list("system", "kind"))
    dangers = safety_kinds()
    alarmed, unsafe = {pk for pk, _kind in kinds}, {pk for pk, kind in kinds if kind in dangers}
    rows = summaries.annotate(kw=_current_kw()).values_list(
        *("system", "state_code", "index", "created_at", "system__search_text", "kw"),
        *("system__latitude", "system__longitude", *Loss._fields),
    )
    for pk, state, index, created_at, text, kw, *figures, yen_per_year in rows.iterator(_CHUNK):
        is_alarmed = pk in alarmed and state != SystemState.PAUSED
        yield (
            not (is_alarmed and pk in unsafe),
            -yen_per_year,
            SystemState.ALARM if is_alarmed else state,
            inf if index is None else index,
            created_at.timestamp(),
            *divmod(pk.int, _HALF),
            text,
            kw or 0,
            *figures,
            yen_per_year,
        )


def _current_kw() -> Subquery:
    arrays = Array.unscoped.filter(equipment=OuterRef("pk")).order_by().values("equipment")
    newest_first = Equipment.unscoped.filter(system=OuterRef("system")).order_by(
        F("since").desc(nulls_last=True)
    )
    total = Subquery(arrays.annotate(total=Sum("kw")).values("total"))
    return Subquery(newest_first.values(total=total)[:1])
