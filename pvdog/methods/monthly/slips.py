"""A low number that looks mistyped is doubted for a week. If it stands, the loss is real."""

from datetime import datetime, timedelta

from diagnostics.history import Cause
from pvdog.methods.monthly.models import Verdict, VerdictStatus
from pvdog.methods.monthly.records import SystemRecord

_TIME_TO_CORRECT = timedelta(days=7)  # our choice


def doubt_ends_at(record: SystemRecord) -> datetime | None:
    """When the latest number stops being a likely slip, if it is one and was entered lately."""
    slip = _low_slip(record)
    entered_at = record.changed_at.get(slip.pk) if slip else None
    return entered_at and entered_at + _TIME_TO_CORRECT


def overdue(record: SystemRecord, now: datetime) -> Verdict | None:
    """The latest verdict, if it is a likely slip that nobody has corrected in time."""
    return _low_slip(record) if (doubt_ends_at(record) or now) <= now else None


def take_as_right(slip: Verdict) -> None:
    usual_kwh = slip.evidence.get("likely_kwh") or slip.expected_kwh or 0
    slip.causes = [cause for cause in slip.causes if cause != Cause.ENTRY_ERROR]
    slip.evidence = {k: v for k, v in slip.evidence.items() if k not in ("slip", "likely_kwh")}
    slip.lost_kwh = max(usual_kwh - slip.actual_kwh, 0)


def _low_slip(record: SystemRecord) -> Verdict | None:
    verdict = record.last_judged
    is_low = verdict and verdict.status == VerdictStatus.LOW
    return verdict if verdict and is_low and Cause.ENTRY_ERROR in verdict.causes[:1] else None
