"""The fleet list: the stored statuses, searched, filtered, and the worst first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from uuid import UUID

from django.db.models import Count, Q, QuerySet, Sum
from django.http import QueryDict

from pvdog.base import bulk
from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import fold_for_search
from pvdog.care.status.models import WORST_FIRST, Loss, RoofStatus, StatusCode
from pvdog.web.dashboard import fleet_map
from pvdog.web.dashboard.fleet_map import Area, FleetMap
from pvdog.web.dashboard.states import STATES, State

_LONGEST_SEARCH = 100
_FEW = 2000  # systems, which cost little to look up, sum and map


@dataclass(frozen=True)
class Listing:
    """A search of the fleet, as a sequence of statuses that a `Paginator` can slice."""

    operator: Operator
    search: str
    state: State | None
    area: Area | None = None

    @classmethod
    def from_query(cls, operator: Operator, query: QueryDict) -> "Listing":
        return cls(
            operator,
            query.get("q", "").replace("\0", "").strip()[:_LONGEST_SEARCH],
            STATES.get(query.get("state", "")),
            Area.parse(query.get("area", "")),
        )

    def __len__(self) -> int:
        if self.state is None:
            return sum(self.counts.values())
        return self.counts[self.state.code] if self.state.code else self._listed.count()

    def __getitem__(self, part: slice) -> list[RoofStatus]:
        return self._load(list(self._ids[part]))  # the index alone skips the earlier pages

    def batches(self, size: int) -> Iterator[list[RoofStatus]]:
        ids = self.system_ids()  # fixed first, so that a change meanwhile loses no row
        return (self._load(ids[start : start + size]) for start in range(0, len(ids), size))

    def system_ids(self) -> list[UUID]:
        return list(self._ids)

    @cached_property
    def counts(self) -> dict[StatusCode, int]:
        """The number of matching systems in each status, ignoring the state filter."""
        found = dict(self._found.values_list("status_code").annotate(systems=Count("*")))
        return {code: found.get(code, 0) for code in StatusCode}

    @property
    def is_short(self) -> bool:
        return sum(self.counts.values()) <= _FEW

    def totals(self) -> dict[str, float]:
        return self._listed.aggregate(
            losing=Count("pk", filter=Q(lost_kwh_per_year__gt=0)),
            **{name: Sum(name, default=0.0) for name in ("kw", *Loss._fields)},
        )

    def map(self) -> FleetMap | None:
        return fleet_map.draw(self._listed)

    def _load(self, ids: Sequence[UUID]) -> list[RoofStatus]:
        statuses = RoofStatus.objects.of(self.operator).filter(pk__in=bulk.among(ids))
        by_id = {status.pk: status for status in statuses.select_related("system__owner")}
        return [by_id[pk] for pk in ids if pk in by_id]  # skip any just deleted

    @property
    def _ids(self) -> QuerySet[RoofStatus, UUID]:
        return self._listed.order_by(*WORST_FIRST).values_list("pk", flat=True)

    @property
    def _listed(self) -> QuerySet[RoofStatus]:
        return self._found.filter(self.state.rule) if self.state else self._found

    @cached_property
    def _found(self) -> QuerySet[RoofStatus]:
        fleet = RoofStatus.objects.of(self.operator)
        rules = [Q(search_text__contains=fold_for_search(word)) for word in self.search.split()]
        if self.area:
            rules.append(self.area.rule)
        if not rules:
            return fleet
        # No index serves these rules. With a few matches at hand, the fleet is read only once.
        found = fleet.filter(*rules)
        ids = list(found.values_list("pk", flat=True)[: _FEW + 1])
        return fleet.filter(pk__in=bulk.among(ids)) if len(ids) <= _FEW else found
