"""Reading the details that every method's notices share."""

from collections.abc import Collection
from datetime import date

from django.utils import timezone

from pvdog.base.alerts.models import AlertChange, Notice


def is_problem(notice: Notice) -> bool:
    return notice.change in (AlertChange.RAISED, AlertChange.CONTINUED)


def is_all_clear(notice: Notice) -> bool:
    return notice.change in (AlertChange.RECOVERED, AlertChange.RETRACTED)


def is_monthly(notice: Notice) -> bool:
    return notice.kind.startswith("monthly.")


def causes(notice: Notice) -> list[str]:
    return list(notice.details.get("causes") or [])


def seen_from(notice: Notice) -> date:
    """The first day of the data that showed the finding."""
    day = notice.details.get("start") or notice.details.get("found_on")
    return date.fromisoformat(day) if day else timezone.localdate(notice.created_at)


def reset_on(notice: Notice) -> date | None:
    """The day of the repair that closed the notice's alert, or None if the data closed it."""
    details = notice.details
    return date.fromisoformat(details["ended_on"]) if details.get("is_reset") else None


def covers(subjects: Collection[str], kind: str, found_causes: Collection[str]) -> bool:
    """Whether the muted subjects cover a finding: its whole kind, or every one of its causes."""
    return kind in subjects or (bool(found_causes) and set(found_causes) <= set(subjects))
