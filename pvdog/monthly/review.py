"""Bringing systems up to date: measured readings, verdicts, the standing, reminder and news.

It is safe to repeat, and whatever makes it necessary sets `Standing.review_at`.
"""

import logging
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache, partial
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery, UUIDField
from django.utils import timezone

from pvdog.alerts import outbox
from pvdog.alerts.announce import Finding, announce, open_alerts_for_owner
from pvdog.alerts.models import Message
from pvdog.celery import queue_after_commit
from pvdog.fetching.local import LocalWeather, group_by_weather
from pvdog.fleet.models import System
from pvdog.monthly import judging, measured, news, reminders
from pvdog.monthly.models import Reason, Standing, State, Status, Verdict
from pvdog.monthly.periods import Period, due_period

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
    "alarm_start",
    "alarm_end",
    "reminded_end",
    "reminded_at",
    "mailed_owner_id",
    "unrolled_start",
    "unrolled_end",
    "review_at",
]


def lock(systems: QuerySet[System] | Sequence[UUID]) -> list[Standing]:
    """Wait for whoever else is changing these systems' readings or verdicts."""
    return list(
        Standing.unscoped.filter(system__in=systems).select_for_update(no_key=True).order_by("pk")
    )


@transaction.atomic
def request_review(
    systems: QuerySet[System], *, stale: Period | None, unrolled: Period | None = None
) -> None:
    """Have a task review these systems, and judge again the readings that overlap `stale`.

    Output on the days of `unrolled` is rolled up again.
    """
    standings = Standing.unscoped.filter(system__in=systems)
    list(standings.select_for_update(no_key=True).order_by("pk").values_list("pk"))
    if unrolled:
        measured.mark(systems, unrolled)
    if stale:
        # Later weather also ends the wait of a period whose own weather never came.
        overlapping = Q(start__lte=stale.end, end__gte=stale.start)
        affected = overlapping | Q(reason=Reason.WAITING_FOR_WEATHER)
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
    systems = System.unscoped.filter(pk__in=standings).select_related("operator", "owner")
    findings: list[Finding] = []
    messages: list[Message] = []
    for weather, group in group_by_weather(systems.prefetch_related("equipment__arrays")):
        for system in group:
            standing = standings[system.pk]
            standing.system, standing.review_at = system, None
            measured.catch_up(standing, now)
        _judge_stale(weather, group, now)
        latest = _latest(group)
        due_for = cache(partial(due_period, weather.known_days))
        for system in group:
            standing = standings[system.pk]
            due = due_for(system.meter_day, system.started_on)
            _update_standing(standing, due, latest[system.pk])
            if system.is_active:
                messages += _catch_up_new_owner(standing)
                messages += filter(None, [reminders.take(standing, now)])
                findings += filter(None, [news.take(standing, due, latest[system.pk], now)])
    _update(Standing.unscoped.all(), list(standings.values()), _STANDING_FIELDS)
    announce("monthly.result", findings, now)
    outbox.queue(*messages)


def _update(rows: QuerySet[Any], changed: list[Any], fields: list[str]) -> None:
    """An upsert, which is many times quicker than `bulk_update`'s CASE per column."""
    rows.bulk_create(
        changed,
        update_conflicts=True,
        update_fields=fields,
        unique_fields=[rows.model._meta.pk.name],
    )


def _judge_stale(weather: LocalWeather, systems: list[System], now: datetime) -> None:
    by_id = {system.pk: system for system in systems}
    stale = list(Verdict.objects.filter(system__in=systems, is_stale=True))
    for verdict in stale:
        verdict.system = by_id[verdict.system_id]
    judging.judge(weather, stale, now)
    if any(system.is_active for system in systems):
        judging.fetch_what_is_lacking(weather, stale, timezone.localdate(now))
    _update(Verdict.objects.all(), stale, judging.JUDGED_FIELDS)


def _latest(systems: list[System]) -> dict[UUID, news.Latest]:
    long_enough = Verdict.objects.filter(system=OuterRef("pk"), is_brief=False).order_by("-end")
    kinds = (
        long_enough,
        long_enough.exclude(reason=Reason.WAITING_FOR_WEATHER),
        long_enough.exclude(status=Status.UNKNOWN).exclude(is_snow=True),
    )
    rows = list(
        System.unscoped.filter(pk__in=[system.pk for system in systems]).values_list(
            "pk", *(Subquery(kind.values("pk")[:1], UUIDField()) for kind in kinds)
        )
    )
    verdicts = Verdict.objects.select_related("reading").in_bulk(
        {pk for row in rows for pk in row[1:] if pk}
    )
    return {system_id: news.Latest(*map(verdicts.get, pks)) for system_id, *pks in rows}


def _update_standing(standing: Standing, due: Period | None, latest: news.Latest) -> None:
    entered, _settled, judged = latest
    # Meter totals are read on about the day, so a reading past the middle answers the period.
    awaited = due if due and (entered is None or entered.end < due.middle) else None
    standing.awaited_start, standing.awaited_end = awaited or (None, None)
    is_low = judged is not None and judged.status == Status.LOW  # until a later one is normal
    standing.verdict = judged if is_low else entered
    standing.index = standing.verdict.index if standing.verdict else None
    if not standing.system.is_active:
        standing.state_code = State.PAUSED
    elif is_low or standing.is_undecided(entered, judged):
        standing.state_code = State.ALARM
    elif standing.verdict is None or awaited:
        standing.state_code = State.NO_READING
    else:
        standing.state_code = standing.verdict.state


def _catch_up_new_owner(standing: Standing) -> list[Message]:
    """A corrected address gets the reminder and the alarms that went to the wrong one."""
    before, standing.mailed_owner_id = standing.mailed_owner_id, standing.system.owner_id
    if before in (None, standing.mailed_owner_id):
        return []
    standing.reminded_end = standing.reminded_at = None
    return open_alerts_for_owner(standing.system)
