"""Storing output as it was sent, and loading it cleaned."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Max, Min, Q, QuerySet
from django.utils import timezone

from diagnostics.output import Output, clean
from diagnostics.samples import Kind, Samples
from pvdog.base.calendar import DAY, DAY_S, OUTPUT_SETTLES_AT, midnight_s, moment_on
from pvdog.base.fleet.models import System
from pvdog.intake.output import days, packing, sql
from pvdog.intake.output.models import NO_UPLOAD, OutputDay

# Two each way: one closes a gap in a counter, and the other shows whether that one dropped out.
_MARGIN_DAYS = 2


def add_samples(
    system_ids_to_samples: Mapping[UUID, Sequence[Samples]], *, upload_id: UUID | None = None
) -> None:
    """Merge samples into the stored days in one transaction. A repeat writes nothing."""
    sent = defaultdict(list)
    for system_id, parts in system_ids_to_samples.items():
        for part in parts:
            for day, samples in days.split_by_day(part):
                sent[system_id, day, upload_id or NO_UPLOAD].append(samples)
    with transaction.atomic():
        sql.lock({system_id for system_id, _day, _upload in sent})
        stored = sql.read(list(sent))
        writes, changed = [], defaultdict(list)
        for key, parts in sent.items():
            before = stored.get(key)
            kept = packing.unpack(before.packed, before.format_version) if before else []
            merged = days.merge([*kept, *parts])
            packed = packing.pack(merged)
            if before and before.packed == packed:
                continue
            writes.append((key, any(block.kind is Kind.COUNTER for block in merged), packed))
            if upload_id or not (before and before.is_marked):
                changed[key[0]].append(key[1])
        sql.write(writes)
        sql.mark(
            [
                (system_id, min(own), max(own), _due_at(min(own), is_upload=bool(upload_id)))
                for system_id, own in changed.items()
            ]
        )


def remove_upload(system: System, upload_id: UUID) -> None:
    _remove(system, system.output_days.filter(upload_id=upload_id))


def remove_posted(system: System, first_day: date, last_day: date) -> tuple[date, date] | None:
    """Delete the posted output of those days. Return the first and last day that had any."""
    return _remove(system, posted(system).filter(day__range=(first_day, last_day)))


def posted(system: System) -> QuerySet[OutputDay]:
    """The days that came by API or from a logger, and not from an uploaded file."""
    return system.output_days.filter(upload_id=NO_UPLOAD)


def posted_days(system: System) -> tuple[date, date] | None:
    return _span(posted(system))


def load_posted(system: System, day: date) -> list[Samples]:
    return _unpack(posted(system).filter(day=day))


def stored_days(system: System) -> tuple[date, date] | None:
    return _span(system.output_days.all())


def load_samples(system: System, first_day: date, last_day: date) -> list[Samples]:
    """Load raw samples: posted ones, then each upload from the oldest, so the last can win."""
    return _unpack(system.output_days.filter(day__range=(first_day, last_day)))


def load_output(system: System, first_day: date, last_day: date) -> Output:
    """Load cleaned output for those days. An interval that crosses an edge is kept whole."""
    margin = timedelta(_MARGIN_DAYS)
    near = Q(day__range=(first_day - margin, last_day + margin))
    beyond = Q(day__in=counter_days_around(system, first_day, last_day))
    sizes_kw = [equipment.kw for equipment in system.equipment.prefetch_related("arrays")]
    output = clean(
        _unpack(system.output_days.filter(near | beyond)),
        capacity_kw=max(sizes_kw, default=None),
        latitude=system.latitude,
        longitude=system.longitude,
    )
    return touching(output, first_day, last_day)


def touching(output: Output, first_day: date, last_day: date) -> Output:
    ahead_s = round((output.clock_offset_h or 0) * 3600)  # a wrong clock moves the days
    from_s = midnight_s(first_day) + ahead_s
    until_s = midnight_s(last_day) + DAY_S + ahead_s
    touches = (output.end_s > from_s) & (output.start_s < until_s)
    return replace(
        output,
        start_s=output.start_s[touches],
        end_s=output.end_s[touches],
        energy_kwh=output.energy_kwh[touches],
        curtailed=output.curtailed[touches],
        flags=tuple(f for f in output.flags if f.last_s >= from_s and f.first_s < until_s),
    )


def counter_days_around(system: System, first_day: date, last_day: date) -> list[date]:
    """The nearest days on either side with a lifetime counter, however long it was silent."""
    known = system.output_days.filter(has_counter=True).values_list("day", flat=True).distinct()
    return [
        *known.filter(day__lt=first_day).order_by("-day")[:_MARGIN_DAYS],
        *known.filter(day__gt=last_day).order_by("day")[:_MARGIN_DAYS],
    ]


@transaction.atomic
def _remove(system: System, rows: QuerySet[OutputDay]) -> tuple[date, date] | None:
    sql.lock([system.pk])
    if span := _span(rows):
        rows.delete()
        sql.mark([(system.pk, *span, timezone.now())])
    return span


def _due_at(first_day: date, *, is_upload: bool) -> datetime:
    """When a change is passed on: now, or for posts about today once the day has settled."""
    now = timezone.now()
    today = timezone.localdate(now)
    if is_upload or first_day < today:
        return now
    return moment_on(today + DAY, OUTPUT_SETTLES_AT)


def _span(rows: QuerySet[OutputDay]) -> tuple[date, date] | None:
    span = rows.aggregate(first=Min("day"), last=Max("day"))
    return (span["first"], span["last"]) if span["first"] else None


def _unpack(rows: QuerySet[OutputDay]) -> list[Samples]:
    by_source: dict[UUID, list[Samples]] = {NO_UPLOAD: []}
    for row in rows.order_by("pk"):
        blocks = packing.unpack(bytes(row.packed), row.format_version)
        by_source.setdefault(row.upload_id, []).extend(blocks)
    return [samples for blocks in by_source.values() for samples in days.join(blocks)]
