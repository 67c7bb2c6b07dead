"""The fleet list: searched, filtered, and the most urgent first."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import (
    Case,
    Count,
    DateField,
    Exists,
    F,
    IntegerField,
    OuterRef,
    Q,
    QuerySet,
    Sum,
    When,
)
from django.db.models.functions import Coalesce
from django.http import QueryDict

from pvdog.accounts.models import Operator
from pvdog.alerts.models import open_alarms, safety_kinds
from pvdog.dashboard.fleet_map import Area
from pvdog.fleet.models import Array, Equipment, fold_for_search
from pvdog.monthly.models import Loss, Standing, State, with_alarms

_LONGEST_SEARCH = 100


@dataclass(frozen=True)
class Listing:
    operator: Operator
    search: str
    state: State | None
    area: Area | None = None

    @classmethod
    def from_query(cls, operator: Operator, query: QueryDict) -> "Listing":
        search = query.get("q", "").replace("\0", "").strip()[:_LONGEST_SEARCH]
        return cls(
            operator,
            search,
            next((state for state in State if state.slug == query.get("state")), None),
            Area.parse(query.get("area", "")),
        )

    def counts(self) -> list[tuple[State, int]]:
        found = dict(self._found().values_list(self._overall_code).annotate(Count("pk")))
        return [(state, found.get(state, 0)) for state in State]

    def listed(self) -> QuerySet[Any]:
        found = self._found().alias(overall=self._overall_code)
        return found.filter(overall=self.state) if self.state else found

    def standings(self) -> QuerySet[Standing]:
        dangers = open_alarms().filter(operator=self.operator, kind__in=safety_kinds()).order_by()
        is_unsafe = Q(system__in=dangers.values("system")) & ~Q(state_code=State.PAUSED)
        # With no such kind this would be the constant 1, which PostgreSQL takes for a column.
        safety_first = [Case(When(is_unsafe, then=0), default=1)] if safety_kinds() else []
        return (
            self.listed()
            .prefetch_related(with_alarms())
            .order_by(
                *safety_first,
                "-lost_yen_per_year",
                "overall",
                F("index").asc(nulls_last=True),
                "created_at",
                "pk",
            )
        )

    def summary(self) -> dict[str, float]:
        listed = self.listed()
        later = Equipment.objects.filter(system=OuterRef("equipment__system")).filter(
            since__gt=Coalesce(OuterRef("equipment__since"), date.min, output_field=DateField())
        )
        arrays = Array.objects.filter(~Exists(later), equipment__system__in=listed.values("system"))
        sums = listed.aggregate(
            losing=Count("pk", filter=Q(lost_kwh_per_year__gt=0)),
            **{f"all_{field}": Sum(field, default=0) for field in Loss._fields},
        ) | arrays.aggregate(all_kw=Sum("kw", default=0))
        return {name.removeprefix("all_"): value for name, value in sums.items()}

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
        found = found.filter(self.area.holds) if self.area else found
        for word in self.search.split():
            found = found.filter(system__search_text__contains=fold_for_search(word))
        return found
