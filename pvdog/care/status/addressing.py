"""Who is written to about a change of status, as each of them chose."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple
from uuid import UUID

from django.db.models import Count, Q
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.accounts.models import MailChoice, Member, Owner
from pvdog.base.alerts.announce import digest_for
from pvdog.base.alerts.models import Message, MessageState, Priority
from pvdog.base.calendar import DAY
from pvdog.care.status.models import Event, StatusCode, StatusEvent, Thread

MAIL_KIND = "status"
MOST_RESULTS_A_DAY = 20  # per member; a fleet import's other results go in a digest


class Occasion(NamedTuple):
    """An event, with its thread and the status that people were told before it."""

    event: StatusEvent
    thread: Thread
    told_before: StatusCode | None = None


def mails_about(occasions: Sequence[Occasion]) -> list[Message]:
    """The mails to each system's owner, and to its operator's members."""
    if not occasions:
        return []
    members: dict[UUID, list[Member]] = defaultdict(list)
    for member in Member.unscoped.filter(operator__in={o.event.operator_id for o in occasions}):
        members[member.operator_id].append(member)
    recent = Message.unscoped.filter(
        member__in=[member for own in members.values() for member in own],
        details__event=Event.RESULT,
        created_at__gte=timezone.now() - DAY,
    )
    results_sent = Counter(dict(recent.values_list("member").annotate(Count("pk"))))

    messages, digest = [], cache(digest_for)
    for occasion in occasions:
        event, is_result = occasion.event, occasion.event.event == Event.RESULT
        if event.system.owner.gets_mail:
            messages.append(mail_about(occasion, event.system.owner))
        for member in members[event.operator_id]:
            choice = member.mail
            if choice == MailChoice.EACH and is_result:
                results_sent[member.pk] += 1
                if results_sent[member.pk] > MOST_RESULTS_A_DAY:
                    choice = MailChoice.DIGEST
            if choice == MailChoice.DIGEST:
                messages.append(digest(member, event.created_at.replace(second=0, microsecond=0)))
            elif choice == MailChoice.EACH or (choice == MailChoice.ALARMS and not is_result):
                messages.append(mail_about(occasion, member))
    return list({message.key: message for message in messages}.values())


def mail_about(occasion: Occasion, recipient: Owner | Member) -> Message:
    event, thread = occasion.event, occasion.thread
    is_result = event.event == Event.RESULT
    priority = Priority.SAFETY if event.status_code == StatusCode.SAFETY else Priority.ALERT
    return Message(
        kind=MAIL_KIND,
        key=f"{event.pk}:{recipient.pk}",
        operator_id=event.operator_id,
        system_id=event.system_id,
        owner=recipient if isinstance(recipient, Owner) else None,
        member=recipient if isinstance(recipient, Member) else None,
        priority=Priority.ROUTINE if is_result else priority,
        details={
            "event": str(event.event),
            "code": int(event.status_code),
            "told_before": occasion.told_before and int(occasion.told_before),
            "problem": "" if is_result else str(thread.problem_id),
            "result_end": str(thread.result_end) if is_result else None,
        },
    )


def drop_outdated(occasions: Sequence[Occasion]) -> None:
    """Drop the waiting mails that these events replace. One being sent checks for itself."""
    if events := [o.event for o in occasions if o.event.event != Event.RESULT]:
        is_waiting = Q(attempts=0) | ~Q(last_error="")
        Message.unscoped.filter(
            is_waiting,
            system__in=bulk.among(event.system_id for event in events),
            created_at__lt=min(event.created_at for event in events),
            kind=MAIL_KIND,
            state=MessageState.PENDING,
        ).update(state=MessageState.DROPPED, finished_at=timezone.now())
