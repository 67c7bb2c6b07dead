"""Loading what the statuses of a batch of roofs are decided from, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import Exists, F, Max, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from pvdog.base import bulk
from pvdog.base.fleet.changes import systems_among
from pvdog.base.fleet.models import Array, Equipment, Repair, System
from pvdog.care.cases.models import Case, CaseState, Event, TimelineEntry
from pvdog.care.status.deciding import Work
from pvdog.methods.all import METHODS
from pvdog.methods.daily.models import Kind
from pvdog.methods.findings import Evidence


def systems_with_kw(system_ids: Collection[UUID]) -> QuerySet[System]:
    """Each with `kw`, the capacity of its current panels."""
    arrays = Array.unscoped.filter(equipment=OuterRef("pk")).order_by().values("equipment")
    total_kw = Subquery(arrays.annotate(total=Sum("kw")).values("total"))
    equipment = Equipment.unscoped.filter(system=OuterRef("pk"))
    current = equipment.order_by(F("since").desc(nulls_last=True)).values(total=total_kw)[:1]
    return systems_among(system_ids).annotate(kw=Coalesce(Subquery(current), 0.0))


def evidence_about(system_ids: Collection[UUID]) -> dict[UUID, Evidence]:
    by_system = {pk: Evidence() for pk in system_ids}
    for method in METHODS:
        method.gather(by_system)
    return by_system


def work_on(system_ids: Collection[UUID]) -> Mapping[UUID, Work]:
    ids = bulk.among(system_ids)
    repairs = Repair._base_manager.filter(system__in=ids).order_by()
    repaired_on = dict(repairs.values_list("system").annotate(Max("day")))
    cases = defaultdict(list)
    entries = TimelineEntry.unscoped.filter(case=OuterRef("pk"))
    with_past = Case.unscoped.filter(system__in=ids).annotate(
        confirmed_on=Subquery(
            entries.filter(event=Event.CONFIRMED).order_by("-created_at").values("day")[:1]
        ),
        may_hide_loss=Exists(
            entries.filter(Q(event=Event.FAILED) | Q(notice__kind=Kind.LOSS.alert_kind))
        ),
    )
    for case in with_past.order_by("-created_at"):
        cases[case.system_id].append(case)
    return {pk: _work(cases[pk], repaired_on.get(pk)) for pk in system_ids}


def _work(newest_first: list[Any], repaired_on: date | None) -> Work:
    """From a roof's cases, as `work_on` annotates them."""
    if not newest_first:
        return Work(repaired_on=repaired_on)
    case = newest_first[0]
    is_open = case.closed_at is None
    is_being_checked = is_open and case.repaired_on is not None
    is_dismissed = case.state == CaseState.DISMISSED and not case.has_ended
    has_worked = None
    if case.failed_repair_on and (
        is_open or (is_dismissed and case.failed_repair_on == repaired_on)
    ):
        has_worked = False
    elif repaired_on and any(repaired_on in _confirmed_days(own) for own in newest_first):
        has_worked = True
    return Work(
        is_in_hand=is_open and (case.state != CaseState.OPEN or case.requested_at is not None),
        is_dismissed=is_dismissed,
        repaired_on=(case.repaired_on if is_open else None) or repaired_on or case.failed_repair_on,
        is_being_checked=is_being_checked,
        has_worked=has_worked,
        may_hide_loss=case.may_hide_loss,
    )


def _confirmed_days(case: Any) -> tuple[date | None, ...]:
    """A repair that the data confirmed stays so, even if its case is reopened."""
    return case.confirmed_on, case.repaired_on if case.is_confirmed else None
