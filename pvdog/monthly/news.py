"""What people have not been told yet. Only how a system stands now is news, never its history."""

from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from pvdog.alerts.announce import Finding
from pvdog.monthly.models import Standing, Status, Verdict
from pvdog.monthly.periods import GRACE, Period, end_of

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
]


class Latest(NamedTuple):
    """A system's newest verdicts, leaving out brief periods."""

    entered: Verdict | None
    settled: Verdict | None  # that waits for nothing
    judged: Verdict | None  # that is neither unknown nor put down to snow


def take(standing: Standing, due: Period | None, latest: Latest, now: datetime) -> Finding | None:
    """The news, if it is time for it; the standing then counts it as told."""
    entered, settled, judged = latest
    if settled and due and settled.end < due.middle:
        quiet_at = settled.reading.updated_at + HISTORY_QUIET_TIME
        if now < quiet_at:
            standing.review_by(quiet_at)
            return None
    if settled and settled.measured is not None and now < end_of(settled.end) + GRACE:
        standing.review_by(end_of(settled.end) + GRACE)
        return None

    is_new = settled is not None and _is_untold(settled, standing)
    standing.announced_end = settled.end if settled else None
    standing.announced_status = settled.status if settled else ""

    alarm_end = standing.alarm_end
    if judged and judged.status == Status.LOW:
        if alarm_end is None:
            standing.alarm_start, standing.alarm_end = judged.start, judged.end
            return _finding(standing, judged)
    elif alarm_end and not standing.is_undecided(entered, judged):
        standing.alarm_start = standing.alarm_end = None
        if judged and judged.start > alarm_end:
            return _finding(standing, judged)
        details = _details(settled) if settled else {}
        return Finding(standing.system, None, details, is_correction=True)
    return _finding(standing, settled) if settled and is_new else None


def announced_verdict(details: dict[str, Any]) -> Verdict | None:
    """The verdict as it was when it was announced."""
    if not details:
        return None
    return Verdict(**details | {field: date.fromisoformat(details[field]) for field in _DAYS})


def _is_untold(verdict: Verdict, standing: Standing) -> bool:
    if verdict.end == standing.announced_end:
        return verdict.status != standing.announced_status
    return verdict.end > (standing.announced_end or date.min)


def _finding(standing: Standing, verdict: Verdict) -> Finding:
    says_nothing = verdict.status == Status.UNKNOWN or verdict.is_snow
    is_problem = None if says_nothing else verdict.status == Status.LOW
    return Finding(standing.system, is_problem, _details(verdict))


def _details(verdict: Verdict) -> dict[str, Any]:
    days = {field: getattr(verdict, field).isoformat() for field in _DAYS}
    return days | {field: getattr(verdict, field) for field in _VALUES}
