"""The interface of a delivery channel: see `care.mail` and `care.vendors.delivery`."""

from collections.abc import Sequence
from datetime import timedelta
from typing import ClassVar

from pvdog.base.alerts.models import Message


class DeliveryError(Exception):
    """This message failed and will be retried. The text may be shown to its recipient."""


class DownError(DeliveryError):
    """The destination is unreachable, so its other messages would fail too."""


class RefusedError(DeliveryError):
    """The destination refused this message permanently."""


class Channel:
    """A way to deliver messages. One instance serves one destination for one turn."""

    name: ClassVar[str]  # as in `Message.channel`
    give_up_after: ClassVar[timedelta | None] = None
    longest_wait_while_down: ClassVar[timedelta] = timedelta(hours=1)

    def deliver(self, message: Message) -> Sequence[Message] | None:
        """Send the message. Return follow-up messages to queue, or None if it was dropped."""
        raise NotImplementedError

    def close(self) -> None:
        """Close any connection. `deliver` may still be called afterwards."""
