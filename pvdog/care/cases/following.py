"""Opening, extending and ending cases as findings arrive."""

from collections.abc import Collection, Sequence
from uuid import UUID

from django.db.models import Max, QuerySet
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.alerts.models import Notice
from pvdog.base.alerts.notices import is_all_clear, is_monthly, is_problem, reset_on, seen_from
from pvdog.care.cases import recovery
from pvdog.care.cases.models import Case, CaseState, Event, TimelineEntry
from pvdog.care.cases.timeline import new_entry, write


def follow(told: Sequence[Notice]) -> None:
    problems = _since_last_repair([notice for notice in told if is_problem(notice)])
    Case.unscoped.bulk_create(
        (Case(operator_id=n.operator_id, system_id=n.system_id) for n in problems),
        ignore_conflicts=True,  # where one is open already
    )
    cases = {case.system_id: case for case in _locked({notice.system_id for notice in told})}
    found = []
    for notice in problems:
        case = cases[notice.system_id]
        case.kinds, case.has_ended = sorted({*case.kinds, notice.kind}), False
        found.append(new_entry(case, Event.FOUND, notice=notice))
    TimelineEntry.unscoped.bulk_create(found)
    Case.unscoped.bulk_update([entry.case for entry in found], ["kinds", "has_ended"])
    for notice in told:
        if own := cases.get(notice.system_id):
            _move_on(own, notice)


def check_repairs(system_ids: Collection[UUID]) -> None:
    """Close or reopen the fixed cases whose data can now tell whether the repair worked."""
    for case in _locked(system_ids).filter(state=CaseState.FIXED):
        recovery.check(case)


def _locked(system_ids: Collection[UUID]) -> QuerySet[Case]:
    cases = Case.unscoped.filter(system__in=bulk.among(system_ids), closed_at=None)
    return cases.select_for_update(no_key=True).order_by("pk")


def _since_last_repair(problems: Sequence[Notice]) -> list[Notice]:
    """Drop the problems seen in data from before the system's last repair."""
    cases = Case.unscoped.filter(system__in={notice.system_id for notice in problems})
    repaired = dict(cases.order_by().values_list("system").annotate(Max("repaired_on")))
    return [n for n in problems if not (day := repaired.get(n.system_id)) or seen_from(n) >= day]


def _move_on(case: Case, notice: Notice) -> None:
    if is_all_clear(notice) and notice.kind in case.kinds:
        _clear(case, notice)
    # A low month is left to `check_repairs`, which knows what may excuse it.
    is_new_problem = is_problem(notice) and not is_monthly(notice)
    if case.repaired_on and is_new_problem and seen_from(notice) >= case.repaired_on:
        recovery.fail(case)


def _clear(case: Case, notice: Notice) -> None:
    case.kinds.remove(notice.kind)
    day = reset_on(notice)
    if day is None:
        write(case, Event.CLEARED, notice=notice)
    elif case.state != CaseState.FIXED:  # the work was recorded elsewhere
        case.state, case.repaired_on = CaseState.FIXED, day
        write(case, Event.FIXED, day=day)
    events = set(case.entries.values_list("event", flat=True))
    if not case.kinds and Event.FIXED not in events:
        case.has_ended = True
        write(case, Event.ENDED)
        if events <= {Event.FOUND, Event.CLEARED}:  # if anyone worked on it, they close it
            case.state, case.closed_at = CaseState.DISMISSED, timezone.now()
    case.save()
