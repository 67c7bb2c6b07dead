"""Putting messages in the outbox, in the same transaction as the change that it tells of."""

from collections.abc import Sequence

from pvdog.base import bulk
from pvdog.base.alerts.letters import COMPOSERS
from pvdog.base.alerts.models import Change, Message, MessageState, Priority, safety_kinds
from pvdog.celery import queue_after_commit


def queue(*messages: Message) -> None:
    if messages:
        for message in messages:
            message.priority = _priority(message)
        _bring_earlier_findings_along(messages)
        bulk.insert(messages)
        queue_after_commit("pvdog.alerts.tasks.send_due")


def _priority(message: Message) -> Priority:
    if notice := message.notice:
        if notice.change == Change.NONE:
            return Priority.ROUTINE
        return Priority.SAFETY if notice.kind in safety_kinds() else Priority.NEWS
    if message.kind in COMPOSERS and COMPOSERS[message.kind].requested:
        return Priority.REQUESTED
    return Priority.ROUTINE if message.owner_id else Priority.NEWS


def _bring_earlier_findings_along(messages: Sequence[Message]) -> None:
    """Or an alarm would overtake its system's older "all is well", which then had the last word."""
    for priority in (Priority.SAFETY, Priority.NEWS):
        if system_ids := {m.system_id for m in messages if m.notice_id and m.priority == priority}:
            Message.objects.filter(
                system__in=system_ids,
                notice__isnull=False,
                state=MessageState.PENDING,
                priority__gt=priority,
            ).update(priority=priority)
