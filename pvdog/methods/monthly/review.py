"""Bringing systems up to date: measured readings, verdicts, the standing, reminder and news.

It is safe to repeat, and whatever makes it necessary sets `Standing.review_at`.
"""

from collections.abc import Sequence
from datetime import datetime
from functools import cache, partial
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.alerts import outbox
from pvdog.base.alerts.announce import Judged
from pvdog.base.alerts.models import Message
from pvdog.base.fleet.locks import lock_systems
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
from pvdog.methods.monthly.models import Standing, State, Status, Verdict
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
    "reminded_end",
    "reminded_at",
    "mailed_owner_id",
    "unrolled_start",
    "unrolled_end",
    "review_at",
]


@transaction.atomic
def review(system_ids: Sequence[UUID]) -> Judged:
    """Judge the systems' stale readings, explain their histories, and return what is news."""
    lock_systems(system_ids)
    batch = dossiers.open_for(
        bulk.load(Standing.unscoped.filter(system__in=bulk.among(system_ids)))
    )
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
                standing.mailed_owner_id = standing.mailed_owner_id or system.owner_id
                messages += filter(None, [reminders.take(standing, now)])
                findings.append(news.take(standing, due, latest, now))
    bulk.update([dossier.standing for dossier in batch], _STANDING_FIELDS)
    neighbours.tell_of_drops(batch, today)
    outbox.queue(*messages)
    by_kind = {  # a watch comes first, so that an alarm that eases into one keeps its case
        news.WATCH: [own.watch for own in findings if own.watch],
        news.RESULT: [own.result for own in findings if own.result],
    }
    return Judged(list(by_id), by_kind)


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
