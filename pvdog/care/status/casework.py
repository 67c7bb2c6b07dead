"""Keeping cases in step with statuses: a problem that people were told of has one case."""

from collections.abc import Mapping, Sequence
from datetime import date
from uuid import UUID

from pvdog.base.accounts.authors import Author
from pvdog.base.alerts.models import Notice
from pvdog.base.alerts.notices import covers, is_all_clear, is_monthly, is_problem
from pvdog.base.fleet.models import System
from pvdog.care.cases import following, services
from pvdog.care.status.deciding import CODES
from pvdog.care.status.models import Event, RoofStatus, StatusCode
from pvdog.care.status.records import RoofRecord
from pvdog.methods.findings import Finding


def before_telling(roofs: Mapping[UUID, RoofRecord], notices: Sequence[Notice]) -> set[UUID]:
    """Write the new findings into known problems' cases, and check repairs.

    Returns the systems whose cases may have changed, as `after_telling` does.
    """
    joining, faults = [], []
    for notice in filter(is_problem, notices):
        own = roofs[notice.system_id]
        finding = _for_the_case(own).get(notice.kind)
        if finding and (own.thread.told or own.roof.work.is_being_checked):
            joining.append(notice)
            # A low month is left to `check_repairs`, which knows what may excuse it.
            if CODES[finding.topic].is_alarm and not is_monthly(notice):
                faults.append(notice)
    changed = following.add(joining) | _take_up(roofs, {})
    changed |= following.clear([notice for notice in notices if is_all_clear(notice)])
    changed |= following.fail_repairs(faults)
    changed |= following.fail([pk for pk, own in roofs.items() if own.roof.is_still_stopped])
    repaired = {pk for pk, own in roofs.items() if own.roof.work.repaired_on}
    return changed | following.check_repairs(changed | repaired)


def after_telling(roofs: Mapping[UUID, RoofRecord], events: Mapping[UUID, Event]) -> set[UUID]:
    """Open the cases of the problems that have just been told, and end those that are over."""
    ended = [pk for pk, event in events.items() if event.is_ending]
    return _take_up(roofs, events) | following.end(ended)


def take_repair(system: System, day: date, author: Author) -> None:
    """Let the locked system's case wait on a repair, if that is from after its problem began."""
    status = RoofStatus.unscoped.get(system=system)
    if StatusCode.SAFETY < status.code < StatusCode.WAITING and day >= status.since:
        if status.code <= StatusCode.WATCH:  # a muted or dismissed loss has no open case yet
            following.take_up(
                {system.pk: {f["kind"] for f in status.findings if not f["set_aside"]}}
            )
        services.take_repair(system, day, author)


def _take_up(roofs: Mapping[UUID, RoofRecord], events: Mapping[UUID, Event]) -> set[UUID]:
    """A dismissed case is followed by another only when there is news."""
    return following.take_up(
        {
            pk: set(_for_the_case(own))
            for pk, own in roofs.items()
            if own.thread.told
            and (not own.roof.work.is_dismissed or events.get(pk) in (Event.OPENED, Event.WORSENED))
        }
    )


def _for_the_case(own: RoofRecord) -> dict[str, Finding]:
    """The problems that count and are not muted, by their kind of alert."""
    return {
        f.kind: f
        for f in own.decision.problems
        if f.kind and not (f.set_aside or covers(own.roof.muted, f.kind, f.causes))
    }
