"""The fleet list: searched, filtered, and the most urgent first."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from uuid import UUID

import numpy as np
from django.http import QueryDict

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import fold_for_search
from pvdog.care.alarms import with_alarms
from pvdog.care.dashboard import rosters, search
from pvdog.care.dashboard.roster import Places, Roster
from pvdog.care.status.models import Loss
from pvdog.methods.monthly.models import MonthlySummary, SystemState
from pvdog.web.dashboard import fleet_map
from pvdog.web.dashboard.fleet_map import Area, FleetMap

_LONGEST_SEARCH = 100


@dataclass(frozen=True)
class Listing:
    """A search of the fleet, as a sequence of summaries that a `Paginator` can slice."""

    operator: Operator
    search: str
    state: SystemState | None
    area: Area | None = None

    @classmethod
    def from_query(cls, operator: Operator, query: QueryDict) -> "Listing":
        return cls(
            operator,
            query.get("q", "").replace("\0", "").strip()[:_LONGEST_SEARCH],
            next((state for state in SystemState if state.slug == query.get("state")), None),
            Area.parse(query.get("area", "")),
        )

    def __len__(self) -> int:
        return len(self._listed)

    def __getitem__(self, part: slice) -> list[MonthlySummary]:
        system_ids = self._roster.system_ids(self._listed[part])
        summaries = MonthlySummary.objects.of(self.operator).filter(system__in=system_ids)
        loaded = summaries.prefetch_related("system__owner", "verdict", with_alarms())
        by_system = {summary.system_id: summary for summary in loaded}
        return [by_system[pk] for pk in system_ids if pk in by_system]  # skip any just deleted

    def batches(self, size: int) -> Iterator[list[MonthlySummary]]:
        return (self[start : start + size] for start in range(0, len(self), size))

    def system_ids(self) -> list[UUID]:
        return self._roster.system_ids(self._listed)

    def counts(self) -> list[tuple[SystemState, int]]:
        """The number of matching systems in each state, ignoring the state filter."""
        found = np.bincount(self._roster["state"][self._found], minlength=max(SystemState) + 1)
        return [(state, int(found[state])) for state in SystemState]

    def totals(self) -> dict[str, float]:
        listed = {name: self._roster[name][self._listed] for name in ("kw", *Loss._fields)}
        sums = {name: float(values.sum()) for name, values in listed.items()}
        return sums | {"losing": int(np.count_nonzero(listed["lost_kwh_per_year"] > 0))}

    def map(self) -> FleetMap | None:
        return fleet_map.draw(self.operator, self._roster, self._listed)

    @cached_property
    def _roster(self) -> Roster:
        return rosters.current(self.operator)

    @cached_property
    def _listed(self) -> Places:
        found = self._found
        return found[self._roster["state"][found] == self.state.value] if self.state else found

    @cached_property
    def _found(self) -> Places:
        roster = self._roster
        found = np.flatnonzero(self.area.holds(roster)) if self.area else np.arange(len(roster))
        # The longest word is likely to leave the fewest for the others.
        words = {fold_for_search(word) for word in self.search.split()}
        for word in sorted(words, key=len, reverse=True):
            found = search.holding(word, roster["search_text"], roster["signature"], found)
        return found
