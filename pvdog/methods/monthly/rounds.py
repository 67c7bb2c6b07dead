"""Working through the reviews that are due, a station and a batch at a time."""

import gc
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from math import ceil
from uuid import UUID

from django.db import InterfaceError, OperationalError, transaction
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.fleet.models import System
from pvdog.methods.monthly import neighbours
from pvdog.methods.monthly.models import Neighbourhood, Standing, Verdict
from pvdog.methods.monthly.review import due_for_review, request_review, review

_log = logging.getLogger(__name__)

_RETRY_AFTER_FAILURE = timedelta(minutes=10)
# Each batch loads its weather anew, and holds its locks for some seconds.
_BATCH = 2000
_BATCH_VERDICTS = 20_000  # about 100 MB


def stations_with_work() -> set[UUID | None]:
    unheard = Neighbourhood.objects.filter(is_heard=False).values_list("station", flat=True)
    return {*unheard, *due_for_review().values_list("system__station", flat=True).distinct()}


def review_station(station_id: UUID | None) -> None:
    while system_ids := _due_at(station_id)[:_BATCH]:
        verdicts = Verdict.objects.filter(system__in=bulk.among(system_ids)).count()
        size = ceil(len(system_ids) / ceil(max(verdicts, 1) / _BATCH_VERDICTS))
        with _collecting_later():
            _review_or_split(system_ids[:size])
    if _pass_on_neighbours(station_id):
        review_station(station_id)


def _due_at(station_id: UUID | None) -> list[UUID]:
    """Sifted here: at a close the planner still thinks few are due, and would go through all."""
    systems, now = System.unscoped.filter(station=station_id), timezone.now()
    rows = systems.values_list("pk", "standing__review_at")
    return sorted(pk for pk, review_at in rows if review_at and review_at <= now)


@contextmanager
def _collecting_later() -> Iterator[None]:
    """A batch's rows all live to its end, so looking for garbage among them is wasted."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _pass_on_neighbours(station_id: UUID | None) -> bool:
    """Those who were judged before their neighbours' readings came are explained again."""
    rows = list(Neighbourhood.objects.filter(station=station_id, is_heard=False))
    for row in rows:
        with transaction.atomic():
            request_review(neighbours.yet_to_hear(row), stale=None)
            Neighbourhood.objects.filter(pk=row.pk, edition=row.edition).update(is_heard=True)
    return bool(rows)


def _review_or_split(system_ids: list[UUID]) -> None:
    """One bad system never stops the rest: halve the batch until it is alone."""
    try:
        review(system_ids)
    except (InterfaceError, OperationalError):
        raise  # the database is to blame, and the next sweep finds the batch again
    except Exception:
        if len(system_ids) == 1:
            _log.exception("System %s could not be reviewed", system_ids[0])
            Standing.unscoped.filter(system__in=system_ids).update(
                review_at=timezone.now() + _RETRY_AFTER_FAILURE
            )
            return
        half = len(system_ids) // 2
        _review_or_split(system_ids[:half])
        _review_or_split(system_ids[half:])
