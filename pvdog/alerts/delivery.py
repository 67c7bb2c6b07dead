"""The mail channel."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused, SMTPResponseException

from django.core import mail

from pvdog.alerts import envelope
from pvdog.alerts.channels import CHANNELS, Channel, DeliveryError, DownError, RefusedError
from pvdog.alerts.models import MAIL, Message

_CLOSING = 421  # RFC 5321: the service is not available, in answer to any command
_ADDRESS = re.compile(r"\S+@\S+")


class _Mail(Channel):
    longest_wait_while_down = timedelta(minutes=5)  # the one that probes is the most urgent

    def __init__(self) -> None:
        self._connection = mail.get_connection()
        self._has_sent = False  # over this connection

    def deliver(self, message: Message) -> Sequence[Message] | None:
        written = envelope.write(message)
        if written is None:
            return None
        letter, email = written
        try:
            self._connection.open()  # does nothing when it is open
        except OSError as error:
            raise DownError(f"The mail server cannot be reached: {_cause(error)}") from error
        try:
            self._connection.send_messages([email])
        except OSError as error:  # which smtplib's errors are too
            raise self._kind_of(error)(_cause(error)) from error
        self._has_sent = True
        return letter.then_queue

    def _kind_of(self, error: OSError) -> type[DeliveryError]:
        code, text = _reply(error)
        if isinstance(error, SMTPRecipientsRefused) and code >= 500 and "5.1." in text:
            return RefusedError  # only "no such mailbox": others may be the host's set-up
        is_about_this_mail = isinstance(error, SMTPRecipientsRefused | SMTPDataError)
        # Many servers hang up after so many mails, and take more over a new connection.
        if self._has_sent or (is_about_this_mail and code != _CLOSING):
            return DeliveryError
        return DownError

    def close(self) -> None:
        self._has_sent = False
        with suppress(OSError):
            self._connection.close()


def _reply(error: OSError) -> tuple[int, str]:
    """The server's code and words; the code is 0 if it gave no reply."""
    text: bytes | str
    if isinstance(error, SMTPRecipientsRefused):
        [(code, text)] = error.recipients.values()
    elif isinstance(error, SMTPResponseException):
        code, text = error.smtp_code, error.smtp_error
    else:
        code, text = 0, repr(error)
    return code, text.decode(errors="replace") if isinstance(text, bytes) else text


def _cause(error: OSError) -> str:
    """It is logged, and servers quote the recipient."""
    code, text = _reply(error)
    return _ADDRESS.sub("…", f"{code} {text}" if code else text)


CHANNELS[MAIL] = _Mail
