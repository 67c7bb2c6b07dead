"""Sending the outbox. A message is doubled only if a sender dies, or a reply is lost.

A channel's destinations (the mail server; each vendor) take short turns, and one that is down is
skipped, so none starves the rest. Messages are leased one at a time, so an urgent one goes next,
and a sender that dies delays only one. Messages to one recipient about one system keep their order.
"""

import logging
import time
from contextlib import closing
from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from pvdog.base.alerts import outbox
from pvdog.base.alerts.channels import Channel, DeliveryError, DownError, RefusedError
from pvdog.base.alerts.models import Message, MessageState

_log = logging.getLogger(__name__)

_ORDER = "vendor_id", "priority", "due_at"  # matches the index `outbox_order`
_TURN_S = 5  # no further message is started after this
_REST = timedelta(minutes=1)  # two sweeps, and the shortest retry wait
_LEASE = timedelta(minutes=5)  # well above every channel's time limit
_LONGEST_RETRY_WAIT = timedelta(hours=1)
_MOST_HOLDING_ATTEMPTS = (
    6  # an hour's worth: a message that always fails must not stop its system's
)


def has_due(channel_type: type[Channel]) -> bool:
    # With `exists()`, PostgreSQL may scan all the sent messages first.
    return _due().filter(channel=channel_type.name).order_by(*_ORDER).first() is not None


def send_due(channel_type: type[Channel]) -> bool:
    """Give each destination a turn, and return whether more is due. Safe to run in parallel."""
    _give_up(channel_type)
    vendor_ids = (
        _due().filter(channel=channel_type.name).values_list("vendor", flat=True).distinct()
    )
    has_more = [_take_turn(channel_type, vendor_id) for vendor_id in list(vendor_ids)]
    return any(has_more)


def _pending() -> QuerySet[Message]:
    return Message.unscoped.filter(state=MessageState.PENDING)


def _due() -> QuerySet[Message]:
    return _pending().filter(due_at__lte=timezone.now())


def _give_up(channel_type: type[Channel]) -> None:
    if patience := channel_type.give_up_after:
        now = timezone.now()
        too_old = _due().filter(channel=channel_type.name, created_at__lt=now - patience)
        too_old.update(state=MessageState.EXPIRED, finished_at=now)


def _take_turn(channel_type: type[Channel], vendor_id: UUID | None) -> bool:
    resting = _pending().filter(down_until__gt=timezone.now()).values_list("channel", "vendor")
    if (channel_type.name, vendor_id) in resting:
        return False
    destination = _pending().filter(channel=channel_type.name, vendor=vendor_id)
    ends_s = time.monotonic() + _TURN_S
    with closing(channel_type()) as channel:
        while (message := _lease_next(destination)) and _attempt(message, channel):
            if time.monotonic() > ends_s:
                return True
    return False


@transaction.atomic
def _lease_next(destination: QuerySet[Message]) -> Message | None:
    now = timezone.now()
    waiting = destination.filter(~_is_behind_another(now), due_at__lte=now).order_by(*_ORDER)
    message = waiting.select_for_update(skip_locked=True).first()
    if message:
        message.due_at, message.attempts = now + _LEASE, message.attempts + 1
        message.last_error = ""  # which marks it as being sent
        message.save(update_fields=["due_at", "attempts", "last_error"])
    return message


def _is_behind_another(now: datetime) -> Exists:
    """The condition that an earlier message to its recipient about its system has yet to go."""
    recipient = Q(owner=OuterRef("owner")) | Q(member=OuterRef("member"))
    is_under_way = Q(due_at__lte=now) | Q(attempts__gt=0)  # and not planned for later
    return Exists(
        _pending().filter(
            recipient | Q(vendor=OuterRef("vendor")),
            is_under_way,
            Q(attempts__lte=_MOST_HOLDING_ATTEMPTS) | Q(down_until__isnull=False),
            system=OuterRef("system"),
            created_at__lt=OuterRef("created_at"),
        )
    )


def _attempt(message: Message, channel: Channel) -> bool:
    """Try to deliver the message and record the outcome. Return whether the destination is up."""
    row = Message.unscoped.filter(pk=message.pk)
    try:
        then_queue = channel.deliver(message)
    except RefusedError as error:
        _log.warning("Message %s was refused for good: %s", message.pk, error)
        row.update(
            state=MessageState.REFUSED, finished_at=timezone.now(), last_error=str(error)[:200]
        )
    except Exception as error:  # one bad message never stops the rest
        channel.close()  # its connection may be broken
        _retry_later(message, channel, error)
        return not isinstance(error, DownError)
    else:
        state = MessageState.DROPPED if then_queue is None else MessageState.SENT
        with transaction.atomic():
            row.update(state=state, finished_at=timezone.now(), last_error="")
            outbox.queue(*then_queue or ())
    return True


def _retry_later(message: Message, channel: Channel, error: Exception) -> None:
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
    now, is_down = timezone.now(), isinstance(error, DownError)
    longest_wait = channel.longest_wait_while_down if is_down else _LONGEST_RETRY_WAIT
    wait_s = min(60 * 2 ** (message.attempts - 1), longest_wait.total_seconds())
    Message.unscoped.filter(pk=message.pk).update(
        last_error=cause[:200],
        due_at=now + timedelta(seconds=wait_s),
        down_until=now + _REST if is_down else None,
    )
