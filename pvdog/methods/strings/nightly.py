"""The nightly run of the string diagnosis.

The engine runs outside any transaction, under a lease. Whatever makes a system due meanwhile
ends the lease, and its result is then dropped.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
import pandas as pd
from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from diagnostics import strings as engine
from pvdog.base import queues
from pvdog.base.alerts.announce import Judged
from pvdog.base.calendar import last_day_past, next_night
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.work import Batch, Follow, Work
from pvdog.intake.fetching.local import LocalWeather, group_by_weather
from pvdog.methods.strings import faults, inputs
from pvdog.methods.strings.models import ALERT_KIND, Fault, Layout, StringDay, StringVerdict

_SUN_IS_LOW_FROM = time(15)  # from then on, today counts as a day
_MOST_POINTS = 200  # for the picture: of the judged days, and of the past
_RESULT = ["first_day", "last_day", "conversion", "caveats", "unit_error"]


@dataclass
class _Result:
    layout: Layout
    verdicts: list[StringVerdict]
    changes: faults.FaultChanges


def _watched() -> QuerySet[Layout]:
    return Layout.unscoped.filter(system__is_active=True)


def _run(batch: Batch, follow: Follow) -> None:
    now = timezone.now()
    layouts = {layout.pk: layout for layout in _load(batch.rows(), now)}
    results = []
    for weather, systems in group_by_weather(layout.system for layout in layouts.values()):
        results += _judge_group([layouts[system.pk] for system in systems], weather)
    with transaction.atomic():
        follow(_save(batch, results, now))


def _load(claimed: QuerySet[Layout], now: datetime) -> list[Any]:
    """The layouts, each with `until`, its last day to judge. The end of the data is no fault."""
    settled = last_day_past(_SUN_IS_LOW_FROM, now)
    days = StringDay.unscoped.filter(system=OuterRef("pk")).order_by("-day").values("day")
    return list(
        claimed.annotate(
            until=Coalesce(Subquery(days.filter(day__lte=settled)[:1]), Subquery(days[:1]))
        )
        .select_related("system__owner")
        .prefetch_related("strings__faults", "system__equipment__arrays")
    )


def _judge_group(layouts: Sequence[Any], weather: LocalWeather) -> list[_Result]:
    spans = {one.pk: inputs.spans(one.until, _faults(one)) for one in layouts if one.until}
    wanted = [Q(system=pk, day__range=span) for pk, own in spans.items() for span in set(own)]
    rows = defaultdict(list)
    for row in StringDay.unscoped.filter(_any_of(wanted)):
        rows[row.system_id].append(row)
    frame = _weather(weather, [span for own in spans.values() for span in own])
    results = []
    for layout in layouts:
        own = inputs.weather_in(frame, spans[layout.pk]) if layout.until else None
        results.append(_judge(layout, rows.pop(layout.pk, []), own))
    return results


def _any_of(conditions: Sequence[Q]) -> Q:
    return reduce(or_, conditions, Q(pk=None))


def _weather(weather: LocalWeather, spans: Sequence[inputs.Span]) -> pd.DataFrame | None:
    if weather.station is None or not spans:
        return None
    first, last = inputs.hull(spans)
    weather.follow(first.replace(day=1))
    return weather.load(first, last).frame


def _faults(layout: Layout) -> list[Fault]:
    return [fault for string in layout.strings.all() for fault in string.faults.all()]


def _judge(layout: Any, rows: Sequence[StringDay], weather: pd.DataFrame | None) -> _Result:
    layout.first_day = layout.last_day = layout.unit_error = None
    layout.conversion, layout.caveats = "", []
    verdicts, stored = {}, []
    if diagnosis := _diagnose(layout, rows, weather):
        layout.first_day = diagnosis.first_day or layout.until
        layout.last_day = layout.until
        layout.conversion, layout.caveats = diagnosis.conversion, list(diagnosis.caveats)
        verdicts = dict(zip(layout.wired, diagnosis.verdicts, strict=True))
        for (string, verdict), points in zip(verdicts.items(), diagnosis.points, strict=True):
            row = StringVerdict(string=string, status=verdict.status, reason=verdict.reason)
            row.take(verdict)
            row.points = _thinned(points)
            stored.append(row)
    changes = faults.follow(layout, _faults(layout), verdicts, timezone.localdate())
    onsets = {fault.string: fault.onset for fault in changes.kept if fault.ended_on is None}
    for row in stored:
        if row.status == engine.Status.FAULT:  # the engine may no longer see the days around it
            row.onset = onsets.get(row.string, row.onset)
    return _Result(layout, stored, changes)


def _diagnose(
    layout: Any, rows: Sequence[StringDay], weather: pd.DataFrame | None
) -> engine.Diagnosis | None:
    if not (rows and layout.wired):
        return None
    try:
        return engine.diagnose(
            layout.for_engine(),
            inputs.samples(rows, layout.wired, _faults(layout)),
            latitude=layout.system.latitude,
            longitude=layout.system.longitude,
            timezone=settings.TIME_ZONE,
            weather=weather,
            until=layout.until,
        )
    except engine.UnitError as error:
        layout.unit_error = {"string": error.string, "slip": error.slip}
        return None


def _thinned(points: engine.Points) -> dict[str, Any]:
    is_known = np.isfinite(points.voltage_v) & np.isfinite(points.current_a)
    parts = (np.flatnonzero(is_known & side) for side in (~points.is_judged, points.is_judged))
    kept = np.concatenate([part[:: len(part) // _MOST_POINTS + 1] for part in parts])
    return {
        "rated": [float(points.rated_v), float(points.rated_a)],
        "voltage_v": points.voltage_v[kept].round(2).tolist(),
        "current_a": points.current_a[kept].round(3).tolist(),
        "is_judged": points.is_judged[kept].tolist(),
    }


def _save(batch: Batch, results: Sequence[_Result], now: datetime) -> Judged:
    """Store the results whose lease still holds."""
    lock_systems(batch.ids)
    leased = batch.rows().select_for_update(no_key=True, of=["self"]).order_by("pk")
    held = set(leased.values_list("pk", flat=True))
    results = [result for result in results if result.layout.pk in held]
    Layout.unscoped.bulk_update([result.layout for result in results], _RESULT)
    saved = Layout.unscoped.filter(pk__in=held)
    saved.update(due_at=None)
    later = StringDay.unscoped.filter(system=OuterRef("pk"), day__gt=OuterRef("last_day"))
    is_today = Q(last_day__gte=timezone.localdate(now))
    saved.filter(Exists(later) | is_today).update(due_at=next_night(now))

    StringVerdict.unscoped.filter(string__layout__in=held).delete()
    StringVerdict.unscoped.bulk_create(verdict for result in results for verdict in result.verdicts)
    kept = [fault for result in results for fault in result.changes.kept]
    fields = [field.name for field in Fault._meta.concrete_fields if not field.primary_key]
    Fault.unscoped.bulk_update([fault for fault in kept if fault.pk], fields)
    Fault.unscoped.bulk_create([fault for fault in kept if not fault.pk])
    Fault.unscoped.filter(pk__in=[f.pk for r in results for f in r.changes.dropped]).delete()
    return Judged(
        sorted(held), {ALERT_KIND: [r.changes.finding for r in results if r.changes.finding]}
    )


WORK = Work(
    "strings",
    queues.DAILY,
    _watched,
    _run,
    batch_size=50,
    lease=timedelta(minutes=30),
    retry_after=timedelta(minutes=30),
)
