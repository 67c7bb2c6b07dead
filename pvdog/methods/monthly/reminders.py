"""When an owner is asked for a reading."""

from datetime import datetime, timedelta

from pvdog.base.alerts.models import Message
from pvdog.methods.monthly import measured
from pvdog.methods.monthly.models import Standing
from pvdog.methods.monthly.periods import GRACE, end_of

# Weather uploaded a file at a time makes one period after another the latest.
_LEAST_SPACING = timedelta(days=7)


def take(standing: Standing, now: datetime) -> Message | None:
    """The reminder, if one is due; the standing then counts it as sent."""
    system, period = standing.system, standing.awaited
    if period is None or not system.owner.gets_mail:
        return None
    if standing.reminded_end and standing.reminded_at:
        if period.middle <= standing.reminded_end:
            return None
        if now < standing.reminded_at + _LEAST_SPACING:
            standing.review_by(standing.reminded_at + _LEAST_SPACING)
            return None
    if now < end_of(period.end) + GRACE and measured.is_measuring(system, period):
        standing.review_by(end_of(period.end) + GRACE)
        return None
    standing.reminded_end, standing.reminded_at = period.end, now
    return Message(
        kind="monthly.reminder",
        key=f"reminder:{system.pk}:{period.end}:{system.owner_id}",
        operator_id=system.operator_id,
        owner=system.owner,
        system=system,
        details={"start": period.start.isoformat(), "end": period.end.isoformat()},
    )
