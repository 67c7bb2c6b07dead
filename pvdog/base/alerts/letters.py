"""What a mail says. Each app words its own kinds in its `mails.py`."""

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
    """Plain text throughout: one layout turns it into both the text and the HTML part."""

    subject: str
    paragraphs: Sequence[str]
    button: Button
    facts: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()
    tone: Literal["plain", "good", "alarm"] = "plain"
    then_queue: Sequence[Message] = ()  # once this one has gone out


_Compose = Callable[[Message], Letter | None]


@dataclass(frozen=True)
class Composer:
    compose: _Compose
    requested: bool


COMPOSERS: dict[str, Composer] = {}


def composer(kind: str, *, requested: bool = False) -> Callable[[_Compose], _Compose]:
    """Register the function that words a kind of message, or drops it by returning None.

    A `requested` mail answers something that a person did, so unsubscribing does not stop it.
    """

    def register(compose: _Compose) -> _Compose:
        COMPOSERS[kind] = Composer(compose, requested)
        return compose

    return register
