"""The monthly check's background work: reviews, and passing on what neighbours show."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from pvdog.base import bulk, queues
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.work import Batch, Follow, Work, equal_batch
from pvdog.methods.monthly import neighbours
from pvdog.methods.monthly.due import request_review
from pvdog.methods.monthly.models import MonthlySummary, Neighbourhood, Verdict
from pvdog.methods.monthly.review import review

# Each batch loads its weather anew, and holds its locks for some seconds.
_BATCH_SYSTEMS = 2000
_BATCH_VERDICTS = 20_000  # about 100 MB


def _fitting_in_memory(system_ids: Sequence[UUID]) -> Sequence[UUID]:
    ids = equal_batch(system_ids, _BATCH_SYSTEMS)
    verdicts = Verdict.unscoped.filter(system__in=bulk.among(ids)).count()
    return ids[: ceil(len(ids) / ceil(max(verdicts, 1) / _BATCH_VERDICTS))]


def _review(batch: Batch, follow: Follow) -> None:
    with _collecting_later(), transaction.atomic():
        lock_systems(batch.ids)
        follow(review(list(batch.rows().values_list("system", flat=True))))
        queues.sweep_soon("neighbours")


@contextmanager
def _collecting_later() -> Iterator[None]:
    """Pause the garbage collector: a batch's rows all live to its end."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _changed_neighbourhoods() -> QuerySet[Neighbourhood]:
    """Those at stations with no review due, since each review may change them again."""
    due = MonthlySummary.unscoped.filter(
        system__station=OuterRef("station"), review_at__lte=timezone.now()
    )
    return Neighbourhood.unscoped.filter(~Exists(due), is_propagated=False)


def _pass_on_neighbourhoods(batch: Batch, _follow: Follow) -> None:
    """Have the systems reviewed again that were judged before their neighbours' readings came."""
    for row in batch.rows():
        with transaction.atomic():
            request_review(neighbours.outdated_systems(row))
            Neighbourhood.unscoped.filter(pk=row.pk, revision=row.revision).update(
                is_propagated=True
            )


REVIEWS = Work(
    "verdicts",
    queues.VERDICTS,
    MonthlySummary.unscoped.all,
    _review,
    due_field="review_at",
    id_field="system",
    batch_size=_BATCH_SYSTEMS,
    narrow=_fitting_in_memory,
)
NEIGHBOURS = Work(
    "neighbours",
    queues.VERDICTS,
    _changed_neighbourhoods,
    _pass_on_neighbourhoods,
    due_field=None,
    id_field="station",
    group_field="station",
)
