"""The content of a mail. Each package has a table of composers, which `care.mail` joins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from pvdog.base.alerts.models import Message


@dataclass(frozen=True)
class Button:
    label: str
    url: str


@dataclass(frozen=True)
class Letter:
    """A mail's content as plain text. One layout renders both the text and the HTML part."""

    subject: str
    paragraphs: Sequence[str]
    button: Button
    facts: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()
    tone: Literal["plain", "good", "alarm"] = "plain"
    thread: str = ""  # mails with the same one are shown together
    then_queue: Sequence[Message] = ()  # once this one has gone out


@dataclass(frozen=True)
class Composer:
    """How a kind of message is worded. `compose` drops a message by returning None."""

    compose: Callable[[Message], Letter | None]
    is_requested: bool = False  # the recipient asked for it, so it ignores unsubscribing
