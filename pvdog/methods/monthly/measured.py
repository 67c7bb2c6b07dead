"""Rolling measured output up into readings, for the days that have no entered one."""

from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce, Greatest, Least
from django.utils import timezone

from diagnostics.monthly import MIN_MEASURED
from diagnostics.output import roll_up
from pvdog.base.accounts.authors import Author, Source
from pvdog.base.calendar import DAY, end_of
from pvdog.base.fleet.models import System
from pvdog.intake.output import store
from pvdog.intake.output.models import OutputDay, final_before
from pvdog.methods.monthly import reading_store
from pvdog.methods.monthly.models import MonthlySummary, Reading
from pvdog.methods.monthly.periods import Period, period_containing, periods_ended_by

_AUTHOR = Author(Source.MEASURED, "PV-DOG")


def mark(systems: QuerySet[System] | list[System], days: Period) -> None:
    """Have the next review roll these days up again."""
    system = OuterRef("system")
    has_output = Exists(OutputDay.unscoped.filter(system=system))
    had_output = Exists(Reading.unscoped.filter(system=system, is_measured=True, withdrawn_at=None))
    start, end = Value(days.start), Value(days.end)
    MonthlySummary.unscoped.filter(has_output | had_output, system__in=systems).update(
        rollup_start=Least(Coalesce("rollup_start", start), start),
        rollup_end=Greatest(Coalesce("rollup_end", end), end),
    )


def catch_up(summary: MonthlySummary, now: datetime) -> None:
    """Roll up the marked days. A period that has not ended stays marked until it does."""
    if not (summary.rollup_start and summary.rollup_end):
        return
    system, marked = summary.system, Period(summary.rollup_start, summary.rollup_end)
    running = period_containing(timezone.localdate(now), system.meter_day)
    summary.rollup_start = summary.rollup_end = None
    final = final_before(system.pk)
    outdated = {r.pk for r in reading_store.overlapping(system, marked).filter(is_measured=True)}
    if stored := store.stored_days(system):
        # A day's margin, since a wrong clock stores output under the day next to its own.
        first, last = max(marked.start, stored[0] - DAY), min(marked.end, stored[1] + DAY)
        until = period_containing(min(last, running.start - DAY), system.meter_day).end
        for period in periods_ended_by(until, system.meter_day, first):
            outdated |= {
                r.pk for r in reading_store.overlapping(system, period).filter(is_measured=True)
            }
            outdated -= {reading.pk for reading in _roll_up(system, period, final)}
        if last >= running.start:
            summary.rollup_start, summary.rollup_end = max(first, running.start), last
            summary.review_by(end_of(running.end))
    for reading in reading_store.live_readings(system).filter(pk__in=outdated, start__gte=final):
        reading_store.withdraw(reading, _AUTHOR)


def is_measuring(system: System, period: Period) -> bool:
    """Whether it sent output in this period or the one before, so that more may come."""
    before = period_containing(period.start - DAY, system.meter_day)
    return system.output_days.filter(day__gte=before.start).exists()


def _roll_up(system: System, period: Period, final: date) -> Iterator[Reading]:
    started_on = system.started_on or date.min
    parts = [part for part in _open_parts(system, period, final) if part.end >= started_on]
    if not parts:
        return
    output = store.load_output(system, *period)
    for part in parts:
        run = Period(max(part.start, started_on), part.end)
        if (share := output.measured(*run)) < MIN_MEASURED:
            continue
        found = roll_up(output, *run)
        measurement = {
            "measured": round(share, 6),
            "gaps": [list(times_s) for times_s in found.gaps],
            "curtailed": [list(times_s) for times_s in found.curtailed],
            "kwh_while_curtailed": found.kwh_while_curtailed,
        }
        yield reading_store.save(system, part, found.kwh or 0.0, _AUTHOR, measurement=measurement)


def _open_parts(system: System, period: Period, final: date) -> Iterator[Period]:
    """The parts of the period with no entered reading, and no reading whose output is pruned."""
    start = period.start
    for kept in reading_store.overlapping(system, period).filter(
        Q(is_measured=False) | Q(start__lt=final)
    ):
        if kept.start > start:
            yield Period(start, kept.start - DAY)
        start = kept.end + DAY
    if start <= period.end:
        yield Period(start, period.end)
