"""An SMTP server on a loopback port that keeps what it is given, and misbehaves on request."""

import asyncio
import time
from email import message_from_bytes, policy
from email.message import Message
from email.parser import BytesHeaderParser
from typing import Any, NamedTuple, Self

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import SMTP

from testkit.processes import LOOPBACK, free_port


class Mail(NamedTuple):
    to: str
    subject: str
    message_id: str


class Arrival(NamedTuple):
    at_s: float
    to: str
    content: bytes

    def read(self) -> Mail:
        headers = BytesHeaderParser(policy=policy.default).parsebytes(self.content)
        return Mail(self.to, str(headers["Subject"]).strip(), str(headers["Message-ID"]).strip())


class _Session(SMTP):
    async def smtp_RCPT(self, arg: Any) -> None:
        self.event_handler.commands.append(arg)  # as sent: the parsed address has lost its quotes
        await super().smtp_RCPT(arg)


class _Controller(Controller):
    def factory(self) -> SMTP:
        return _Session(self.handler, hostname="localhost")


class MailServer:
    """`refusals` maps a stage, "RCPT" or "DATA", and an address to the reply that refuses it."""

    def __init__(self) -> None:
        self.port = free_port()
        self.arrivals: list[Arrival] = []
        self.commands: list[str] = []  # the argument of each RCPT
        self.refusals: dict[tuple[str, str], str] = {}
        self.is_refusing = False
        self.is_withholding_replies = False
        self.replies_withheld = 0
        self.mails_to_lose = 0
        self._controller: Controller | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def start(self) -> None:
        self._controller = _Controller(self, hostname=LOOPBACK, port=self.port, ready_timeout=60)
        self._controller.start()

    def stop(self) -> None:
        if self._controller:
            self._controller.stop()
            self._controller = None

    @property
    def mails(self) -> list[Message]:
        """With their headers as they were sent, undecoded."""
        return [message_from_bytes(arrival.content) for arrival in self.arrivals]

    async def handle_MAIL(
        self, server: Any, session: Any, envelope: Any, address: str, options: list[str]
    ) -> str:
        if self.is_refusing:
            return "451 4.3.0 Try again later"
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(
        self, server: Any, session: Any, envelope: Any, address: str, options: list[str]
    ) -> str:
        envelope.rcpt_tos.append(address)
        return self.refusals.get(("RCPT", address), "250 OK")

    async def handle_DATA(self, server: Any, session: Any, envelope: Any) -> str:
        to = envelope.rcpt_tos[0]
        if refusal := self.refusals.get(("DATA", to)):
            return refusal
        if self.mails_to_lose:
            self.mails_to_lose -= 1
            return "250 OK"
        self.arrivals.append(Arrival(time.monotonic(), to, envelope.content))
        self.replies_withheld += self.is_withholding_replies
        while self.is_withholding_replies:
            await asyncio.sleep(0.05)
        return "250 OK"
