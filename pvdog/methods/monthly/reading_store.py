"""Writing readings with their history and verdict inputs. The caller holds the system's lock."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from pvdog.base.accounts.authors import Author
from pvdog.base.fleet.models import System
from pvdog.methods.monthly.models import Reading, ReadingChange, Verdict
from pvdog.methods.monthly.periods import LEAST_DAYS, Period


def live_readings(system: System) -> QuerySet[Reading]:
    return Reading.objects.of(system.operator).filter(system=system, withdrawn_at=None)


def overlapping(system: System, period: Period) -> QuerySet[Reading]:
    return (
        live_readings(system).filter(start__lte=period.end, end__gte=period.start).order_by("start")
    )


def save(
    system: System,
    period: Period,
    kwh: float,
    author: Author,
    *,
    from_totals: bool = False,
    measurement: dict[str, Any] | None = None,
) -> Reading:
    """Save a reading, replacing those that it overlaps, and mark its verdict stale.

    `measurement` holds the extra verdict inputs of a reading from measured output.
    """
    is_measured = measurement is not None
    reading = None
    for other in overlapping(system, period):
        if (other.period, other.is_measured) == (period, is_measured):
            reading = other
        else:
            withdraw(other, author)
    if reading is None or reading.kwh != kwh:
        action = ReadingChange.Action.CORRECTED if reading else ReadingChange.Action.ENTERED
        reading = reading or Reading(
            operator=system.operator, system=system, is_measured=is_measured, **period._asdict()
        )
        reading.kwh, reading.from_totals = kwh, from_totals
        reading.save()
        _log_change(reading, action, author)
    elif all(getattr(reading.verdict, name) == new for name, new in (measurement or {}).items()):
        return reading
    inputs = {
        "system": system,
        "start": period.start,
        "end": period.end,
        "actual_kwh": kwh,
        "is_brief": period.days < LEAST_DAYS,
        "is_stale": True,
    }
    Verdict.unscoped.update_or_create(reading_id=reading.pk, defaults=inputs | (measurement or {}))
    return reading


def withdraw(reading: Reading, author: Author) -> None:
    reading.withdrawn_at = timezone.now()
    reading.save()
    _log_change(reading, ReadingChange.Action.WITHDRAWN, author)
    Verdict.unscoped.filter(reading=reading).delete()


def _log_change(reading: Reading, action: ReadingChange.Action, author: Author) -> None:
    ReadingChange.unscoped.create(
        reading=reading, action=action, kwh=reading.kwh, source=author.source, author=author.name
    )
