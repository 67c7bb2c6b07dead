"""One worker at a time for an uploaded file, whose row has `due_at` and `attempts`."""

from datetime import timedelta
from typing import TypeVar

from django.db.models import F, Model, QuerySet
from django.utils import timezone

_Row = TypeVar("_Row", bound=Model)

MOST_ATTEMPTS = 3  # a file that kills its worker must not do so for ever
_LEASE = timedelta(minutes=15)  # above the largest file's step; it frees a dead worker's file


def lease(row: QuerySet[_Row]) -> QuerySet[_Row]:
    """The row, for as long as nobody else sets its `due_at`. Empty if it was not due."""
    now = timezone.now()
    if row.filter(due_at__lte=now).update(due_at=now + _LEASE, attempts=F("attempts") + 1):
        return row.filter(due_at=now + _LEASE)
    return row.none()
