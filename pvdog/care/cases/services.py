"""Operations on a case: assigning, fixing, dismissing, reopening and adding notes."""

from collections.abc import Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts.authors import Author
from pvdog.base.accounts.models import Member
from pvdog.base.fleet.changes import CasesChanged
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import Repair, System
from pvdog.care.cases.models import Case, CaseState, Event, Photo, TimelineEntry
from pvdog.care.cases.timeline import write

# Per case. Far above real use: they bound what a leaked link can store and mail.
MOST_PHOTOS, MOST_NOTES = 40, 200


@transaction.atomic
def assign(case: Case, member: Member | None, author: Author) -> None:
    _lock_open(case)
    if member and not member.can_edit:
        raise ValidationError({"assignee": _("A read-only member cannot be in charge.")})
    if member == case.assignee:
        return
    case.assignee = member
    if case.state in (CaseState.OPEN, CaseState.ASSIGNED):
        case.state = case.first_state
    case.save()
    if member:
        write(case, Event.ASSIGNED, author, text=member.user.name)
    else:
        write(case, Event.UNASSIGNED, author)


@transaction.atomic
def mark_visited(case: Case, author: Author) -> None:
    _lock_open(case)
    if case.state != CaseState.VISITED:
        _resume(case, CaseState.VISITED)
        write(case, Event.VISITED, author)


@transaction.atomic
def mark_fixed(case: Case, day: date, author: Author) -> list[Repair]:
    """Set the day of the repair, and return the recorded repair that this corrects, if any."""
    _lock(case)
    mistaken = case.repaired_on
    if day == mistaken:
        return []
    _lock_open(case)
    _set_fixed(case, day, author)
    return list(case.system.repairs.filter(day=mistaken)) if mistaken else []


def take_repair(system: System, day: date, author: Author) -> None:
    """Let the locked system's open case wait on a repair that was recorded elsewhere."""
    for case in system.cases.filter(closed_at=None):
        if day > (case.repaired_on or case.failed_repair_on or date.min):
            _set_fixed(case, day, author)


def _set_fixed(case: Case, day: date, author: Author) -> None:
    case.state, case.repaired_on, case.failed_repair_on = CaseState.FIXED, day, None
    case.has_ended = False
    case.save()
    write(case, Event.FIXED, author, day=day)


@transaction.atomic
def request_inspection(system: System, author: Author) -> None:
    """Put the owner's request into the open case, or a new one. Asking again changes nothing."""
    lock_systems([system.pk])
    case, _is_new = system.cases.get_or_create(closed_at=None, operator_id=system.operator_id)
    if case.requested_at is None:
        case.requested_at = timezone.now()
        case.save()
        write(case, Event.REQUESTED, author)


@transaction.atomic
def dismiss(case: Case, author: Author) -> None:
    _lock(case)
    if case.state != CaseState.DISMISSED:
        _lock_open(case)
        case.state, case.repaired_on, case.closed_at = CaseState.DISMISSED, None, timezone.now()
        case.save()
        write(case, Event.DISMISSED, author)


@transaction.atomic
def reopen(case: Case, author: Author) -> None:
    """Reopen a system's latest case. A recorded repair stays recorded."""
    _lock(case)
    if case.system.cases.filter(created_at__gt=case.created_at).exists():
        raise ValidationError(_("This system has a newer case."))
    if case.state not in (CaseState.OPEN, CaseState.ASSIGNED):
        _resume(case, case.first_state)
        write(case, Event.REOPENED, author)


def _resume(case: Case, state: CaseState) -> None:
    """Go on with a case. That says that a repair which no data has confirmed did not help."""
    if case.state == CaseState.DISMISSED:
        fixed, confirmed = (
            case.entries.filter(event=event, day__isnull=False).values("day")
            for event in (Event.FIXED, Event.CONFIRMED)
        )
        repairs = case.system.repairs.filter(day__in=fixed).exclude(day__in=confirmed)
        case.failed_repair_on = max((r.day for r in repairs), default=case.failed_repair_on)
    elif case.repaired_on and not case.is_confirmed:
        case.failed_repair_on = case.repaired_on
    case.state, case.repaired_on, case.closed_at = state, None, None
    case.save()


@transaction.atomic
def add_note(
    case: Case, text: str, author: Author, *, is_internal: bool = False, jpegs: Sequence[bytes] = ()
) -> TimelineEntry:
    """Add a note to the timeline, with photos from `photos.reencode`."""
    _lock(case)
    if not (text or jpegs):
        raise ValidationError({"text": _("Please write a note or choose a photo.")})
    if case.entries.filter(event=Event.NOTE, source=author.source).count() >= MOST_NOTES:
        raise ValidationError({"text": _("This case has no room for more notes.")})
    if Photo.unscoped.filter(entry__case=case).count() + len(jpegs) > MOST_PHOTOS:
        problem = _("A case can hold up to %(count)s photos.") % {"count": MOST_PHOTOS}
        raise ValidationError({"photos": problem})
    entry = write(case, Event.NOTE, author, text=text, is_internal=is_internal)
    for jpeg in jpegs:
        Photo.unscoped.create(operator_id=case.operator_id, entry=entry, jpeg=jpeg)
    return entry


def take_back_repair(system: System, day: date) -> None:
    """Note in its cases that a repair was withdrawn. One that waited on it goes back a step."""
    for case in system.cases.filter(entries__event=Event.FIXED, entries__day=day).distinct():
        write(case, Event.TAKEN_BACK, day=day)
        if case.closed_at or day not in (case.repaired_on, case.failed_repair_on):
            continue
        days = case.entries.filter(event=Event.FIXED).values("day")
        case.failed_repair_on = None
        if earlier := system.repairs.filter(day__in=days).order_by("day").last():
            case.state, case.repaired_on = CaseState.FIXED, earlier.day
        elif case.repaired_on:
            case.state, case.repaired_on = case.first_state, None
            write(case, Event.REOPENED)
        case.save()


def release_cases_of(member: Member) -> CasesChanged:
    """Open again the cases that are assigned to a member who is leaving."""
    cases = Case.unscoped.filter(assignee=member, state=CaseState.ASSIGNED)
    system_ids = tuple(cases.values_list("system", flat=True))
    lock_systems(system_ids)
    cases.update(state=CaseState.OPEN)
    return CasesChanged(system_ids)


def release_unassigned(systems: QuerySet[System]) -> None:
    """Open again the cases whose assignee stayed with the systems' former operator."""
    cases = Case.unscoped.filter(system__in=systems, state=CaseState.ASSIGNED, assignee=None)
    cases.update(state=CaseState.OPEN)


def hide_notes(system: System) -> None:
    """Make the system's notes and photos internal, so that the next owner cannot see them."""
    TimelineEntry.unscoped.filter(case__system=system, event=Event.NOTE).update(is_internal=True)


def _lock(case: Case) -> None:
    lock_systems([case.system_id])
    case.refresh_from_db(from_queryset=Case.unscoped.select_for_update(no_key=True))


def _lock_open(case: Case) -> None:
    _lock(case)
    if case.closed_at:
        raise ValidationError(_("This case is closed. Reopen it first."))
