"""Sending the outbox. A message is doubled only if a sender dies, or a reply is lost.

Destinations (the mail server, each vendor) take short turns, and one that is down sits out, so
neither a slow nor a dead one starves the rest.
"""

import logging
import time
from contextlib import closing
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from pvdog.alerts import outbox
from pvdog.alerts.channels import CHANNELS, Channel, DeliveryError, DownError, RefusedError
from pvdog.alerts.models import Message, MessageState

_log = logging.getLogger(__name__)

_BATCH = 200
_TURN_S = 5  # no further message is started after this
_REST = timedelta(minutes=1)  # two sweeps, and the shortest retry wait
_LEASE = timedelta(minutes=5)  # well above every channel's time limit
_LONGEST_RETRY_WAIT_MIN = 60


def send_due() -> bool:
    """Give each destination a turn, and say whether more is waiting. Many may run at once."""
    _give_up()
    destinations = _due().values_list("channel", "vendor").distinct()
    has_more = [_take_turn(channel, vendor_id) for channel, vendor_id in list(destinations)]
    return any(has_more)


def _pending() -> QuerySet[Message]:
    return Message.objects.filter(state=MessageState.PENDING)


def _due() -> QuerySet[Message]:
    return _pending().filter(due_at__lte=timezone.now())


def _give_up() -> None:
    now = timezone.now()
    for name, channel in CHANNELS.items():
        if channel.give_up_after:
            too_old = _due().filter(channel=name, created_at__lt=now - channel.give_up_after)
            too_old.update(state=MessageState.EXPIRED, finished_at=now)


def _take_turn(name: str, vendor_id: UUID | None) -> bool:
    destination = {"channel": name, "vendor": vendor_id}
    if _pending().filter(**destination, down_until__gt=timezone.now()).exists():
        return False
    waiting = _due().filter(**destination).order_by("due_at")
    message_ids = list(waiting.values_list("pk", flat=True)[:_BATCH])
    ends_s = time.monotonic() + _TURN_S
    with closing(CHANNELS[name]()) as channel:
        for message_id in message_ids:
            message = _lease(message_id)
            if message and not _attempt(message, channel):
                return False
            if time.monotonic() > ends_s:
                return True
    return len(message_ids) == _BATCH


def _lease(message_id: UUID) -> Message | None:
    row = _due().filter(pk=message_id)
    if row.update(due_at=timezone.now() + _LEASE, attempts=F("attempts") + 1):
        return Message.objects.filter(pk=message_id).first()
    return None


def _attempt(message: Message, channel: Channel) -> bool:
    """Whether the destination is up."""
    row = Message.objects.filter(pk=message.pk)
    try:
        then_queue = channel.deliver(message)
    except RefusedError as error:
        row.update(
            state=MessageState.REFUSED, finished_at=timezone.now(), last_error=str(error)[:200]
        )
    except Exception as error:  # one bad message never stops the rest
        channel.close()  # its connection may be broken
        _retry_later(message, error)
        return not isinstance(error, DownError)
    else:
        state = MessageState.DROPPED if then_queue is None else MessageState.SENT
        with transaction.atomic():
            row.update(state=state, finished_at=timezone.now(), last_error="")
            outbox.queue(*then_queue or ())
    return True


def _retry_later(message: Message, error: Exception) -> None:
    is_foreseen = isinstance(error, DeliveryError)
    cause = str(error) if is_foreseen else repr(error)
    _log.log(
        logging.WARNING if is_foreseen else logging.ERROR,
        "Message %s failed on attempt %s: %s",
        message.pk,
        message.attempts,
        cause,
        exc_info=not is_foreseen,
    )
    now = timezone.now()
    wait_min = min(2 ** (message.attempts - 1), _LONGEST_RETRY_WAIT_MIN)
    Message.objects.filter(pk=message.pk).update(
        last_error=cause[:200],
        due_at=now + timedelta(minutes=wait_min),
        down_until=now + _REST if isinstance(error, DownError) else None,
    )
