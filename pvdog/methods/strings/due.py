"""What makes a system due for a run of the string diagnosis."""

from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from pvdog.base.fleet.changes import SystemsChanged
from pvdog.base.fleet.models import systems_of_operator, uses_station
from pvdog.base.queues import sweep_soon
from pvdog.base.stations.changes import WeatherChanged
from pvdog.methods.strings.models import Layout


@transaction.atomic
def request_run(layouts: QuerySet[Layout], at: datetime | None = None) -> None:
    """At once, or by `at` at the latest."""
    later = layouts.filter(Q(due_at=None) | Q(due_at__gt=at or timezone.now()))
    list(later.select_for_update(no_key=True, of=["self"]).order_by("pk").values_list("pk"))
    if later.update(due_at=at or timezone.now()) and at is None:
        sweep_soon("strings")


def on_systems_changed(change: SystemsChanged) -> None:
    if change.affects_output:
        request_run(Layout.unscoped.filter(system__in=change.systems))


def on_weather_changed(change: WeatherChanged) -> None:
    users = systems_of_operator(change.operator).filter(uses_station(change.station))
    request_run(Layout.unscoped.filter(system__in=users, last_day__gte=change.first_day))
