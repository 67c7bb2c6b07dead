"""Opening, extending and ending cases as findings arrive. The caller holds the systems' locks.

Each function returns the systems whose cases it may have changed.
"""

from collections.abc import Collection, Mapping, Sequence
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.alerts.announce import open_problems
from pvdog.base.alerts.models import Notice
from pvdog.base.alerts.notices import reset_on, seen_from
from pvdog.care.cases import recovery
from pvdog.care.cases.models import Case, CaseState, Event, TimelineEntry
from pvdog.care.cases.timeline import new_entry, write


def add(problems: Sequence[Notice]) -> set[UUID]:
    """Write the problems into their systems' cases, opening any that is needed."""
    if not problems:
        return set()
    Case.unscoped.bulk_create(
        (Case(operator_id=n.operator_id, system_id=n.system_id) for n in problems),
        ignore_conflicts=True,  # where one is open already
    )
    cases = _open_by_system({notice.system_id for notice in problems})
    for notice in problems:
        case = cases[notice.system_id]
        case.kinds, case.has_ended = sorted({*case.kinds, notice.kind}), False
    TimelineEntry.unscoped.bulk_create(
        new_entry(cases[notice.system_id], Event.FOUND, notice=notice) for notice in problems
    )
    bulk.update(list(cases.values()), ["kinds", "has_ended"])
    return set(cases)


def take_up(kinds: Mapping[UUID, set[str]]) -> set[UUID]:
    """Put each system's open alerts of those kinds into its case, unless they are there."""
    known = {pk: set(case.kinds) for pk, case in _open_by_system(kinds).items()}
    lacking = {pk: new for pk, own in kinds.items() if (new := own - known.get(pk, set()))}
    problems = open_problems(lacking) if lacking else []
    return add([notice for notice in problems if notice.kind in lacking[notice.system_id]])


def clear(all_clears: Sequence[Notice]) -> set[UUID]:
    """Take the ended findings out of their cases, and end each case that has none left."""
    cases = _open_by_system({notice.system_id for notice in all_clears})
    for notice in all_clears:
        if (case := cases.get(notice.system_id)) and notice.kind in case.kinds:
            _clear(case, notice)
    return set(cases)


def end(system_ids: Collection[UUID]) -> set[UUID]:
    """End these systems' cases: the problem is over or explained, though an alert may be open."""
    cases = _open_by_system(system_ids)
    for case in cases.values():
        if not (case.has_ended or case.state == CaseState.FIXED):
            case.kinds = []
            _end_if_clear(case)
    return set(cases)


def fail_repairs(faults: Sequence[Notice]) -> set[UUID]:
    """Reopen the cases in which one of these faults was seen after the repair."""
    cases = _open_by_system({notice.system_id for notice in faults})
    for notice in faults:
        case = cases.get(notice.system_id)
        if case and case.repaired_on and seen_from(notice) >= case.repaired_on:
            recovery.fail(case)
    return set(cases)


def fail(system_ids: Collection[UUID]) -> set[UUID]:
    """Reopen these systems' cases, if they wait on a repair."""
    waiting = [case for case in _open_by_system(system_ids).values() if case.repaired_on]
    for case in waiting:
        recovery.fail(case)
    return {case.system_id for case in waiting}


def check_repairs(system_ids: Collection[UUID]) -> set[UUID]:
    """Close or reopen the cases whose data can now tell whether the repair worked."""
    is_repaired = Q(state=CaseState.FIXED) | Q(failed_repair_on__isnull=False)
    cases = _locked(system_ids).filter(is_repaired) if system_ids else ()
    return {case.system_id for case in cases if recovery.check(case)}


def _locked(system_ids: Collection[UUID]) -> QuerySet[Case]:
    cases = Case.unscoped.filter(system__in=bulk.among(system_ids), closed_at=None)
    return cases.select_for_update(no_key=True).order_by("pk")


def _open_by_system(system_ids: Collection[UUID]) -> dict[UUID, Case]:
    return {case.system_id: case for case in _locked(system_ids)} if system_ids else {}


def _clear(case: Case, notice: Notice) -> None:
    case.kinds.remove(notice.kind)
    day = reset_on(notice)
    if day is None:
        write(case, Event.CLEARED, notice=notice)
    elif case.state != CaseState.FIXED and day != case.failed_repair_on:
        # The work was recorded elsewhere, for example as a change of equipment.
        case.state, case.repaired_on, case.failed_repair_on = CaseState.FIXED, day, None
        write(case, Event.FIXED, day=day)
    _end_if_clear(case)


def _end_if_clear(case: Case) -> None:
    """A case with a repair ends only when the data confirms that repair."""
    events = set(case.entries.values_list("event", flat=True))
    if Event.FOUND in events and not (case.kinds or case.repaired_on or case.failed_repair_on):
        case.has_ended = True
        write(case, Event.ENDED)
        if events <= {Event.FOUND, Event.CLEARED}:  # if anyone worked on it, they close it
            case.state, case.closed_at = CaseState.DISMISSED, timezone.now()
    case.save()
