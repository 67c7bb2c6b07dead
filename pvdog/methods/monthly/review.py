"""Bringing systems up to date: measured readings, verdicts, the standing, reminder and news.

It is safe to repeat, and whatever makes it necessary sets `Standing.review_at`.
"""

from collections.abc import Sequence
from datetime import datetime
from functools import cache, partial
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.alerts import outbox
from pvdog.base.alerts.announce import announce, open_alerts_for_owner
from pvdog.base.alerts.models import Message
from pvdog.base.fleet.models import System
from pvdog.care import losses
from pvdog.celery import queue_after_commit
from pvdog.intake.fetching.local import LocalWeather, group_by_weather
from pvdog.methods.monthly import (
    dossiers,
    explaining,
    judging,
    measured,
    meter_day,
    neighbours,
    news,
    reminders,
)
from pvdog.methods.monthly.dossiers import Dossier
from pvdog.methods.monthly.models import Reason, Standing, State, Status, Verdict
from pvdog.methods.monthly.periods import Period, due_period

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
    *losses.STANDING_FIELDS,
    "reminded_end",
    "reminded_at",
    "mailed_owner_id",
    "unrolled_start",
    "unrolled_end",
    "review_at",
]


def lock(system_ids: Sequence[UUID]) -> list[Standing]:
    """Wait for whoever else is changing these systems' readings or verdicts."""
    standings = Standing.unscoped.filter(system__in=bulk.among(system_ids))
    return bulk.load(standings.select_for_update(no_key=True).order_by("pk"))


def hold(systems: QuerySet[System]) -> None:
    """As `lock`, without loading the rows."""
    standings = Standing.unscoped.filter(system__in=systems)
    list(standings.select_for_update(no_key=True).order_by("pk").values_list("pk"))


@transaction.atomic
def request_review(
    systems: QuerySet[System], *, stale: Period | None, unrolled: Period | None = None
) -> None:
    """Have a task review these systems, and judge again the readings that overlap `stale`.

    Output on the days of `unrolled` is rolled up again.
    """
    standings = Standing.unscoped.filter(system__in=systems)
    hold(systems)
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


def due_for_review() -> QuerySet[Standing]:
    return Standing.unscoped.filter(review_at__lte=timezone.now())


@transaction.atomic
def review(system_ids: Sequence[UUID]) -> None:
    batch = dossiers.open_for(lock(system_ids))
    now = timezone.now()
    today = timezone.localdate(now)
    for dossier in batch:
        dossier.standing.review_at = None
        measured.catch_up(dossier.standing, now)
    dossiers.add_verdicts(batch, changed_since=now - news.HISTORY_QUIET_TIME)
    by_id = {dossier.system.id: dossier for dossier in batch}
    groups = [
        (weather, [by_id[system.id] for system in systems])
        for weather, systems in group_by_weather(dossier.system for dossier in batch)
    ]
    for weather, group in groups:
        _judge_stale(weather, group, now)
    _store_verdicts(batch, explaining.explain(batch))
    losses.update_standings(batch, today)

    findings: list[news.News] = []
    messages: list[Message] = []
    for weather, group in groups:
        due_for = cache(partial(due_period, weather.known_days))
        # Only new verdicts can change the suggestion, which needs years of weather.
        meter_days = meter_day.suggest(weather, [d for d in group if d.has_new_verdict])
        for dossier in group:
            standing, system, latest = dossier.standing, dossier.system, news.Latest.of(dossier)
            due = due_for(system.meter_day, system.started_on)
            _update_standing(standing, due, latest)
            if dossier.has_new_verdict or system.meter_day:
                standing.suggested_meter_day = meter_days.get(dossier)
            if system.is_active:
                messages += _catch_up_new_owner(standing)
                messages += filter(None, [reminders.take(standing, now)])
                findings.append(news.take(standing, due, latest, now))
    bulk.update([dossier.standing for dossier in batch], _STANDING_FIELDS)
    # A watch comes first, so that an alarm that eases into one keeps its case.
    announce("monthly.watch", [own.watch for own in findings if own.watch], now)
    announce("monthly.result", [own.result for own in findings if own.result], now)
    neighbours.tell_of_drops(batch, today)
    outbox.queue(*messages)


def _judge_stale(weather: LocalWeather, group: list[Dossier], now: datetime) -> None:
    stale = [verdict for dossier in group for verdict in dossier.stale]
    judging.judge(weather, stale, {dossier.system.id: dossier.roof for dossier in group}, now)
    if any(dossier.system.is_active for dossier in group):
        judging.fetch_what_is_lacking(weather, stale, timezone.localdate(now))


def _store_verdicts(batch: list[Dossier], explained: list[Verdict]) -> None:
    judged = [verdict for dossier in batch for verdict in dossier.stale]
    bulk.update(judged, sorted({*judging.JUDGED_FIELDS, *dossiers.EXPLAINED_FIELDS}))
    stored = set(judged)
    bulk.update([v for v in explained if v not in stored], dossiers.EXPLAINED_FIELDS)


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
