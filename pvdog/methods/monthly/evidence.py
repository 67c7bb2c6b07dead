"""The monthly check's part of the evidence about each roof."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from uuid import UUID

from django.db.models import F
from django.utils import timezone

from diagnostics.history import Cause
from pvdog.base import bulk
from pvdog.methods.findings import Evidence, Finding, Span, Topic
from pvdog.methods.monthly.alerting import RESULT, WATCH
from pvdog.methods.monthly.models import (
    MonthlySummary,
    SystemState,
    Verdict,
    VerdictReason,
    VerdictStatus,
)

NAME = "monthly"

_A_YEAR_AND_MORE = timedelta(days=430)  # reaches the same season of the year before
_NEXT_TO_NOTHING = 0.1  # our choice: a stop that leaves more of a period is only a loss
_WRONG_SIZE_BELOW = 0.25  # our choice: a roof that was never above this is not the one registered
_FIELDS = [
    "reading", "system", "start", "end", "actual_kwh", "expected_kwh", "index", "status", "reason",
    "causes", "evidence", "lost_kwh", "curtailed_kwh", "is_snow", "is_shade", "is_weather_suspect",
    "measured",
]  # fmt: skip


def gather(by_system: Mapping[UUID, Evidence]) -> None:
    ids, now = bulk.among(by_system), timezone.now()
    lately = Verdict.unscoped.filter(
        system__in=ids,
        is_brief=False,
        end__gte=F("system__summary__verdict__end") - _A_YEAR_AND_MORE,
    )
    verdicts = defaultdict(list)
    for verdict in bulk.load(lately.order_by("-end"), _FIELDS):
        verdicts[verdict.system_id].append(verdict)
    for summary in bulk.load(MonthlySummary.unscoped.filter(system__in=ids)):
        evidence, newest_first = by_system[summary.system_id], verdicts[summary.system_id]
        evidence.findings += _findings(summary, newest_first)
        evidence.excused += _excused(newest_first)
        evidence.awaited = summary.awaited and Span(*summary.awaited)
        evidence.is_pending |= summary.review_at is not None and summary.review_at <= now
        if summary.announced_end:
            evidence.result = summary.announced_end, summary.announced_status


def _findings(summary: MonthlySummary, newest_first: list[Verdict]) -> Iterator[Finding]:
    """The standing problem, if there is one, and what the newest periods add to it."""
    problem = next((v for v in newest_first if v.pk == summary.verdict_id), None)
    if problem and summary.state in (SystemState.ALARM, SystemState.WATCH):
        yield _problem(summary, problem)
    for verdict in newest_first:
        if verdict == problem and summary.state in (SystemState.ALARM, SystemState.WATCH):
            return
        topic = _topic(verdict)
        is_told = verdict.end <= (summary.announced_end or date.min)
        if verdict is newest_first[0] or topic not in (Topic.NO_WEATHER, Topic.UNJUDGED):
            yield replace(_finding(topic, verdict), is_news=is_told)
        if topic not in (Topic.NO_WEATHER, Topic.UNJUDGED):
            return


def _problem(summary: MonthlySummary, verdict: Verdict) -> Finding:
    """A low period, one that is not clearly back from it, or one that is lower than usual."""
    is_alarm = summary.state == SystemState.ALARM
    topic = _topic(verdict)
    if is_alarm and topic not in (Topic.STOPPED, Topic.SLIP, Topic.REGISTRATION):
        topic = Topic.LOW
    return replace(
        _finding(topic, verdict),
        since=summary.problem_since or verdict.start,
        kind=RESULT if is_alarm else WATCH,
        is_news=(summary.alarm_end if is_alarm else summary.watch_end) is not None,
    )


def _topic(verdict: Verdict) -> Topic:
    cause, is_low = next(iter(verdict.causes), None), verdict.status == VerdictStatus.LOW
    if cause == Cause.WRONG_SETUP and not (is_low and _level(verdict) >= _WRONG_SIZE_BELOW):
        return Topic.REGISTRATION
    if cause == Cause.ENTRY_ERROR or verdict.reason == VerdictReason.IMPLAUSIBLE_READING:
        return Topic.SLIP if verdict.measured is None else Topic.REGISTRATION
    if verdict.status == VerdictStatus.UNKNOWN:
        return Topic.NO_WEATHER if verdict.is_waiting else Topic.UNJUDGED
    if verdict.is_snow or verdict.is_shade:
        return Topic.SNOW if verdict.is_snow else Topic.SHADE
    if verdict.is_quiet:
        return Topic.WEATHER_SUSPECT
    if is_low:
        return Topic.STOPPED if (verdict.index or 0) < _NEXT_TO_NOTHING else Topic.LOW
    if verdict.status == VerdictStatus.WATCH:
        return Topic.BELOW_USUAL
    return Topic.CURTAILMENT if verdict.is_excused else Topic.SOUND


def _level(verdict: Verdict) -> float:
    return float(verdict.evidence.get("level", 1))


def _excused(verdicts: list[Verdict]) -> Iterator[Finding]:
    for verdict in verdicts:
        if verdict.is_snow:
            yield _finding(Topic.SNOW, verdict)
        elif verdict.causes and set(verdict.causes) - {Cause.SNOW} == {Cause.SEASONAL_SHADE}:
            yield _finding(Topic.SHADE, verdict)


def _finding(topic: Topic, verdict: Verdict) -> Finding:
    is_judged, expected_kwh = verdict.status != VerdictStatus.UNKNOWN, verdict.expected_kwh
    has_lost = verdict.lost_kwh and expected_kwh
    return Finding(
        topic,
        NAME,
        verdict.start,
        verdict.end,
        since=verdict.start,
        share=verdict.index if is_judged else None,
        usual_share=(verdict.actual_kwh + verdict.lost_kwh) / expected_kwh if has_lost else None,  # type: ignore[operator]
        causes=tuple(verdict.causes),
    )
