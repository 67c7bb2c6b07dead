"""A region's measured output: uploaded, or the sum of its systems'."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from django.db import transaction
from django.db.models import Max, Min
from django.utils import timezone

from diagnostics.forecast import Actuals
from diagnostics.output import clean
from diagnostics.samples import Kind, Samples
from pvdog.base.calendar import ZONE
from pvdog.base.fleet.models import System
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Export
from pvdog.intake.output import days, packing
from pvdog.intake.output.store import load_output
from pvdog.methods.forecasts.due import request_run
from pvdog.methods.forecasts.models import STEP, ActualDay, Region, interval_ends

_REVISION_SHARE = 0.1  # our choice: more than a grid operator revises, as with a wrong unit


def from_export(export: Export, name: str) -> Actuals:
    """Clean an export into actuals, with no capacity check: a plant list may be only a sample."""
    actuals = Actuals.from_output(clean(export.samples))
    if not (actuals.power_kw > 0).any():
        raise InputError(name, "A forecast learns from output at least every hour.")
    if actuals.ends[actuals.power_kw > 0][-1] > timezone.now() + STEP:
        raise InputError(name, "The file has output for times that are still to come.")
    return actuals


@transaction.atomic
def save_upload(region: Region, actuals: Actuals) -> tuple[date, date]:
    """Merge actuals into the earlier uploads, and return their first and last day."""
    by_day = dict(days.split_by_day(_samples(actuals)))
    first, last = min(by_day), max(by_day)
    revision = (
        {"revised_at": timezone.now()} if _revises(load(region, first, last), actuals) else {}
    )
    _uploads_changed(region, first, **revision)  # also locks out other uploads
    rows = region.actual_days.filter(is_uploaded=True, day__range=(first, last))
    stored = {row.day: _unpack(row) for row in rows}
    merged = {day: days.merge([*stored.get(day, []), new]) for day, new in by_day.items()}
    _write(region, merged, is_uploaded=True)
    return first, last


@transaction.atomic
def delete_uploads(region: Region) -> None:
    _uploads_changed(
        region, date.min, revised_at=timezone.now(), index=None, checked_on=None, low_since=None
    )
    region.actual_days.filter(is_uploaded=True).delete()


def sum_systems(region: Region, systems: Sequence[System], first: date, last: date) -> None:
    """Store the systems' summed output for the half hours in which all running ones are known."""
    ends = interval_ends(first, last)
    total_kw, curtailed = np.zeros(len(ends)), np.zeros(len(ends), bool)
    is_any_running = np.zeros(len(ends), bool)
    for system in systems:
        is_running = (ends - STEP).date >= (system.started_on or date.min)
        own = Actuals.from_output(load_output(system, first, last))
        total_kw += np.where(is_running, own.at(ends), 0)
        curtailed |= ends.isin(own.ends[own.curtailed])
        is_any_running |= is_running
        if np.isnan(total_kw).all():
            break  # so a fleet that only types monthly readings costs one query
    total = Actuals(ends, np.where(is_any_running, total_kw, np.nan), curtailed)
    by_day = {day: [part] for day, part in days.split_by_day(_samples(total))}
    with transaction.atomic():
        region.actual_days.filter(is_uploaded=False, day__gte=first).delete()
        _write(region, by_day, is_uploaded=False)


def load(region: Region, first: date, last: date) -> Actuals | None:
    rows = region.actual_days.filter(day__range=(first, last)).order_by("is_uploaded")
    for merged in days.merge(block for row in rows for block in _unpack(row)):
        ends = pd.to_datetime(merged.end_s, unit="s", utc=True).as_unit("us")
        return Actuals(ends.tz_convert(ZONE), merged.values, merged.curtailed)
    return None


def span(region: Region, **only: bool) -> tuple[date, date] | None:
    found = region.actual_days.filter(**only).aggregate(first=Min("day"), last=Max("day"))
    return (found["first"], found["last"]) if found["first"] else None


def _revises(stored: Actuals | None, new: Actuals) -> bool:
    if stored is None:
        return False
    both_kw = np.array([stored.at(new.ends), new.power_kw])
    before, after = both_kw[:, np.isfinite(both_kw).all(axis=0)].sum(axis=1)
    return bool(abs(after - before) > _REVISION_SHARE * before)


def _uploads_changed(region: Region, since: date, **changes: Any) -> None:
    request_run(Region.unscoped.filter(pk=region.pk), since, uploaded_at=timezone.now(), **changes)


def _samples(actuals: Actuals) -> Samples:
    known = np.isfinite(actuals.power_kw)
    end_s = actuals.ends[known].to_numpy("datetime64[s]").astype(np.int64)
    start_s = end_s - int(STEP.total_seconds())
    return Samples(
        Kind.POWER, start_s, end_s, actuals.power_kw[known].round(4), actuals.curtailed[known]
    )


def _unpack(row: ActualDay) -> list[Samples]:
    return packing.unpack(bytes(row.packed), row.format_version)


def _write(region: Region, by_day: dict[date, list[Samples]], *, is_uploaded: bool) -> None:
    rows = [
        ActualDay(
            region=region,
            day=day,
            is_uploaded=is_uploaded,
            format_version=packing.FORMAT_VERSION,
            packed=packing.pack(blocks),
        )
        for day, blocks in by_day.items()
    ]
    ActualDay.unscoped.bulk_create(
        rows,
        update_conflicts=True,
        update_fields=["format_version", "packed"],
        unique_fields=["region", "day", "is_uploaded"],
    )
