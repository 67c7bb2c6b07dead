"""When a region is run."""

from datetime import date, datetime, time, timedelta
from typing import Any

from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import Coalesce, Least
from django.utils import timezone

from pvdog.base.calendar import DAY, next_moment
from pvdog.base.fleet.changes import OutputChanged
from pvdog.base.queues import sweep_soon
from pvdog.base.stations.changes import WeatherChanged
from pvdog.methods.forecasts.models import Region, Scope

_ISSUE_AT = time(17)  # leaves an hour, and several retries, before the deadline
_CHECK_AT = time(7)  # yesterday's weather is in, and the digest has not gone
_GATHERING = timedelta(minutes=10)  # so that a night's posts from a whole fleet make few runs


def days_to_issue(now: datetime) -> list[date]:
    """The days that should have a forecast by now: today, and from 17:00 tomorrow."""
    local = timezone.localtime(now)
    return [local.date(), local.date() + DAY][: 1 + (local.time() >= _ISSUE_AT)]


def next_round(now: datetime) -> datetime:
    return min(next_moment(at, now) for at in (_CHECK_AT, _ISSUE_AT))


def request_run(
    regions: QuerySet[Region],
    actuals_from: date | None = None,
    within: timedelta = timedelta(),
    **changes: Any,
) -> None:
    """Make the regions due `within` that time. Their actuals have changed since `actuals_from`."""
    if actuals_from:
        first = Value(actuals_from)
        changes["changed_from"] = Least(Coalesce("changed_from", first), first)
    due_at = Least("due_at", Value(timezone.now() + within))
    if regions.update(due_at=due_at, requests=F("requests") + 1, **changes) and not within:
        sweep_soon("forecasts")


def on_output_changed(change: OutputChanged) -> None:
    has_it = Q(scope=Scope.ALL) | Q(scope=Scope.CHOSEN, chosen=change.system)
    regions = Region.unscoped.filter(has_it, operator=change.system.operator_id)
    request_run(regions, change.first_day, _GATHERING)


def on_weather_changed(change: WeatherChanged) -> None:
    """Make an uploader's regions due. Fetched weather is read in the regular rounds."""
    if change.operator:
        request_run(Region.objects.of(change.operator))
