"""Turning a system's latest verdicts into findings. Past periods are never announced."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from pvdog.base.alerts.announce import Finding
from pvdog.base.calendar import end_of
from pvdog.methods.monthly.models import MonthlySummary, Verdict, VerdictStatus
from pvdog.methods.monthly.periods import GRACE, Period
from pvdog.methods.monthly.records import SystemRecord

RESULT, WATCH = "monthly.result", "monthly.watch"  # its kinds of alert

# A reading for an earlier period may be one of many being typed in: wait for the typing to end.
HISTORY_QUIET_TIME = timedelta(minutes=15)

_DAYS = ["start", "end"]
_VALUES = [
    "actual_kwh",
    "expected_kwh",
    "index",
    "status",
    "reason",
    "alarm_below",
    "measured",
    "curtailed_kwh",
    "causes",
    "snow_share",
    "is_snow",
    "is_shade",
    "is_weather_suspect",
    "evidence",
    "usual_index",
    "lost_kwh",
]
DETAIL_FIELDS = [*_DAYS, *_VALUES]


class Latest(NamedTuple):
    """A system's newest verdicts, leaving out brief periods."""

    entered: Verdict | None
    settled: Verdict | None  # not waiting for weather
    judged: Verdict | None  # neither unknown nor quiet
    # When the settled reading, and any reading, last changed, if within HISTORY_QUIET_TIME.
    settled_changed_at: datetime | None
    changed_at: datetime | None

    @classmethod
    def of(cls, record: SystemRecord) -> "Latest":
        newest_first, changes = record.history[::-1], record.changed_at
        settled = next((v for v in newest_first if not v.is_waiting), None)
        times = [changes[v.pk] for v in newest_first if v.pk in changes] if changes else []
        return cls(
            next(iter(newest_first), None),
            settled,
            next(
                (v for v in newest_first if v.status != VerdictStatus.UNKNOWN and not v.is_quiet),
                None,
            ),
            changes.get(settled.pk) if settled else None,
            max(times, default=None),
        )


class NewFindings(NamedTuple):
    result: Finding | None = None
    watch: Finding | None = None


def take(summary: MonthlySummary, due: Period | None, latest: Latest, now: datetime) -> NewFindings:
    """Return the findings that are ready to announce, and mark them as announced in `summary`."""
    settled = latest.settled
    if settled and due and settled.end < due.middle and latest.settled_changed_at:
        summary.review_by(latest.settled_changed_at + HISTORY_QUIET_TIME)
        return NewFindings()
    if settled and settled.measured is not None and now < end_of(settled.end) + GRACE:
        summary.review_by(end_of(settled.end) + GRACE)
        return NewFindings()

    is_new = settled is not None and _is_untold(settled, summary)
    is_settling = not is_new and _waits_for_history(summary, latest)
    summary.announced_end = settled.end if settled else None
    summary.announced_status = settled.plain_status if settled else ""

    had_alarm = summary.alarm_end is not None
    result = _result(summary, latest, is_new)
    watch = None if is_settling else _watch(summary, latest, is_new)
    if not (result and watch):
        return NewFindings(result, watch)
    if not had_alarm and result.details["status"] == VerdictStatus.WATCH:
        return NewFindings(watch=watch)
    # Store both, but mail only one.
    if had_alarm and not watch.is_problem:
        return NewFindings(result, _as_repeat(watch))
    return NewFindings(_as_repeat(result), watch)


def _waits_for_history(summary: MonthlySummary, latest: Latest) -> bool:
    """Whether to postpone a watch while earlier readings, which move the band, are being typed."""
    if not (latest.settled and latest.changed_at) or latest.changed_at == latest.settled_changed_at:
        return False
    summary.review_by(latest.changed_at + HISTORY_QUIET_TIME)
    return True


def _as_repeat(finding: Finding) -> Finding:
    return replace(finding, details=finding.details | {"is_repeat": True})


def _watch(summary: MonthlySummary, latest: Latest, is_new: bool) -> Finding | None:
    """The finding that opens or closes a watch. It stays open until a period is normal."""
    judged, watch_end = latest.judged, summary.watch_end
    if judged and judged.status == VerdictStatus.WATCH:
        summary.watch_end = watch_end or judged.end
        should_tell = watch_end is None or (is_new and judged == latest.settled)
        return Finding(summary.system, True, _details(judged)) if should_tell else None
    if watch_end is None or (judged and judged.status == VerdictStatus.LOW):
        return None
    summary.watch_end = None
    if judged and judged.start > watch_end:
        return Finding(summary.system, False, _details(judged))
    details = _details(latest.settled) if latest.settled else {}
    return Finding(summary.system, None, details, is_correction=True)


def _result(summary: MonthlySummary, latest: Latest, is_new: bool) -> Finding | None:
    entered, settled, judged = latest.entered, latest.settled, latest.judged
    alarm_end = summary.alarm_end
    if judged and judged.status == VerdictStatus.LOW:
        if alarm_end is None:
            summary.alarm_start, summary.alarm_end = judged.start, judged.end
            return _finding(summary, judged)
    elif alarm_end and not summary.is_undecided(entered, judged):
        summary.alarm_start = summary.alarm_end = None
        if judged and judged.start > alarm_end:
            return _finding(summary, judged)
        details = _details(settled) if settled else {}
        return Finding(summary.system, None, details, is_correction=True)
    return _finding(summary, settled) if settled and is_new else None


def announced_verdict(details: dict[str, Any]) -> Verdict | None:
    """Rebuild an unsaved verdict from a notice's details."""
    if not details:
        return None
    values = {field: details[field] for field in _VALUES if field in details}
    return Verdict(**values | {field: date.fromisoformat(details[field]) for field in _DAYS})


def _is_untold(verdict: Verdict, summary: MonthlySummary) -> bool:
    if verdict.end == summary.announced_end:
        return verdict.plain_status != summary.announced_status
    return verdict.end > (summary.announced_end or date.min)


def _finding(summary: MonthlySummary, verdict: Verdict) -> Finding:
    says_nothing = verdict.status == VerdictStatus.UNKNOWN or verdict.is_quiet
    is_problem = None if says_nothing else verdict.status == VerdictStatus.LOW
    return Finding(summary.system, is_problem, _details(verdict))


def _details(verdict: Verdict) -> dict[str, Any]:
    days = {field: getattr(verdict, field).isoformat() for field in _DAYS}
    return days | {field: getattr(verdict, field) for field in _VALUES}
