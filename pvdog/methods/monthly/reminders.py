from datetime import datetime, timedelta

from pvdog.base.alerts.models import Message
from pvdog.base.calendar import end_of
from pvdog.methods.monthly import measured
from pvdog.methods.monthly.alerting import Latest
from pvdog.methods.monthly.models import MonthlySummary
from pvdog.methods.monthly.periods import GRACE

# Weather uploaded file by file would otherwise cause a reminder for each period.
_LEAST_SPACING = timedelta(days=7)
_SETTLING_IN = timedelta(days=3)  # our choice: time for a vendor to post, over a weekend
_BETWEEN_PIECES = timedelta(days=7)  # our choice: of a history that a vendor is posting


def take(summary: MonthlySummary, latest: Latest, now: datetime) -> Message | None:
    """Return the reminder if one is due, and mark it as sent in `summary`."""
    system, period = summary.system, summary.awaited
    if period is None or not system.owner.gets_mail:
        return None
    if now < system.created_at + _SETTLING_IN:
        summary.review_by(system.created_at + _SETTLING_IN)
        return None
    is_measured = latest.entered is not None and latest.entered.measured is not None
    if is_measured and latest.changed_at and now < latest.changed_at + _BETWEEN_PIECES:
        summary.review_by(latest.changed_at + _BETWEEN_PIECES)
        return None
    if summary.reminded_end and summary.reminded_at:
        if period.middle <= summary.reminded_end:
            return None
        if now < summary.reminded_at + _LEAST_SPACING:
            summary.review_by(summary.reminded_at + _LEAST_SPACING)
            return None
    posted_by = max(end_of(period.end) + GRACE, system.created_at + _BETWEEN_PIECES)
    if now < posted_by and measured.is_measuring(system, period):
        summary.review_by(posted_by)
        return None
    summary.reminded_end, summary.reminded_at = period.end, now
    return Message(
        kind="monthly.reminder",
        key=f"reminder:{system.pk}:{period.end}:{system.owner_id}",
        operator_id=system.operator_id,
        owner=system.owner,
        system=system,
        details={"start": period.start.isoformat(), "end": period.end.isoformat()},
    )
