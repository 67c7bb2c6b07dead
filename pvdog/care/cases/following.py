"""Opening, extending and ending cases as findings arrive."""

from collections.abc import Collection, Mapping, Sequence
from uuid import UUID

from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.alerts.announce import open_problems
from pvdog.base.alerts.models import Notice
from pvdog.base.alerts.notices import is_all_clear, is_monthly, is_problem, reset_on, seen_from
from pvdog.care.cases import mutes, recovery
from pvdog.care.cases.models import Case, CaseState, Event, TimelineEntry
from pvdog.care.cases.timeline import new_entry, write


def follow(told: Sequence[Notice]) -> set[UUID]:
    """Write the notices into cases, opening any that is needed. Return the cases' systems."""
    if not (told := [notice for notice in told if is_problem(notice) or is_all_clear(notice)]):
        return set()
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
    return set(cases)


def take_up(kinds: Mapping[UUID, Collection[str]]) -> None:
    """Put each system's open alerts of those kinds into its case, unless they are there."""
    if kinds:
        known = {case.system_id: case.kinds for case in _locked(kinds)}
        wanted = (n for n in open_problems(kinds) if n.kind in kinds[n.system_id])
        follow(mutes.unmuted([n for n in wanted if n.kind not in known.get(n.system_id, ())]))


def end(system_ids: Collection[UUID]) -> None:
    """End these systems' cases: the problem is over or explained, though an alert is open."""
    for case in _locked(system_ids).exclude(state=CaseState.FIXED) if system_ids else ():
        if case.kinds:
            case.kinds = []
            _end_if_clear(case)


def check_repairs(system_ids: Collection[UUID]) -> set[UUID]:
    """Close or reopen the cases whose data can now tell whether the repair worked."""
    is_repaired = Q(state=CaseState.FIXED) | Q(failed_repair_on__isnull=False)
    cases = _locked(system_ids).filter(is_repaired) if system_ids else ()
    return {case.system_id for case in cases if recovery.check(case)}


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
    elif (
        case.state != CaseState.FIXED and day != case.failed_repair_on
    ):  # the work was recorded elsewhere
        case.state, case.repaired_on, case.failed_repair_on = CaseState.FIXED, day, None
        write(case, Event.FIXED, day=day)
    _end_if_clear(case)


def _end_if_clear(case: Case) -> None:
    events = set(case.entries.values_list("event", flat=True))
    if not case.kinds and Event.FIXED not in events:
        case.has_ended = True
        write(case, Event.ENDED)
        if events <= {Event.FOUND, Event.CLEARED}:  # if anyone worked on it, they close it
            case.state, case.closed_at = CaseState.DISMISSED, timezone.now()
    case.save()
