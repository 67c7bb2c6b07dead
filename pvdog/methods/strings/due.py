"""What makes a system due for a run of the string diagnosis."""

from datetime import datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from pvdog.base.fleet.changes import SystemsChanged
from pvdog.base.fleet.models import systems_of_operator, uses_station
from pvdog.base.queues import sweep_soon
from pvdog.base.stations.changes import WeatherChanged
from pvdog.methods.strings.models import Layout, StringDay


@transaction.atomic
def request_run(layouts: QuerySet[Layout], at: datetime | None = None) -> None:
    """Make these layouts due at once, or by `at` at the latest."""
    # Those that are due already are locked too, or a run could start on what is not committed yet.
    list(layouts.select_for_update(no_key=True, of=["self"]).order_by("pk").values_list("pk"))
    later = layouts.filter(Q(due_at=None) | Q(due_at__gt=at or timezone.now()))
    if later.update(due_at=at or timezone.now()) and at is None:
        sweep_soon("strings")


def on_systems_changed(change: SystemsChanged) -> None:
    if change.affects_output:
        request_run(Layout.unscoped.filter(system__in=change.systems))


def on_weather_changed(change: WeatherChanged) -> None:
    users = systems_of_operator(change.operator).filter(uses_station(change.station))
    # By its samples, and not by its last result: a first run may be under way.
    since = StringDay.unscoped.filter(system=OuterRef("pk"), day__gte=change.first_day)
    request_run(Layout.unscoped.filter(Exists(since), system__in=users))
