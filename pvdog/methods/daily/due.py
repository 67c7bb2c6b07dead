"""What makes a system due for a run of the daily diagnosis."""

from datetime import date, timedelta

from django.db.models import QuerySet, Value
from django.db.models.functions import Coalesce, Least
from django.utils import timezone

from pvdog.base.fleet.changes import OutputChanged, RepairChanged, SystemsChanged, systems_among
from pvdog.base.fleet.models import System, systems_of_operator, uses_station
from pvdog.base.queues import sweep_soon
from pvdog.base.stations.changes import WeatherChanged
from pvdog.methods.daily.models import Diagnosis

_FRESH = timedelta(days=7)  # our choice: a vendor may post weekly


def _request_run(systems: QuerySet[System], **since: date) -> None:
    """Make these systems due. `pipeline.follow` has locked them.

    `check_from` is a day since which inputs may have changed; from `redo_from` they have.
    """
    rows = Diagnosis.unscoped.filter(system__in=systems)
    earliest = {name: Least(Coalesce(name, Value(day)), Value(day)) for name, day in since.items()}
    if rows.update(due_at=timezone.now(), **earliest):
        sweep_soon("daily")


def on_output_changed(change: OutputChanged) -> None:
    row, is_new = Diagnosis.unscoped.get_or_create(system=change.system)
    fresh_from = timezone.localdate() - _FRESH
    is_old, before = change.first_day < fresh_from, (row.is_live, row.backfilled_at)
    if change.last_day >= fresh_from:  # the fresh days may also have been deleted
        row.is_live = change.system.output_days.filter(day__gte=fresh_from).exists()
    row.backfilled_at = timezone.now() if is_old else row.backfilled_at
    if (row.is_live, row.backfilled_at) != before:
        row.save(update_fields=["is_live", "backfilled_at"])
    check_from = date.min if is_new else change.first_day
    _request_run(systems_among([change.system.pk]), check_from=check_from)


def on_systems_changed(change: SystemsChanged) -> None:
    if change.affects_output:
        _request_run(change.systems, redo_from=date.min)


def on_weather_changed(change: WeatherChanged) -> None:
    users = systems_of_operator(change.operator).filter(uses_station(change.station))
    month = change.first_day.replace(day=1)  # gaps are filled to the level of their whole month
    _request_run(users.filter(diagnosis__first_day__isnull=False), check_from=month)


def on_repair_changed(change: RepairChanged) -> None:
    _request_run(systems_among([change.system.pk]), redo_from=change.day)
