"""What the systems under one station's weather say together, across operators and anonymously."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from diagnostics.history import is_shared_drop, neighbour_surprise
from pvdog.alerts.announce import tell_members
from pvdog.fleet.models import System
from pvdog.monthly.models import Neighbourhood, ToldDrop, Verdict
from pvdog.stations.models import WeatherMonth

# Our choices.
_WORTH_A_REVIEW = 0.01  # a smaller move of the aggregate is well inside every band
_MOST_WEATHER_ERROR = 0.5  # a deeper drop is an outage, however many share it
_NEWS_FOR = timedelta(days=62)  # two periods

_Key = tuple[UUID | None, str, date, date]  # station, uploader, start, end


def consult(verdicts: Sequence[Verdict], moved: Sequence[Verdict]) -> dict[Verdict, Neighbourhood]:
    """The aggregate of each verdict that has one. `moved` have a new, unsaved surprise."""
    stations = {verdict.station_id for verdict in verdicts}
    uploads = WeatherMonth.unscoped.filter(station__in=stations).exclude(operator=None)
    uploaders = set(uploads.values_list("station", "operator").distinct())

    def key(station: UUID | None, operator: UUID, start: date, end: date) -> _Key:
        return station, str(operator) if (station, operator) in uploaders else "", start, end

    keys = {v: key(v.station_id, v.system.operator_id, v.start, v.end) for v in verdicts}
    known: dict[_Key, Neighbourhood] = {
        (row.station_id, row.uploader, row.start, row.end): row
        for row in Neighbourhood.objects.filter(station__in=stations)
    }
    surprises = defaultdict(list)
    for verdict in verdicts:
        if verdict.surprise is not None and verdict.system.is_active and not verdict.is_snow:
            surprises[keys[verdict]].append(verdict.surprise)
    for station, operator, start, end, surprise in _others(verdicts, moved):
        surprises[key(station, operator, start, end)].append(surprise)
    _store({own: surprises[own] for own in {keys[v] for v in moved if v.station_id}}, known)
    return {v: known[own] for v, own in keys.items() if own in known}


def _others(verdicts: Sequence[Verdict], moved: Sequence[Verdict]) -> Iterable[tuple[Any, ...]]:
    return (
        Verdict.objects.filter(
            station__in={verdict.station_id for verdict in moved},
            end__in={verdict.end for verdict in moved},
            surprise__isnull=False,
            is_snow=False,
            system__is_active=True,
        )
        .exclude(system__in={verdict.system_id for verdict in verdicts})
        .values_list("station", "system__operator", "start", "end", "surprise")
    )


def _store(surprises: dict[_Key, list[float]], known: dict[_Key, Neighbourhood]) -> None:
    changed = []
    for key, own in sorted(surprises.items()):  # one order of locks for every worker
        shared = neighbour_surprise(own)
        is_drop = is_shared_drop(own) and (shared or 0) > -_MOST_WEATHER_ERROR
        old = known.get(key, Neighbourhood())
        if is_drop != old.is_drop or abs((shared or 0) - (old.surprise or 0)) > _WORTH_A_REVIEW:
            fields = dict(zip(("station_id", "uploader", "start", "end"), key, strict=True))
            known[key] = Neighbourhood(**fields, surprise=shared, is_drop=is_drop)
            changed.append(known[key])
    Neighbourhood.objects.bulk_create(
        changed,
        update_conflicts=True,
        update_fields=["surprise", "is_drop", "is_heard"],
        unique_fields=["station", "uploader", "start", "end"],
    )


def systems_in(row: Neighbourhood) -> QuerySet[System]:
    verdicts = Verdict.objects.filter(station=row.station_id, start=row.start, end=row.end)
    return System.unscoped.filter(pk__in=verdicts.values("system"))


def tell_of_drops(latest: Iterable[Verdict], today: date) -> None:
    """Once for each operator, station and month. It names no system and counts none."""
    drops = {
        (verdict.system.operator_id, verdict.station_id, verdict.end.replace(day=1)): verdict
        for verdict in latest
        if verdict.is_weather_suspect and today - verdict.end <= _NEWS_FOR
    }
    for (operator_id, _station_id, month), verdict in sorted(drops.items()):
        _row, is_new = ToldDrop.unscoped.get_or_create(
            operator_id=operator_id, station=verdict.station, month=month
        )
        if is_new:
            days = {"start": verdict.start.isoformat(), "end": verdict.end.isoformat()}
            details = days | {"station": str(verdict.station), "is_alarm": False}
            tell_members(operator_id, "monthly.shared_drop", details)
