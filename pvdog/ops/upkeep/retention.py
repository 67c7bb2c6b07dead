"""Removing old samples, a few systems at a time. Results derived from them are kept."""

from datetime import date, timedelta
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, Max, OuterRef, QuerySet
from django.utils import timezone

from pvdog.base import queues
from pvdog.base.calendar import DAY
from pvdog.base.fleet.models import System
from pvdog.base.work import Batch, Follow, Work
from pvdog.intake.output.models import NO_UPLOAD, OutputChange, Pruning
from pvdog.intake.output.store import counter_days_around
from pvdog.methods.daily.models import Diagnosis
from pvdog.methods.daily.rewind import LONGEST_REPLAY
from pvdog.methods.monthly.models import MonthlySummary
from pvdog.methods.strings import inputs
from pvdog.methods.strings.models import Fault, Layout

_SYSTEMS_PER_BATCH = 50
_ROWS_PER_TURN = 400  # so that nobody waits long for a system's locks
_TURN_EVERY = timedelta(days=7)
_MARGIN = timedelta(days=3)  # a day is read with two before it, and a wrong clock adds one
_LONGEST_PERIOD = timedelta(days=31)


def _enrolled() -> QuerySet[Pruning]:
    return Pruning.unscoped.all() if settings.PVDOG_RETENTION_DAYS else Pruning.objects.none()


def _prune(batch: Batch, _follow: Follow) -> None:
    cutoff = timezone.localdate() - timedelta(settings.PVDOG_RETENTION_DAYS)
    for system_id in batch.ids:
        _take_turn(system_id, cutoff)


def _enrol() -> None:
    """Create `Pruning` rows for the next batch of systems that have samples."""
    if not settings.PVDOG_RETENTION_DAYS:
        return
    is_new = ~Exists(Pruning.unscoped.filter(pk=OuterRef("pk")))
    for senders in (OutputChange.unscoped.filter(is_new), Layout.unscoped.filter(is_new)):
        ids = senders.values_list("pk", flat=True)[:_SYSTEMS_PER_BATCH]
        rows = [Pruning(system_id=pk, due_at=timezone.now()) for pk in ids]
        Pruning.unscoped.bulk_create(rows, ignore_conflicts=True)


@transaction.atomic
def _take_turn(system_id: UUID, cutoff: date) -> None:
    pruning = _lock(system_id) and Pruning.unscoped.filter(pk=system_id).first()
    if not pruning:
        return
    system = pruning.system
    day = _first_needed_day(system, cutoff)
    outputs = _remove_oldest(_output_before(system, day)) if day else 0
    if day and outputs:
        pruning.final_before = max(day, pruning.final_before or day)
    strings = _remove_oldest(_strings_before(system, cutoff))
    has_more = _ROWS_PER_TURN in (outputs, strings)
    pruning.due_at = timezone.now() + (timedelta() if has_more else _TURN_EVERY)
    pruning.save()


def _lock(system_id: UUID) -> bool:
    """Try to take the system's output, system and layout locks, without waiting."""
    tables: list[Any] = [OutputChange.unscoped, System.unscoped, Layout.unscoped]
    own = (table.filter(pk=system_id) for table in tables)
    return all(
        rows.select_for_update(no_key=True, skip_locked=True).values_list("pk") or not rows.exists()
        for rows in own
    )


def _first_needed_day(system: System, cutoff: date) -> date | None:
    """The first day of output to keep, or None while older output still awaits processing."""
    newest = system.output_days.aggregate(day=Max("day"))["day"]
    diagnosis = Diagnosis.unscoped.filter(system=system).first()
    if not (newest and diagnosis) or system.uploads.exclude(due_at=None).exists():
        return None
    if diagnosis.first_day:
        newest = min(newest, diagnosis.next_day - DAY)
    day = min(cutoff, newest - LONGEST_REPLAY)
    waiting = [
        OutputChange.unscoped.filter(system=system, first_day__lt=day + _LONGEST_PERIOD),
        MonthlySummary.unscoped.filter(system=system, rollup_start__lt=day + _LONGEST_PERIOD),
    ]
    return None if any(rows.exists() for rows in waiting) else day


def _output_before(system: System, day: date) -> QuerySet[Any]:
    """The output rows to remove. The last counter values and the newest post are kept."""
    posted = system.output_days.filter(upload_id=NO_UPLOAD).values_list("day", flat=True)
    spared = [*counter_days_around(system, day - _MARGIN, date.max), *posted.order_by("-day")[:1]]
    return system.output_days.filter(day__lt=day - _MARGIN).exclude(day__in=spared)


def _strings_before(system: System, cutoff: date) -> QuerySet[Any]:
    """The string days to remove. Those that the next run reads are kept, however old."""
    rows = system.string_days.filter(day__lt=cutoff)
    faults = list(Fault.unscoped.filter(string__layout=system.pk))
    # A run ends with the newest day or, while that lasts, with the one before.
    newest = system.string_days.order_by("-day").values_list("day", flat=True).distinct()
    for until in newest[:2]:
        for span in inputs.spans(until, faults):
            rows = rows.exclude(day__range=span)
    return rows


def _remove_oldest(rows: QuerySet[Any]) -> int:
    ids = list(rows.order_by("day").values_list("pk", flat=True)[:_ROWS_PER_TURN])
    rows.filter(pk__in=ids).delete()
    return len(ids)


WORK = Work(
    "retention",
    queues.BULK,
    _enrolled,
    _prune,
    group_field=None,
    batch_size=_SYSTEMS_PER_BATCH,
    lease=timedelta(hours=1),  # a system that is locked is tried again when it ends
    retry_after=timedelta(hours=1),
    before_sweep=_enrol,
)
