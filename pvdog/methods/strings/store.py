"""Storing string samples, as one packed row per system, day and source."""

from collections.abc import Iterable, Sequence
from datetime import date
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from diagnostics.strings import StringSamples
from pvdog.base.calendar import next_night
from pvdog.intake.output.models import NO_UPLOAD
from pvdog.methods.strings import packing
from pvdog.methods.strings.due import request_run
from pvdog.methods.strings.models import Layout, StringDay

_DAYS_PER_WRITE = 31  # so that nobody waits long for SQLite's one writer


def add_samples(layout: Layout, samples: StringSamples, upload_id: UUID = NO_UPLOAD) -> None:
    """Merge samples, with columns as in `layout.wired`, into the stored days.

    A repeat writes nothing. An upload requests its own run once it is complete.
    """
    table = packing.from_samples(samples, [string.number for string in layout.wired])
    days = list(packing.split_by_day(table))
    for first in range(0, len(days), _DAYS_PER_WRITE):
        _write(layout, dict(days[first : first + _DAYS_PER_WRITE]), upload_id)


@transaction.atomic
def remove_upload(system_id: UUID, upload_id: UUID) -> None:
    request_run(_locked(system_id))
    StringDay.unscoped.filter(system=system_id, upload_id=upload_id).delete()


def read(rows: Iterable[StringDay], numbers: Sequence[int]) -> StringSamples:
    """Merge rows into samples. Uploads win over posts, and a later upload over an earlier one."""
    ordered = sorted(rows, key=lambda row: (row.upload_id != NO_UPLOAD, row.pk))
    return packing.to_samples(packing.merge([_unpack(row) for row in ordered]), numbers)


@transaction.atomic
def _write(layout: Layout, sent: dict[date, packing.Table], upload_id: UUID) -> None:
    locked = _locked(layout.pk)
    rows = StringDay.unscoped.filter(system=layout.pk, upload_id=upload_id, day__in=sent)
    stored, writes = {row.day: row for row in rows}, []
    for day, table in sent.items():
        before = stored.get(day)
        packed = packing.pack(packing.merge([_unpack(before), table] if before else [table]))
        if not (before and bytes(before.packed) == packed):
            row = StringDay(system_id=layout.pk, day=day, upload_id=upload_id, packed=packed)
            row.format_version = packing.FORMAT_VERSION
            writes.append(row)
    StringDay.unscoped.bulk_create(
        writes,
        update_conflicts=True,
        update_fields=["format_version", "packed"],
        unique_fields=["system", "day", "upload_id"],
    )
    if writes and upload_id == NO_UPLOAD:
        # Posts about the present day wait for its end, so that they are worked on once.
        is_today = writes[0].day >= timezone.localdate()
        request_run(locked, next_night(timezone.now()) if is_today else None)


def _locked(system_id: UUID) -> QuerySet[Layout]:
    layouts = Layout.unscoped.filter(pk=system_id)
    list(layouts.select_for_update(no_key=True).values_list("pk"))
    return layouts


def _unpack(row: StringDay) -> packing.Table:
    return packing.unpack(bytes(row.packed), row.format_version)
