"""Queueing messages in the same transaction as the change that they report."""

from collections.abc import Sequence

from pvdog.base import bulk
from pvdog.base.alerts.models import AlertChange, Message, MessageState, Priority
from pvdog.base.queues import sweep_soon


def queue(*messages: Message) -> None:
    """Store the messages. Each keeps its own priority, if that is more urgent than the usual."""
    if messages:
        for message in messages:
            message.priority = min(message.priority, _usual_priority(message))
        _bring_earlier_ones_along(messages)
        bulk.insert(messages)
        sweep_soon("outbox")


def _usual_priority(message: Message) -> Priority:
    if notice := message.notice:
        return Priority.ROUTINE if notice.change == AlertChange.NONE else Priority.ALERT
    return Priority.ROUTINE if message.owner_id else Priority.ALERT


def _bring_earlier_ones_along(messages: Sequence[Message]) -> None:
    """Raise the priority of a system's pending messages, since later ones wait for them."""
    for priority in (Priority.SAFETY, Priority.ALERT):
        if system_ids := {m.system_id for m in messages if m.system_id and m.priority == priority}:
            Message.unscoped.filter(
                system__in=bulk.among(system_ids),
                state=MessageState.PENDING,
                priority__gt=priority,
            ).update(priority=priority)
