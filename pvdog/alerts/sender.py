"""Sending the outbox. A mail is never lost, and doubled only if a sender dies as it goes out."""

import logging
from contextlib import suppress
from datetime import timedelta
from smtplib import SMTPRecipientsRefused

from django.core import mail
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from pvdog.alerts import envelope, outbox
from pvdog.alerts.models import Message, MessageState

_log = logging.getLogger(__name__)

_BATCH = 200
_LEASE = timedelta(minutes=5)  # well above EMAIL_TIMEOUT
_LONGEST_RETRY_WAIT_MIN = 60


def send_due() -> bool:
    """Send a batch, and say whether more is waiting. Any number of senders may run at once."""
    message_ids = list(_due().order_by("due_at").values_list("pk", flat=True)[:_BATCH])
    if not message_ids:
        return False
    connection = mail.get_connection()
    try:
        connection.open()
    except OSError as error:
        _log.warning("The mail server cannot be reached: %s", error)
        return False
    try:
        for message_id in message_ids:
            leased = (
                _due()
                .filter(pk=message_id)
                .update(due_at=timezone.now() + _LEASE, attempts=F("attempts") + 1)
            )
            if leased and (message := Message.objects.filter(pk=message_id).first()):
                _attempt(message, connection)
    finally:
        with suppress(OSError):
            connection.close()
    return len(message_ids) == _BATCH


def _due() -> QuerySet[Message]:
    return Message.objects.filter(state=MessageState.PENDING, due_at__lte=timezone.now())


def _attempt(message: Message, connection: BaseEmailBackend) -> None:
    row = Message.objects.filter(pk=message.pk)
    try:
        written = envelope.write(message)
        if written is None:
            row.update(state=MessageState.DROPPED, finished_at=timezone.now())
            return
        letter, email = written
        connection.send_messages([email])
    except Exception as error:  # one bad mail never stops the rest
        row.update(last_error=repr(error)[:200])
        if _is_permanent(error):
            row.update(state=MessageState.REFUSED, finished_at=timezone.now())
            return
        _log.exception("Mail %s failed on attempt %s", message.pk, message.attempts)
        wait_min = min(2 ** (message.attempts - 1), _LONGEST_RETRY_WAIT_MIN)
        row.update(due_at=timezone.now() + timedelta(minutes=wait_min))
        with suppress(OSError):
            connection.close()  # it may be broken; the next mail opens its own
    else:
        with transaction.atomic():
            row.update(state=MessageState.SENT, finished_at=timezone.now(), last_error="")
            outbox.queue(*letter.then_queue)


def _is_permanent(error: Exception) -> bool:
    """Only "no such mailbox" (enhanced status 5.1.x): other refusals may be the host's set-up."""
    return isinstance(error, SMTPRecipientsRefused) and all(
        code >= 500 and b"5.1." in reply for code, reply in error.recipients.values()
    )
