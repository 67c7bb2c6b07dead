"""Telling the host when readings have waited too long for their weather."""

from collections import Counter
from datetime import timedelta

from django.utils import timezone

from pvdog.base.alerts import outbox
from pvdog.base.alerts.models import Message, Priority
from pvdog.intake.fetching.delays import Delay, Delays
from pvdog.methods.monthly.models import Verdict, VerdictReason

_KIND = "fetching.waiting"
_PATIENCE = timedelta(days=3)  # it outlasts a weekend's outage at JMA
_INTENDED = (Delay.FETCHING_OFF, Delay.SYSTEM_PAUSED, Delay.NOT_PUBLISHED)


def tell_host_of_long_waits() -> None:
    """Mail the host once about all overdue readings, and not again while any of them waits."""
    now = timezone.now()
    long_ago = now - _PATIENCE
    waiting = Verdict.unscoped.filter(
        reason=VerdictReason.WAITING_FOR_WEATHER,
        reading__created_at__lte=long_ago,
        end__lt=timezone.localdate(long_ago),
    )
    delays, since = Delays(), now
    counts: Counter[str] = Counter()
    for verdict in waiting.select_related("system", "reading").iterator():
        delay = delays.of(verdict.system, verdict.end)
        # An old reading also waits for some minutes when its system gets another station.
        is_passing = delay == Delay.FETCHING and (verdict.judged_at or now) > long_ago
        if delay not in _INTENDED and not is_passing:
            counts[delay.value] += 1
            since = min(since, verdict.reading.created_at)
    if counts and not Message.unscoped.filter(kind=_KIND, created_at__gte=since).exists():
        details = {"counts": counts, "error": delays.source.last_error}
        outbox.queue(
            Message(
                priority=Priority.REQUESTED,
                kind=_KIND,
                key=f"waiting:{since.isoformat()}",
                details=details,
            )
        )
