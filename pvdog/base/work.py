"""The work runner. The database records what is due, and Celery only spreads it over workers.

A sweep finds the groups, such as stations, that have due rows, and queues a turn for each. A turn
takes one batch of its group, and queues another turn if more is due. So a lost task loses nothing,
and long work goes to the back of its queue between batches.
"""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from math import ceil
from typing import Any, Protocol

from django.conf import settings
from django.core.cache import cache
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.alerts.announce import Judged
from pvdog.base.fleet.changes import (
    CasesChanged,
    OutputChanged,
    OwnerChanged,
    RepairChanged,
    SystemsChanged,
)
from pvdog.base.stations.changes import StationsChanged, WeatherChanged

_log = logging.getLogger(__name__)

MOST_ATTEMPTS = 3  # a file that kills its worker must not do so for ever
_DATABASE_ERRORS = (InterfaceError, OperationalError)

Change = (
    SystemsChanged
    | OwnerChanged
    | OutputChanged
    | RepairChanged
    | CasesChanged
    | WeatherChanged
    | StationsChanged
    | Judged
)


class Follow(Protocol):
    """`pipeline.follow`, which background work calls in the transaction that stores its changes."""

    def __call__(self, *changes: Change) -> None: ...


@dataclass(frozen=True)
class Batch:
    """The rows that one run works on."""

    work: "Work"
    ids: Sequence[Any]
    leased_until: datetime | None = None

    def rows(self) -> QuerySet[Any]:
        """The rows that are still under this batch's lease or, without a lease, still due."""
        work = self.work
        rows = work.due() if self.leased_until is None else work.rows()
        if self.leased_until and work.due_field:
            rows = rows.filter(**{work.due_field: self.leased_until})
        return rows.filter(**{f"{work.id_field}__in": bulk.among(self.ids)})

    def make_due(self, moment: datetime, **changes: Any) -> None:
        if self.work.due_field:
            self.rows().update(**{self.work.due_field: moment}, **changes)


def equal_batch(ids: Sequence[Any], most: int) -> Sequence[Any]:
    """The first of the fewest batches of equal size."""
    return ids[: ceil(len(ids) / ceil(len(ids) / most))]


@dataclass(frozen=True)
class Work:
    """A kind of background work. `run` must be safe to repeat, and leaves its rows no longer due.

    Work without a `lease` runs in one transaction under the systems' locks. Work that computes
    outside a transaction takes a lease instead, which moves its rows' due time forward. Whatever
    makes a row due meanwhile ends the lease, and the row drops out of `Batch.rows`.
    """

    name: str  # in task names, the metrics and `queues.sweep_soon`
    queue: str
    rows: Callable[[], QuerySet[Any]]
    run: Callable[[Batch, Follow], None]
    due_field: str | None = "due_at"  # None if `rows` gives only what is due
    id_field: str = "pk"  # a UUID
    group_field: str | None = "system__station"  # None for one group of all rows
    batch_size: int = 1
    narrow: Callable[[Sequence[Any]], Sequence[Any]] | None = None  # picks among a group's due ids
    lease: timedelta | None = None
    retry_after: timedelta = timedelta(minutes=10)
    # With it, rows count their `attempts`, are retried at once, and end here after too many.
    give_up: Callable[[Batch, Follow], None] | None = None
    before_sweep: Callable[[], None] | None = None
    pause_s: float = 0  # between turns

    def due(self) -> QuerySet[Any]:
        rows = self.rows()
        return rows.filter(**{f"{self.due_field}__lte": timezone.now()}) if self.due_field else rows


def groups_to_queue(work: Work) -> list[Any]:
    """The groups that have due rows and no turn in the queue yet."""
    if work.before_sweep:
        work.before_sweep()
    due = work.due().order_by()
    if work.group_field:
        groups = list(due.values_list(work.group_field, flat=True).distinct())
    else:
        groups = [None] if due.exists() else []
    return [group for group in groups if _mark_queued(work, group)]


