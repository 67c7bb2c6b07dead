"""Aggregating the residuals of one operator's systems at one station.

Operators are never pooled, so that no tenant's data can raise or hide another's alarm.
"""

from collections.abc import Collection, Iterable, Sequence
from datetime import date, timedelta
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from diagnostics.history import is_shared_drop, neighbour_surprise, tells_of_weather
from pvdog.base import bulk
from pvdog.base.alerts.announce import tell_members
from pvdog.base.fleet.models import System
from pvdog.methods.monthly.models import Neighbourhood, ToldDrop, Verdict
from pvdog.methods.monthly.records import SystemRecord

_TELL_WITHIN = timedelta(days=62)  # our choice: two periods

_Key = tuple[UUID | None, str, date, date]  # station, operator, start, end


def aggregates(
    records: Sequence[SystemRecord], moved: Sequence[tuple[SystemRecord, Verdict]]
) -> dict[SystemRecord, list[Neighbourhood | None]]:
    """Update the aggregates for the `moved` residuals, and return each verdict's aggregate."""
    stations = {verdict.station_id for record in records for verdict in record.history}
    operators = {str(record.system.operator_id) for record in records}

    def keys(record: SystemRecord, verdicts: Iterable[Verdict]) -> list[_Key]:
        operator = str(record.system.operator_id)
        return [(v.station_id, operator, v.start, v.end) for v in verdicts]

    known: dict[_Key, Neighbourhood] = {
        (row.station_id, row.operator_key, row.start, row.end): row
        for row in Neighbourhood.unscoped.filter(station__in=stations, operator_key__in=operators)
    }
    places = {record: keys(record, record.history) for record in records}
    residuals: dict[_Key, list[float]] = {
        own: [] for record, v in moved if v.station_id for own in keys(record, [v])
    }
    ends = {end for _station, _operator, _start, end in residuals}
    found = [
        (own, v.residual)
        for record in records
        if record.system.is_active
        for own, v in zip(places[record], record.history, strict=True)
        if v.end in ends and v.residual is not None and not v.is_snow
    ]
    found += [
        ((station, str(operator), start, end), residual)
        for station, operator, start, end, residual in _others(records, residuals)
    ]
    for own, residual in found:
        if own in residuals and tells_of_weather(residual):
            residuals[own].append(residual)
    _store(residuals, known)
    return {record: list(map(known.get, own)) for record, own in places.items()}


def _others(records: Sequence[SystemRecord], keys: Collection[_Key]) -> Iterable[tuple[Any, ...]]:
    return (
        Verdict.unscoped.filter(
            station__in={station for station, _operator, _start, _end in keys},
            end__in={end for _station, _operator, _start, end in keys},
            residual__isnull=False,
            is_snow=False,
            system__is_active=True,
            system__operator__in={record.system.operator_id for record in records},
        )
        .exclude(system__in=bulk.among(record.system.id for record in records))
        .values_list("station", "system__operator", "start", "end", "residual")
    )


def _store(residuals: dict[_Key, list[float]], known: dict[_Key, Neighbourhood]) -> None:
    changed = []
    for key, own in sorted(residuals.items()):  # one order of locks for every worker
        shared, is_drop = neighbour_surprise(own), is_shared_drop(own)
        old = known.get(key, Neighbourhood())
        if (shared, is_drop) != (old.residual, old.is_drop):
            fields = dict(zip(("station_id", "operator_key", "start", "end"), key, strict=True))
            known[key] = Neighbourhood(**fields, residual=shared, is_drop=is_drop)
            changed.append(known[key])
    Neighbourhood.unscoped.bulk_create(
        changed,
        update_conflicts=True,
        update_fields=["residual", "is_drop", "revision", "is_propagated"],
        unique_fields=["station", "operator_key", "start", "end"],
    )


def outdated_systems(row: Neighbourhood) -> QuerySet[System]:
    verdicts = Verdict.unscoped.filter(station=row.station_id, start=row.start, end=row.end)
    outdated = verdicts.filter(is_brief=False).exclude(neighbourhood_revision=row.revision)
    if not row.operator_key:  # an earlier release's pool of all operators, which nothing reads
        return System.unscoped.none()
    return System.unscoped.filter(pk__in=outdated.values("system"), operator=UUID(row.operator_key))


def tell_of_drops(records: Iterable[SystemRecord], today: date) -> None:
    """Warn each operator of a shared drop, once per station and month, naming no system."""
    drops = {
        (record.system.operator_id, verdict.station_id, verdict.end.replace(day=1)): verdict
        for record in records
        for verdict in record.history[-1:]
        if verdict.is_weather_suspect
        and record.system.is_active
        and today - verdict.end <= _TELL_WITHIN
    }
    for (operator_id, _station_id, month), verdict in sorted(drops.items()):
        _row, is_new = ToldDrop.unscoped.get_or_create(
            operator_id=operator_id, station=verdict.station, month=month
        )
        if is_new:
            days = {"start": verdict.start.isoformat(), "end": verdict.end.isoformat()}
            details = days | {"station": str(verdict.station), "is_alarm": False}
            tell_members(operator_id, "monthly.shared_drop", details)
