"""Rate limiting across workers: one request to a source at a time, spaced, with backoff."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from pvdog.base.alerts import outbox
from pvdog.base.alerts.models import Message, Priority
from pvdog.intake.fetching.models import Source, SourceName

_log = logging.getLogger(__name__)

_LEASE = timedelta(minutes=10)  # far above a turn's time limits; it frees a dead worker's turn
_OUTAGE = timedelta(days=1)


def take_turn(name: SourceName, spacing_s: float, work: Callable[[Source], bool]) -> bool:
    """Run `work` if the source is free. `work` returns whether it made a request.

    Return whether to call again after `spacing_s`.
    """
    Source.objects.get_or_create(name=name)
    now = timezone.now()
    if not Source.objects.filter(name=name, next_try_at__lte=now).update(next_try_at=now + _LEASE):
        return False
    source = Source.objects.get(name=name)
    source.next_try_at = now
    try:
        requested = work(source)
    except Exception as error:
        _log.warning("%s failed: %r", name, error)
        source.failed(error, timezone.now())
        requested = True
    if requested:
        source.next_try_at = max(source.next_try_at, timezone.now() + timedelta(seconds=spacing_s))
    save_health(source)
    return requested


@transaction.atomic
def save_health(source: Source) -> None:
    """Save the source, and mail the host once per outage that has lasted a day."""
    source.save()
    since: datetime | None = source.failing_since
    if since and source.last_error_at and source.last_error_at - since >= _OUTAGE:
        details = {"source": source.name, "since": since.isoformat(), "error": source.last_error}
        outbox.queue(
            Message(
                priority=Priority.REQUESTED,
                kind="fetching.outage",
                key=f"outage:{source.name}:{since.isoformat()}",
                details=details,
            )
        )


def jma_is_reachable() -> bool:
    """False when the host has turned fetching off, or JMA has never answered this installation."""
    never_answered = Source.objects.filter(
        name=SourceName.JMA, last_success_at=None, failures__gt=0
    )
    return not settings.PVDOG_SOURCES.offline and not never_answered.exists()
