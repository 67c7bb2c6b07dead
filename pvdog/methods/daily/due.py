"""Recording that systems need a run."""

from datetime import date, datetime, time, timedelta

from django.db import transaction
from django.db.models import QuerySet, Value
from django.db.models.functions import Coalesce, Least
from django.utils import timezone

from pvdog.base.fleet.models import System
from pvdog.celery import queue_after_commit
from pvdog.methods.daily.models import Diagnosis

DAY = timedelta(days=1)

_NIGHTLY_AT = time(3)  # an hour after `pvdog.intake.output` takes the day before as complete


def last_settled_day(now: datetime) -> date:
    local = timezone.localtime(now)
    return local.date() - DAY * (1 if local.time() >= _NIGHTLY_AT else 2)


def next_night(now: datetime) -> datetime:
    day = last_settled_day(now) + 2 * DAY
    return datetime.combine(day, _NIGHTLY_AT, timezone.get_default_timezone())


@transaction.atomic
def request_run(systems: QuerySet[System], **since: date) -> None:
    """`check_from` is a day since which inputs may have changed; from `redo_from` they have."""
    rows = Diagnosis.objects.filter(system__in=systems)
    list(rows.select_for_update(no_key=True).order_by("pk").values_list("pk"))
    earliest = {name: Least(Coalesce(name, Value(day)), Value(day)) for name, day in since.items()}
    if rows.update(due_at=timezone.now(), **earliest):
        queue_after_commit("pvdog.daily.tasks.sweep")


def due() -> QuerySet[Diagnosis]:
    return Diagnosis.objects.filter(due_at__lte=timezone.now(), system__is_active=True)
