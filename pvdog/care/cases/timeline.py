"""Writing a case's timeline, and queueing the mail that an entry calls for."""

from typing import Any

from pvdog.base.accounts.authors import Author, Source
from pvdog.base.accounts.models import Member
from pvdog.base.alerts import outbox
from pvdog.base.alerts.models import Message
from pvdog.care.cases.models import Case, Event, TimelineEntry

MAIL_KIND = "cases.entry"


def new_entry(
    case: Case, event: Event, author: Author | None = None, **fields: Any
) -> TimelineEntry:
    """Build an unsaved timeline entry. Without an author it is PV-DOG's own."""
    if author:
        fields |= {"source": author.source, "author": author.name}
    return TimelineEntry(operator_id=case.operator_id, case=case, event=event, **fields)


def write(case: Case, event: Event, author: Author | None = None, **fields: Any) -> TimelineEntry:
    entry = new_entry(case, event, author, **fields)
    entry.save()
    is_from_owner = entry.source == Source.OWNER
    is_reply = event == Event.NOTE and not (is_from_owner or entry.is_internal)
    messages = []
    if is_reply and case.system.owner.gets_mail:
        messages.append(_message(entry, owner_id=case.system.owner_id))
    if is_from_owner or event == Event.ASSIGNED:
        messages += [_message(entry, member_id=member.pk) for member in _in_charge(case)]
    outbox.queue(*messages)
    return entry


def _in_charge(case: Case) -> list[Member]:
    """The case's assignee, or without one every member who may edit."""
    if case.assignee:
        return [case.assignee]
    return [m for m in Member.unscoped.filter(operator=case.operator_id) if m.can_edit]


def _message(entry: TimelineEntry, **recipient: object) -> Message:
    [recipient_id] = recipient.values()
    return Message(
        kind=MAIL_KIND,
        key=f"{entry.pk}:{recipient_id}",
        operator_id=entry.operator_id,
        system_id=entry.case.system_id,
        details={"entry": str(entry.pk)},
        **recipient,
    )
