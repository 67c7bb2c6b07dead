"""Copying a transferred system's uploaded weather to its new operator."""

from copy import copy
from datetime import date, timedelta
from uuid import uuid4

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import System
from pvdog.base.stations.changes import WeatherChanged
from pvdog.base.stations.models import Station, WeatherMonth
from pvdog.care.privacy import graph

_LONGEST_MONTH = timedelta(days=31)


def bring_along(system: System, operator: Operator) -> list[WeatherChanged]:
    changes = []
    uses = [
        (rows, key.name)
        for model, rows in graph.rows_of(system).items()
        for key in graph.keys(model, Station)
    ]
    ids = {pk for rows, name in uses for pk in rows.values_list(name, flat=True).distinct() if pk}
    for station in Station.unscoped.filter(pk__in=ids):
        twin = _twin(station, operator) if station.operator_id else station
        if months := _copy_months(station, system.operator, twin, operator):
            changes.append(
                WeatherChanged(twin, operator, min(months), max(months) + _LONGEST_MONTH)
            )
        for rows, name in uses if twin != station else []:
            rows.filter(**{name: station}).update(**{name: twin})
    return changes


def _twin(station: Station, operator: Operator) -> Station:
    """The operator's own copy of a private station. An earlier transfer may have made it."""
    same = {name: getattr(station, name) for name in ("name", "latitude", "longitude")}
    if twin := Station.objects.of(operator).filter(**same).first():
        return twin
    twin = copy(station)
    twin.pk, twin.operator = uuid4(), operator
    twin.save(force_insert=True)
    return twin


def _copy_months(station: Station, giver: Operator, twin: Station, taker: Operator) -> list[date]:
    """Copy a station's uploaded months, except those that the taker already has."""
    held = set(WeatherMonth.objects.of(taker).filter(station=twin).values_list("month", "step_s"))
    months = []
    for row in list(WeatherMonth.objects.of(giver).filter(station=station)):
        if (row.month, row.step_s) not in held:
            row.pk, row.station, row.operator = None, twin, taker
            row.save(force_insert=True)
            months.append(row.month)
    return months
