import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from email.utils import parseaddr
from smtplib import SMTPDataError, SMTPRecipientsRefused, SMTPResponseException
from typing import ClassVar

from django.core import mail
from django.core.mail.backends import smtp

from pvdog.base.alerts import envelope, smtp_replies
from pvdog.base.alerts.channels import Channel, DeliveryError, DownError, RefusedError
from pvdog.base.alerts.letters import Composer
from pvdog.base.alerts.models import MAIL, Message

_CLOSING = 421  # RFC 5321: the service is not available, in answer to any command
_ADDRESS = re.compile(r"\S+@\S+")  # servers quote the recipient, and replies are logged


class MailChannel(Channel):
    """Sends by SMTP. A subclass gives the composer of each kind of message."""

    name = MAIL
    composers: ClassVar[Mapping[str, Composer]]
    longest_wait_while_down = timedelta(minutes=5)  # the most urgent mail is retried first

    def __init__(self) -> None:
        self._connection = mail.get_connection()
        self._has_sent = False  # over this connection

    def deliver(self, message: Message) -> Sequence[Message] | None:
        written = envelope.write(message, self.composers[message.kind])
        if written is None:
            return None
        letter, email = written
        try:
            self._connection.open()  # does nothing when it is open
        except OSError as error:
            raise DownError(f"The mail server cannot be reached: {_cause(error)}") from error
        try:
            self._send(email)
        except OSError as error:  # includes smtplib's errors
            raise self._kind_of(error)(_cause(error)) from error
        self._has_sent = True
        return letter.then_queue

    def _send(self, email: mail.EmailMessage) -> None:
        backend = self._connection
        if isinstance(backend, smtp.EmailBackend) and backend.connection:
            # Django would take the quotes off a carrier's address in the envelope.
            content = email.message().as_bytes(linesep="\r\n")  # type: ignore[call-arg]
            backend.connection.sendmail(parseaddr(email.from_email)[1], email.to, content)
        else:
            backend.send_messages([email])

    def _kind_of(self, error: OSError) -> type[DeliveryError]:
        code, text = _reply(error)
        is_after_data = isinstance(error, SMTPDataError)
        is_about_this_mail = is_after_data or isinstance(error, SMTPRecipientsRefused)
        if is_about_this_mail and smtp_replies.is_final(code, text, is_after_data=is_after_data):
            return RefusedError
        # Many servers hang up after so many mails, and take more over a new connection.
        if self._has_sent or (is_about_this_mail and code != _CLOSING):
            return DeliveryError
        return DownError

    def close(self) -> None:
        self._has_sent = False
        with suppress(OSError):
            self._connection.close()


def _reply(error: OSError) -> tuple[int, str]:
    """The SMTP reply code (0 without a reply) and its text, with addresses removed."""
    text: bytes | str
    if isinstance(error, SMTPRecipientsRefused):
        [(code, text)] = error.recipients.values()
    elif isinstance(error, SMTPResponseException):
        code, text = error.smtp_code, error.smtp_error
    else:
        code, text = 0, repr(error)
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return code, _ADDRESS.sub("…", words.replace("\0", ""))


def _cause(error: OSError) -> str:
    code, text = _reply(error)
    return f"{code} {text}" if code else text
