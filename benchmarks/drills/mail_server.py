"""An SMTP server that keeps what it is given, and misbehaves on request."""

import asyncio
import time
from email import policy
from email.parser import BytesHeaderParser
from typing import Any, NamedTuple

from aiosmtpd.controller import Controller

from benchmarks.drills.servers import LOOPBACK, free_port


class Mail(NamedTuple):
    to: str
    subject: str
    message_id: str


class Arrival(NamedTuple):
    at_s: float
    to: str
    head: bytes

    def read(self) -> Mail:
        headers = BytesHeaderParser(policy=policy.default).parsebytes(self.head)
        return Mail(self.to, str(headers["Subject"]).strip(), str(headers["Message-ID"]).strip())


class MailServer:
    def __init__(self) -> None:
        self.port = free_port()
        self.arrivals: list[Arrival] = []
        self.is_refusing = False
        self.is_withholding_replies = False
        self.replies_withheld = 0
        self.mails_to_lose = 0
        self._controller: Controller | None = None

    def start(self) -> None:
        self._controller = Controller(
            self, hostname=LOOPBACK, port=self.port, server_hostname="localhost", ready_timeout=60
        )
        self._controller.start()

    def stop(self) -> None:
        if self._controller:
            self._controller.stop()
            self._controller = None

    async def handle_MAIL(  # noqa: N802
        self, server: Any, session: Any, envelope: Any, address: str, options: list[str]
    ) -> str:
        if self.is_refusing:
            return "451 4.3.0 Try again later"
        envelope.mail_from = address
        return "250 OK"

    async def handle_DATA(self, server: Any, session: Any, envelope: Any) -> str:  # noqa: N802
        if self.mails_to_lose:
            self.mails_to_lose -= 1
            return "250 OK"
        head = envelope.content.partition(b"\r\n\r\n")[0]
        self.arrivals.append(Arrival(time.monotonic(), envelope.rcpt_tos[0], head))
        self.replies_withheld += self.is_withholding_replies
        while self.is_withholding_replies:
            await asyncio.sleep(0.05)
        return "250 OK"
