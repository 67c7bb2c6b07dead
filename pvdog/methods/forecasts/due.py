"""When a region is run."""

from datetime import date, datetime, time, timedelta
from typing import Any

from django.db.models import F, QuerySet, Value
from django.db.models.functions import Coalesce, Least
from django.utils import timezone

from pvdog.celery import queue_after_commit
from pvdog.methods.forecasts.models import DAY, Region

_ISSUE_AT = time(17)  # leaves an hour, and several retries, before the deadline
_CHECK_AT = time(7)  # yesterday's weather is in, and the digest has not gone


def days_to_issue(now: datetime) -> list[date]:
    """Today's is missing only if the region is new or the service was down."""
    local = timezone.localtime(now)
    return [local.date(), local.date() + DAY][: 1 + (local.time() >= _ISSUE_AT)]


def next_round(now: datetime) -> datetime:
    today, zone = timezone.localdate(now), timezone.get_default_timezone()
    rounds = (
        datetime.combine(day, at, zone)
        for day in (today, today + DAY)
        for at in (_CHECK_AT, _ISSUE_AT)
    )
    return next(moment for moment in rounds if moment > now)


def due() -> QuerySet[Region]:
    return Region.unscoped.filter(due_at__lte=timezone.now())


def request_run(
    regions: QuerySet[Region],
    actuals_from: date | None = None,
    within: timedelta = timedelta(),
    **changes: Any,
) -> None:
    """`actuals_from` is the first day whose actuals have changed."""
    if actuals_from:
        first = Value(actuals_from)
        changes["changed_from"] = Least(Coalesce("changed_from", first), first)
    due_at = Least("due_at", Value(timezone.now() + within))
    if regions.update(due_at=due_at, requests=F("requests") + 1, **changes) and not within:
        queue_after_commit("pvdog.forecasts.tasks.sweep")
