"""The fleet list: searched, filtered, and worst first."""

from dataclasses import dataclass

from django.db.models import Case, Count, F, IntegerField, Q, QuerySet, When
from django.http import QueryDict

from pvdog.accounts.models import Operator
from pvdog.alerts.models import open_alarms
from pvdog.fleet.models import fold_for_search
from pvdog.monthly.models import Standing, State, with_alarms

_LONGEST_SEARCH = 100


@dataclass(frozen=True)
class Listing:
    operator: Operator
    search: str
    state: State | None

    @classmethod
    def from_query(cls, operator: Operator, query: QueryDict) -> "Listing":
        search = query.get("q", "").replace("\0", "").strip()[:_LONGEST_SEARCH]
        return cls(
            operator,
            search,
            next((state for state in State if state.slug == query.get("state")), None),
        )

    def counts(self) -> list[tuple[State, int]]:
        found = dict(self._found().values_list(self._overall_code).annotate(Count("pk")))
        return [(state, found.get(state, 0)) for state in State]

    def standings(self) -> QuerySet[Standing]:
        found = self._found().alias(overall=self._overall_code).prefetch_related(with_alarms())
        found = found.filter(overall=self.state) if self.state else found
        return found.order_by("overall", F("index").asc(nulls_last=True), "created_at", "pk")

    @property
    def _overall_code(self) -> Case:
        """`Standing.overall_state`, in the database."""
        alarmed = open_alarms().filter(operator=self.operator).order_by().values("system")
        return Case(
            When(Q(system__in=alarmed) & ~Q(state_code=State.PAUSED), then=State.ALARM.value),
            default="state_code",
            output_field=IntegerField(),
        )

    def _found(self) -> QuerySet[Standing]:
        found = Standing.objects.of(self.operator)
        for word in self.search.split():
            found = found.filter(system__search_text__contains=fold_for_search(word))
        return found
