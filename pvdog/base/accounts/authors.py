"""The author of the current change, for histories and the audit log."""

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
    source: Source
    name: str


_acting: ContextVar[Author | None] = ContextVar("acting", default=None)


@contextmanager
def acting_as(author: Author | None) -> Iterator[None]:
    before = _acting.set(author)
    try:
        yield
    finally:
        _acting.reset(before)


def act_as(author: Author) -> None:
    """Set the author until the enclosing `acting_as` ends. Every request runs in one."""
    _acting.set(author)


def current_author() -> Author | None:
    return _acting.get()
