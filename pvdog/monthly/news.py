"""What people have not been told yet. Only how a system stands now is news, never its history."""

from datetime import date, datetime, timedelta
from typing import Any

from pvdog.alerts.announce import Finding
from pvdog.monthly.models import Standing, Status, Verdict
from pvdog.monthly.periods import Period

# A reading for an earlier period may be one of many being typed in: wait for the typing to end.
HISTORY_QUIET_TIME = timedelta(minutes=15)

_DAYS = ["start", "end"]
_VALUES = ["actual_kwh", "expected_kwh", "index", "status", "reason", "alarm_below"]


def take(
    standing: Standing,
    due: Period | None,
    latest: Verdict | None,
    judged: Verdict | None,
    now: datetime,
) -> Finding | None:
    """The news, if it is time for it; the standing then counts it as told.

    `latest` is the last verdict that waits for nothing, and `judged` the last that is not unknown.
    """
    if latest and due and latest.end < due.middle:
        quiet_at = latest.reading.updated_at + HISTORY_QUIET_TIME
        if now < quiet_at:
            standing.review_at = quiet_at
            return None

    system, raised_end = standing.system, standing.alarm_raised_end
    is_new = latest is not None and _is_untold(latest, standing)
    standing.announced_end, standing.announced_status = (
        (latest.end, latest.status) if latest else (None, "")
    )

    if judged and judged.status == Status.LOW:
        if raised_end is None:
            standing.alarm_raised_end = judged.end
            return _finding(standing, judged)
    elif raised_end:
        standing.alarm_raised_end = None
        if judged and judged.end > raised_end:
            return _finding(standing, judged)
        return Finding(system, None, _details(latest) if latest else {}, is_correction=True)
    return _finding(standing, latest) if latest and is_new else None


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
    is_problem = None if verdict.status == Status.UNKNOWN else verdict.status == Status.LOW
    return Finding(standing.system, is_problem, _details(verdict))


def _details(verdict: Verdict) -> dict[str, Any]:
    days = {field: getattr(verdict, field).isoformat() for field in _DAYS}
    return days | {field: getattr(verdict, field) for field in _VALUES}
