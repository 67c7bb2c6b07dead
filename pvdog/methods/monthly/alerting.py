"""Turning a system's latest verdicts into findings. Past periods are never announced."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import takewhile
from typing import Any, NamedTuple

from django.db.models import Max

from pvdog.base.alerts.announce import AlertUpdate
from pvdog.base.calendar import end_of
from pvdog.methods.history import output_quiet_time, quiet_time
from pvdog.methods.monthly.models import MonthlySummary, Verdict, VerdictStatus
from pvdog.methods.monthly.periods import GRACE, Period
from pvdog.methods.monthly.records import SystemRecord
from pvdog.methods.monthly.standing import standing_lows

RESULT, WATCH = "monthly.result", "monthly.watch"  # its kinds of alert

# Earlier readings move the usual band, so a watch waits for their typing to end.
_TYPING_PAUSE = timedelta(minutes=15)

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
    telling: Verdict | None  # neither unknown nor quiet
    judged: Verdict | None  # the same, or the last low one while output is not clearly back
    problem_since: date | None
    # When the settled reading, and any reading, last changed, if that was lately.
    settled_changed_at: datetime | None
    changed_at: datetime | None

    @classmethod
    def of(cls, record: SystemRecord) -> "Latest":
        newest_first, changes, summary = record.history[::-1], record.changed_at, record.summary
        settled = next((v for v in newest_first if not v.is_waiting), None)
        times = [changes[v.pk] for v in newest_first if v.pk in changes] if changes else []
        all_telling = [
            v for v in record.history if v.status != VerdictStatus.UNKNOWN and not v.is_quiet
        ]
        telling = all_telling[-1] if all_telling else None
        lows = standing_lows(all_telling, record.repairs)
        if lows and lows[-1] != telling and not summary.alarm_end:
            assert telling is not None
            lows = lows if _is_untold(telling, summary) else []  # what was called sound stays so
        watches = list(takewhile(lambda v: v.status == VerdictStatus.WATCH, all_telling[::-1]))
        first = lows[0] if lows else watches[-1] if watches else None
        return cls(
            next(iter(newest_first), None),
            settled,
            telling,
            lows[-1] if lows else telling,
            first.start if first else None,
            changes.get(settled.pk) if settled else None,
            max(times, default=None),
        )


class NewFindings(NamedTuple):
    result: AlertUpdate | None = None
    watch: AlertUpdate | None = None


def take(
    summary: MonthlySummary, due: Period | None, latest: Latest, weather_end: date, now: datetime
) -> NewFindings:
    """Return the findings that are ready to announce, and mark them as announced in `summary`."""
    settled = latest.settled
    if (news_at := _news_at(summary, due, latest, weather_end)) and now < news_at:
        summary.review_by(news_at)
        return NewFindings()
    if settled and settled.measured is not None and now < end_of(settled.end) + GRACE:
        summary.review_by(end_of(settled.end) + GRACE)
        return NewFindings()

    is_new = settled is not None and _is_untold(settled, summary)
    is_settling = not is_new and _waits_for_history(summary, latest, now)
    summary.announced_end = settled.end if settled else None
    summary.announced_status = settled.plain_status if settled else ""

    had_alarm = summary.alarm_end is not None
    result = _result(summary, latest, is_new)
    watch = None if is_settling else _watch(summary, latest, is_new)
    if not (result and watch):
        return NewFindings(result, watch)
    if not had_alarm and result.details["status"] == VerdictStatus.WATCH:
        return NewFindings(watch=watch)
    # Vendors get both, and one is marked as the same news.
    if had_alarm and not watch.is_problem:
        return NewFindings(result, _as_repeat(watch))
    return NewFindings(_as_repeat(result), watch)


def _news_at(
    summary: MonthlySummary, due: Period | None, latest: Latest, weather_end: date
) -> datetime | None:
    """When to announce, if later readings or their weather may still be on their way."""
    settled, entered = latest.settled, latest.entered
    if not (settled and entered and latest.changed_at):
        return None
    if settled.end < max(summary.alarm_end or date.min, summary.watch_end or date.min):
        return None  # the reading behind an open alert is gone, and its retraction does not wait
    present = max(due.end if due and settled.end < due.middle else date.min, entered.end)
    wait = quiet_time(settled.end, present)
    is_short = settled.status in (VerdictStatus.LOW, VerdictStatus.WATCH)
    if is_short and settled.measured is not None and _is_untold(settled, summary):
        # The days since may be in the next piece, and show a stop, or that it is over.
        output_end = summary.system.output_days.aggregate(day=Max("day"))["day"] or settled.end
        wait = max(wait, output_quiet_time(output_end, weather_end))
    return latest.changed_at + wait


def _waits_for_history(summary: MonthlySummary, latest: Latest, now: datetime) -> bool:
    """Whether to postpone a watch while earlier readings, which move the band, are being typed."""
    if not (latest.settled and latest.changed_at) or latest.changed_at == latest.settled_changed_at:
        return False
    if is_typing := now < latest.changed_at + _TYPING_PAUSE:
        summary.review_by(latest.changed_at + _TYPING_PAUSE)
    return is_typing


def _as_repeat(finding: AlertUpdate) -> AlertUpdate:
    return replace(finding, details=finding.details | {"is_repeat": True})


def _watch(summary: MonthlySummary, latest: Latest, is_new: bool) -> AlertUpdate | None:
    """The finding that opens or closes a watch. It stays open until a period is normal."""
    judged, watch_end = latest.judged, summary.watch_end
    if judged and judged.status == VerdictStatus.WATCH:
        summary.watch_end = watch_end or judged.end
        should_tell = watch_end is None or (is_new and judged == latest.settled)
        return AlertUpdate(summary.system, True, _details(judged)) if should_tell else None
    if watch_end is None or (judged and judged.status == VerdictStatus.LOW):
        return None
    summary.watch_end = None
    if judged and judged.start > watch_end:
        return AlertUpdate(summary.system, False, _details(judged))
    details = _details(latest.settled) if latest.settled else {}
    return AlertUpdate(summary.system, None, details, is_correction=True)


def _result(summary: MonthlySummary, latest: Latest, is_new: bool) -> AlertUpdate | None:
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
        return AlertUpdate(summary.system, None, details, is_correction=True)
    if not (settled and is_new):
        return None
    update = _finding(summary, settled)
    # A period that is not clearly back leaves the alarm open.
    return replace(update, is_problem=update.is_problem or None) if summary.alarm_end else update


def _is_untold(verdict: Verdict, summary: MonthlySummary) -> bool:
    if verdict.end == summary.announced_end:
        return verdict.plain_status != summary.announced_status
    return verdict.end > (summary.announced_end or date.min)


def _finding(summary: MonthlySummary, verdict: Verdict) -> AlertUpdate:
    says_nothing = verdict.status == VerdictStatus.UNKNOWN or verdict.is_quiet
    is_problem = None if says_nothing else verdict.status == VerdictStatus.LOW
    return AlertUpdate(summary.system, is_problem, _details(verdict))


def _details(verdict: Verdict) -> dict[str, Any]:
    days = {field: getattr(verdict, field).isoformat() for field in _DAYS}
    return days | {field: getattr(verdict, field) for field in _VALUES}
