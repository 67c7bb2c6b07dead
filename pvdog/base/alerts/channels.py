"""What a way out of the outbox must do. The two are `care.mail` and `care.vendors.delivery`."""

from collections.abc import Sequence
from datetime import timedelta
from typing import ClassVar

from pvdog.base.alerts.models import Message


class DeliveryError(Exception):
    """This message failed, and is tried again. The text may be shown to its recipient."""


class DownError(DeliveryError):
    """The far end does not answer, so the messages behind this one would fail too."""


class RefusedError(DeliveryError):
    """Trying again is pointless."""


class Channel:
    """An instance serves one turn of one destination."""

    name: ClassVar[str]  # as in `Message.channel`
    give_up_after: ClassVar[timedelta | None] = None
    longest_wait_while_down: ClassVar[timedelta] = timedelta(hours=1)

    def deliver(self, message: Message) -> Sequence[Message] | None:
        """The messages to queue now that this one is out; None if it is no longer wanted."""
        raise NotImplementedError

    def close(self) -> None:
        """Let go of any connection. `deliver` may still be called afterwards."""
