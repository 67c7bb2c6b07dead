"""Bringing systems up to date: stale verdicts, the standing, the reminder and the news.

It is safe to repeat, and whatever makes it necessary sets `Standing.review_at`.
"""

import logging
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from pvdog.alerts import outbox
from pvdog.alerts.announce import announce
from pvdog.alerts.models import Message
from pvdog.celery import queue_after_commit
from pvdog.fleet.models import System
from pvdog.monthly import judging, news
from pvdog.monthly.models import Reason, Standing, State, Status, Verdict
from pvdog.monthly.periods import Period

_log = logging.getLogger(__name__)

_RETRY_AFTER_FAILURE = timedelta(minutes=10)
_BATCH = 500

_STANDING_FIELDS = [
    "state_code",
    "verdict",
    "index",
    "awaited_start",
    "awaited_end",
    "announced_end",
    "announced_status",
    "alarm_raised_end",
    "review_at",
]


def lock(systems: QuerySet[System] | Sequence[UUID]) -> list[Standing]:
    """Wait for whoever else is changing these systems' readings or verdicts."""
    return list(
        Standing.unscoped.filter(system__in=systems).select_for_update(no_key=True).order_by("pk")
    )


@transaction.atomic
def request_review(systems: QuerySet[System], *, stale: Period | None) -> None:
    """Have a task review these systems, and judge again the readings that overlap `stale`."""
    standings = Standing.unscoped.filter(system__in=systems)
    list(standings.select_for_update(no_key=True).order_by("pk").values_list("pk"))
    if stale:
        # Later weather also ends the wait of a period whose own weather never came.
        affected = Q(start__lte=stale.end, end__gte=stale.start) | Q(
            reason=Reason.WAITING_FOR_WEATHER
        )
        Verdict.objects.filter(affected, system__in=systems).update(is_stale=True)
    if standings.update(review_at=timezone.now()):
        queue_after_commit("pvdog.monthly.tasks.sweep")


def due_for_review() -> QuerySet[Standing]:
    return Standing.unscoped.filter(review_at__lte=timezone.now())


def review_station(station_id: UUID | None) -> None:
    due = due_for_review().filter(system__station=station_id)
    while system_ids := list(due.values_list("system", flat=True)[:_BATCH]):
        _review_or_split(system_ids)


def _review_or_split(system_ids: list[UUID]) -> None:
    """One bad system never stops the rest: halve the batch until it is alone."""
    try:
        review(system_ids)
    except Exception:
        if len(system_ids) == 1:
            _log.exception("System %s could not be reviewed", system_ids[0])
            Standing.unscoped.filter(system__in=system_ids).update(
                review_at=timezone.now() + _RETRY_AFTER_FAILURE
            )
            return
        half = len(system_ids) // 2
        _review_or_split(system_ids[:half])
        _review_or_split(system_ids[half:])


@transaction.atomic
def review(system_ids: Sequence[UUID]) -> None:
    standings = {standing.system_id: standing for standing in lock(system_ids)}
    now = timezone.now()
    systems = System.unscoped.filter(pk__in=standings).select_related(
        "operator", "owner", "station"
    )
    findings, reminders = [], []
    for weather, group in judging.group_by_weather(systems.prefetch_related("equipment__arrays")):
        _judge_stale(weather, group, now)
        entered = _latest(group, Verdict.objects.all())
        settled = _latest(group, Verdict.objects.exclude(reason=Reason.WAITING_FOR_WEATHER))
        judged = _latest(group, Verdict.objects.exclude(status=Status.UNKNOWN))
        for system in group:
            standing = standings[system.pk]
            standing.system, standing.review_at = system, None
            due = weather.due_period(system.meter_day, system.started_on)
            _update_standing(standing, due, entered.get(system.pk), judged.get(system.pk))
            if not system.is_active:
                continue
            if standing.awaited and system.owner.gets_mail:
                reminders.append(_reminder(system, standing.awaited))
            if finding := news.take(
                standing, due, settled.get(system.pk), judged.get(system.pk), now
            ):
                findings.append(finding)
    _update(Standing.unscoped.all(), list(standings.values()), _STANDING_FIELDS)
    announce("monthly.result", findings, now)
    outbox.queue(*reminders)


def _update(rows: QuerySet[Any], changed: list[Any], fields: list[str]) -> None:
    """An upsert, which is many times quicker than `bulk_update`'s CASE per column."""
    rows.bulk_create(
        changed,
        update_conflicts=True,
        update_fields=fields,
        unique_fields=[rows.model._meta.pk.name],
    )


def _judge_stale(weather: judging.LocalWeather, systems: list[System], now: datetime) -> None:
    by_id = {system.pk: system for system in systems}
    stale = list(Verdict.objects.filter(system__in=systems, is_stale=True))
    for verdict in stale:
        verdict.system = by_id[verdict.system_id]
    weather.judge(stale, now)
    _update(Verdict.objects.all(), stale, judging.JUDGED_FIELDS)


def _latest(systems: list[System], verdicts: QuerySet[Verdict]) -> dict[UUID, Verdict]:
    newest = verdicts.filter(system=OuterRef("pk")).order_by("-end").values("pk")[:1]
    chosen = System.unscoped.filter(pk__in=[s.pk for s in systems]).values(verdict=Subquery(newest))
    return {v.system_id: v for v in Verdict.objects.filter(pk__in=chosen).select_related("reading")}


def _update_standing(
    standing: Standing, due: Period | None, entered: Verdict | None, judged: Verdict | None
) -> None:
    # Meter totals are read on about the day, so a reading past the middle answers the period.
    awaited = due if due and (entered is None or entered.end < due.middle) else None
    standing.awaited_start, standing.awaited_end = awaited or (None, None)
    in_alarm = judged is not None and judged.status == Status.LOW  # until a later one is normal
    standing.verdict = judged if in_alarm else entered
    standing.index = standing.verdict.index if standing.verdict else None
    if not standing.system.is_active:
        standing.state_code = State.PAUSED
    elif standing.verdict is None or (awaited and not in_alarm):
        standing.state_code = State.NO_READING
    else:
        standing.state_code = standing.verdict.state


def _reminder(system: System, period: Period) -> Message:
    return Message(
        kind="monthly.reminder",
        key=f"reminder:{system.pk}:{period.end}:{system.owner_id}",
        operator_id=system.operator_id,
        owner=system.owner,
        system=system,
        details={"start": period.start.isoformat(), "end": period.end.isoformat()},
    )
