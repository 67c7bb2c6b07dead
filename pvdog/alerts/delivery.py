"""The mail channel."""

from collections.abc import Sequence
from contextlib import suppress
from smtplib import SMTPRecipientsRefused

from django.core import mail

from pvdog.alerts import envelope
from pvdog.alerts.channels import CHANNELS, Channel, DownError, RefusedError
from pvdog.alerts.models import MAIL, Message


class _Mail(Channel):
    def __init__(self) -> None:
        self._connection = mail.get_connection()

    def deliver(self, message: Message) -> Sequence[Message] | None:
        written = envelope.write(message)
        if written is None:
            return None
        letter, email = written
        try:
            self._connection.open()  # does nothing when it is open
        except OSError as error:
            raise DownError(f"The mail server cannot be reached: {error}") from error
        try:
            self._connection.send_messages([email])
        except SMTPRecipientsRefused as error:
            # Only "no such mailbox" (enhanced status 5.1.x): others may be the host's set-up.
            if all(code >= 500 and b"5.1." in text for code, text in error.recipients.values()):
                raise RefusedError(repr(error)) from error
            raise
        return letter.then_queue

    def close(self) -> None:
        with suppress(OSError):
            self._connection.close()


CHANNELS[MAIL] = _Mail
