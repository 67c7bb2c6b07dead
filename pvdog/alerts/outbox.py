"""Putting messages in the outbox, in the same transaction as the change that it tells of."""

from pvdog.alerts.models import Message
from pvdog.celery import queue_after_commit


def queue(*messages: Message) -> None:
    if messages:
        Message.objects.bulk_create(messages, ignore_conflicts=True)
        queue_after_commit("pvdog.alerts.tasks.send_due")
