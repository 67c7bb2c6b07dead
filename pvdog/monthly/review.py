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
from django.db.models import Q, QuerySet
from django.utils import timezone

from pvdog.alerts import outbox
from pvdog.alerts.announce import announce, open_alerts_for_owner
from pvdog.alerts.models import Message
from pvdog.celery import queue_after_commit
from pvdog.fetching.local import LocalWeather, group_by_weather
from pvdog.fleet.models import System
from pvdog.monthly import (
    explaining,
    judging,
    losses,
    measured,
    meter_day,
    neighbours,
    news,
    reminders,
)
from pvdog.monthly.models import Loss, Neighbourhood, Reason, Standing, State, Status, Verdict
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
    "watch_end",
    "suggested_meter_day",
    *Loss._fields,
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


@transaction.atomic
def nudge(systems: QuerySet[System]) -> None:
    """Ask for a review without waiting for a lock, for callers who hold locks of their own."""
    free = Standing.unscoped.filter(system__in=systems).select_for_update(
        no_key=True, skip_locked=True
    )
    if ids := list(free.values_list("pk", flat=True)):
        Standing.unscoped.filter(pk__in=ids).update(review_at=timezone.now())
        queue_after_commit("pvdog.monthly.tasks.sweep")


def pass_on_neighbours() -> None:
    """Those who were judged before their neighbours' readings came are explained again."""
    for row in Neighbourhood.objects.filter(is_heard=False):
        with transaction.atomic():
            request_review(neighbours.systems_in(row), stale=None)
            Neighbourhood.objects.filter(pk=row.pk).update(is_heard=True)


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
    groups = group_by_weather(systems.prefetch_related("equipment__arrays", "repairs"))
    for weather, group in groups:
        for system in group:
            standing = standings[system.pk]
            standing.system, standing.review_at = system, None
            measured.catch_up(standing, now)
        _judge_stale(weather, group, now)
    histories = explaining.histories_of([system for _weather, own in groups for system in own])
    _update(Verdict.objects.all(), explaining.explain(histories), explaining.EXPLAINED_FIELDS)
    today = timezone.localdate(now)
    for system, loss in losses.reckon(histories, today).items():
        for field, value in loss._asdict().items():
            setattr(standings[system.pk], field, value)

    findings: list[news.News] = []
    messages: list[Message] = []
    for weather, group in groups:
        due_for = cache(partial(due_period, weather.known_days))
        # Only new verdicts can change the suggestion, which needs years of weather.
        fresh = {s: histories[s] for s in group if any(v.judged_at == now for v in histories[s])}
        meter_days = meter_day.suggest(weather, fresh)
        for system in group:
            standing, latest = standings[system.pk], _latest(histories[system])
            due = due_for(system.meter_day, system.started_on)
            _update_standing(standing, due, latest)
            if system in fresh or system.meter_day:
                standing.suggested_meter_day = meter_days.get(system)
            if system.is_active:
                messages += _catch_up_new_owner(standing)
                messages += filter(None, [reminders.take(standing, now)])
                findings.append(news.take(standing, due, latest, now))
    _update(Standing.unscoped.all(), list(standings.values()), _STANDING_FIELDS)
    # A watch comes first, so that an alarm that eases into one keeps its case.
    announce("monthly.watch", [own.watch for own in findings if own.watch], now)
    announce("monthly.result", [own.result for own in findings if own.result], now)
    neighbours.tell_of_drops(
        (own[-1] for s, own in histories.items() if own and s.is_active), today
    )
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


def _latest(history: Sequence[Verdict]) -> news.Latest:
    newest_first = history[::-1]
    return news.Latest(
        next(iter(newest_first), None),
        next((v for v in newest_first if not v.is_waiting), None),
        next((v for v in newest_first if v.status != Status.UNKNOWN and not v.is_quiet), None),
        max((v.reading.updated_at for v in history), default=None),
    )


def _update_standing(standing: Standing, due: Period | None, latest: news.Latest) -> None:
    entered, judged = latest.entered, latest.judged
    # Meter totals are read on about the day, so a reading past the middle answers the period.
    awaited = due if due and (entered is None or entered.end < due.middle) else None
    standing.awaited_start, standing.awaited_end = awaited or (None, None)
    is_low = judged is not None and judged.status == Status.LOW  # until a later one is normal
    is_watched = judged is not None and judged.status == Status.WATCH
    standing.verdict = judged if is_low or is_watched else entered
    standing.index = standing.verdict.index if standing.verdict else None
    if not standing.system.is_active:
        standing.state_code = State.PAUSED
    elif is_low or standing.is_undecided(entered, judged):
        standing.state_code = State.ALARM
    elif is_watched:
        standing.state_code = State.WATCH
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
