from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from django.db import models
from django.utils.translation import gettext_lazy as _


class Source(models.TextChoices):
    OWNER = "owner", _("Owner")
    OPERATOR = "operator", _("Operator")
    API = "api", _("API")
    MEASURED = "measured", _("Measured data")


@dataclass(frozen=True)
class Author:
    """Who made a change, as its history shows them."""

    source: Source
    name: str


_acting: ContextVar[Author | None] = ContextVar("acting", default=None)


@contextmanager
def acting_as(author: Author | None) -> Iterator[None]:
    """The audit log puts the changes made inside down to this author."""
    before = _acting.set(author)
    try:
        yield
    finally:
        _acting.reset(before)


def act_as(author: Author) -> None:
    """For the rest of the enclosing `acting_as`, which every request has."""
    _acting.set(author)


def current_author() -> Author | None:
    return _acting.get()
