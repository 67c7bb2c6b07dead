"""Bringing systems up to date: measured readings, verdicts, the summary, reminder and findings.

It is safe to repeat, and whatever makes it necessary sets `MonthlySummary.review_at`.
"""

from collections.abc import Sequence
from datetime import date, datetime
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
from pvdog.methods.history import LONGEST_QUIET_TIME
from pvdog.methods.monthly import (
    alerting,
    explaining,
    judging,
    measured,
    meter_day,
    neighbours,
    records,
    reminders,
    slips,
)
from pvdog.methods.monthly.models import MonthlySummary, SystemState, Verdict, VerdictStatus
from pvdog.methods.monthly.periods import Period, awaited_period, due_period
from pvdog.methods.monthly.records import SystemRecord

_SUMMARY_FIELDS = [
    "state_code",
    "verdict",
    "index",
    "problem_since",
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
    "rollup_start",
    "rollup_end",
    "review_at",
]


@transaction.atomic
def review(system_ids: Sequence[UUID]) -> Judged:
    """Judge the systems' stale readings, explain their histories, and return new findings."""
    lock_systems(system_ids)
    verdicts = Verdict.unscoped.filter(system__in=bulk.among(system_ids))
    judging.of_other_models(verdicts).update(is_stale=True)  # one history, one model
    summaries = MonthlySummary.unscoped.filter(system__in=bulk.among(system_ids))
    # In a fixed order, since a roof's place in the batch decides how float32 sums round.
    batch = records.load(bulk.load(summaries.order_by("system")))
    now = timezone.now()
    today = timezone.localdate(now)
    for record in batch:
        record.summary.review_at = None
        measured.catch_up(record.summary, now)
    records.add_verdicts(batch, changed_since=now - LONGEST_QUIET_TIME)
    by_id = {record.system.id: record for record in batch}
    groups = [
        (weather, [by_id[system.id] for system in systems])
        for weather, systems in group_by_weather(record.system for record in batch)
    ]
    for weather, group in groups:
        _judge_stale(weather, group, now)
    _store_verdicts(batch, explaining.explain(batch, now))

    findings: list[alerting.NewFindings] = []
    messages: list[Message] = []
    for weather, group in groups:
        due_for = cache(partial(due_period, weather.known_days))
        weather_end = min(max(weather.known_days, default=date.min), today)
        # Only new verdicts can change the suggestion, which needs years of weather.
        meter_days = meter_day.suggest(weather, [r for r in group if r.has_new_verdict])
        for record in group:
            summary, system, latest = record.summary, record.system, alerting.Latest.of(record)
            due = due_for(system.meter_day, system.started_on)
            _update_summary(summary, due, latest)
            if record.has_new_verdict or system.meter_day:
                summary.suggested_meter_day = meter_days.get(record)
            if doubt_ends_at := slips.doubt_ends_at(record):
                summary.review_by(doubt_ends_at)
            if system.is_active:
                summary.mailed_owner_id = summary.mailed_owner_id or system.owner_id
                messages += filter(None, [reminders.take(summary, latest, now)])
                findings.append(alerting.take(summary, due, latest, weather_end, now))
    bulk.update([record.summary for record in batch], _SUMMARY_FIELDS)
    neighbours.tell_of_drops(batch, today)
    outbox.queue(*messages)
    by_kind = {  # a watch comes first, so that an alarm that eases into one keeps its case
        alerting.WATCH: [own.watch for own in findings if own.watch],
        alerting.RESULT: [own.result for own in findings if own.result],
    }
    return Judged(list(by_id), by_kind)


def _judge_stale(weather: LocalWeather, group: list[SystemRecord], now: datetime) -> None:
    stale = [verdict for record in group for verdict in record.stale]
    judging.judge(weather, stale, {record.system.id: record.roof for record in group}, now)
    if any(record.system.is_active for record in group):
        judging.fetch_what_is_lacking(weather, stale, timezone.localdate(now))


def _store_verdicts(batch: list[SystemRecord], explained: list[Verdict]) -> None:
    judged = [verdict for record in batch for verdict in record.stale]
    bulk.update(judged, sorted({*judging.JUDGED_FIELDS, *records.EXPLAINED_FIELDS}))
    stored = set(judged)
    bulk.update([v for v in explained if v not in stored], records.EXPLAINED_FIELDS)


def date_problems(system_ids: Sequence[UUID]) -> None:
    """Note when each standing alarm or watch began, which release 0.1.0 did not store."""
    lock_systems(system_ids)
    standing = MonthlySummary.unscoped.filter(
        system__in=bulk.among(system_ids), state_code__in=[SystemState.ALARM, SystemState.WATCH]
    )
    batch = records.load(bulk.load(standing))
    records.add_verdicts(batch, changed_since=timezone.now())
    for record in batch:
        record.summary.problem_since = alerting.Latest.of(record).problem_since
    bulk.update([record.summary for record in batch], ["problem_since"])


def _update_summary(summary: MonthlySummary, due: Period | None, latest: alerting.Latest) -> None:
    entered, judged = latest.entered, latest.judged
    awaited = awaited_period(due, entered.end if entered else None)
    summary.awaited_start, summary.awaited_end = awaited or (None, None)
    # An alarm lasts until output is clearly back.
    is_low = judged is not None and judged.status == VerdictStatus.LOW
    is_watched = judged is not None and judged.status == VerdictStatus.WATCH
    summary.verdict = latest.telling if is_low or is_watched else entered
    summary.problem_since = latest.problem_since
    summary.index = summary.verdict.index if summary.verdict else None
    if is_low or summary.is_undecided(entered, judged):
        summary.state_code = SystemState.ALARM
    elif is_watched:
        summary.state_code = SystemState.WATCH
    elif summary.verdict is None or awaited:
        summary.state_code = SystemState.NO_READING
    else:
        summary.state_code = summary.verdict.state