def take_turn(work: Work, group: Any, follow: Follow) -> bool:
    """Run one batch of the group, and say whether to queue another turn."""
    cache.delete(_queued_key(work, group))
    if not (ids := _due_ids(work, group)):
        return False
    batch = _claim(work, equal_batch(work.narrow(ids) if work.narrow else ids, work.batch_size))
    if not batch.ids:  # they are locked, and the next sweep finds them
        return False
    try:
        has_all_run = _run_or_split(batch, follow)
    except _DATABASE_ERRORS:  # no row is to blame, so none is put off or loses an attempt
        if batch.leased_until:
            with suppress(*_DATABASE_ERRORS):
                batch.make_due(timezone.now(), **_counting_attempts(work, -1))
        raise
    would_fail_again = not (has_all_run or work.due_field)
    return not would_fail_again and bool(_due_ids(work, group)) and _mark_queued(work, group)


def due_age_s(work: Work) -> float:
    """How long the oldest row has been due."""
    assert work.due_field is not None
    oldest = work.due().order_by(work.due_field).values_list(work.due_field, flat=True).first()
    return (timezone.now() - oldest).total_seconds() if oldest else 0


def _due_ids(work: Work, group: Any) -> list[Any]:
    """The ids of the group's due rows: all of them, or at least a batch."""
    in_group = {work.group_field: group} if work.group_field else {}
    if not (in_group and work.due_field):
        due = work.due().filter(**in_group).order_by(work.due_field or work.id_field)
        return list(dict.fromkeys(due.values_list(work.id_field, flat=True)[: work.batch_size]))
    # Sifted here: when a month closes, PostgreSQL still expects few due rows and would read all.
    now, rows = timezone.now(), work.rows().filter(**in_group)
    times = rows.values_list(work.id_field, work.due_field)
    return sorted(pk for pk, due_at in times if due_at and due_at <= now)


def _claim(work: Work, ids: Sequence[Any]) -> Batch:
    """Lease those rows that nobody has locked, if this kind of work takes leases."""
    batch = Batch(work, ids)
    if work.lease is None:
        return batch
    until = timezone.now() + work.lease
    with transaction.atomic():
        free = batch.rows().select_for_update(no_key=True, skip_locked=True, of=["self"])
        batch = Batch(work, list(free.values_list(work.id_field, flat=True)))
        batch.make_due(until, **_counting_attempts(work, 1))
    return replace(batch, leased_until=until)


def _counting_attempts(work: Work, step: int) -> dict[str, Any]:
    return {"attempts": F("attempts") + step} if work.give_up else {}


def _run_or_split(batch: Batch, follow: Follow) -> bool:
    """Halve a failing batch until the bad row is alone, and put that off. False if one failed."""
    work, ids = batch.work, batch.ids
    is_hopeless = bool(work.give_up) and batch.rows().filter(attempts__gt=MOST_ATTEMPTS).exists()
    try:
        (work.give_up if work.give_up and is_hopeless else work.run)(batch, follow)
    except _DATABASE_ERRORS:
        raise
    except Exception:
        if half := len(ids) // 2:
            first, second = replace(batch, ids=ids[:half]), replace(batch, ids=ids[half:])
            return _run_or_split(first, follow) & _run_or_split(second, follow)
        _log.exception("The work on %s failed for %s", work.name, ids[0])
        is_retried_at_once = work.give_up and not is_hopeless
        batch.make_due(timezone.now() + (timedelta() if is_retried_at_once else work.retry_after))
        return False
    return True


def _mark_queued(work: Work, group: Any) -> bool:
    """Note that a turn is queued; False if one was already. It lapses, as a task may be lost."""
    return cache.add(_queued_key(work, group), True, 2 * settings.PVDOG_SWEEP_INTERVAL_S + 1)


def _queued_key(work: Work, group: Any) -> str:
    return f"queued:{work.name}:{group}"
