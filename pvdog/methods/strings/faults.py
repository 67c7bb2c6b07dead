"""Tracking string faults across runs, so that each is announced once and ends once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from diagnostics import strings as engine
from pvdog.base.alerts.announce import AlertUpdate
from pvdog.methods.strings.models import Fault, Layout, String

# Our choices.
_HOLD = timedelta(days=3)  # over half of the judged days are then new
_RECENT = timedelta(days=31)  # a fault in older data is not announced


@dataclass
class FaultChanges:
    kept: list[Fault] = field(default_factory=list)  # new, changed or ended
    dropped: list[Fault] = field(default_factory=list)  # they turned out not to be faults
    finding: AlertUpdate | None = None


def follow(
    layout: Layout,
    faults: Sequence[Fault],
    verdicts: dict[String, engine.Verdict],
    today: date,
) -> FaultChanges:
    """Update the faults from a run's verdicts on the layout's judged days. Nothing is saved."""
    changes, last_day = FaultChanges(), layout.last_day
    lasting = {fault.string: fault for fault in faults if fault.ended_on is None}
    told_before = [fault for fault in lasting.values() if fault.is_told]
    for string, fault in list(lasting.items()):
        if _is_unfounded(fault, verdicts.get(string), layout):
            changes.dropped.append(lasting.pop(string))
        elif _end(fault, verdicts.get(string), layout, today):
            changes.kept.append(lasting.pop(string))
    for string, verdict in verdicts.items():
        if verdict.status == engine.Status.FAULT and last_day:
            is_recent = last_day >= today - _RECENT
            if string not in lasting and is_recent:
                lasting[string] = Fault(string=string, found_on=last_day, onset=verdict.onset)
            if string in lasting:
                _see(lasting[string], verdict, last_day, is_recent)
    changes.kept += lasting.values()

    told = [fault for fault in lasting.values() if fault.is_told]
    if any(fault not in told_before for fault in told):
        changes.finding = AlertUpdate(layout.system, True, _details(told, layout))
    elif told_before and not told:
        ended = [fault for fault in told_before if fault.ended_on]
        details = _details(ended or told_before, layout)
        changes.finding = AlertUpdate(layout.system, False if ended else None, details, not ended)
    return changes


def _see(fault: Fault, verdict: engine.Verdict, day: date, is_recent: bool) -> None:
    onset = fault.onset  # keep the first estimate, which had data on both sides
    fault.take(verdict)
    fault.onset, fault.seen_on = onset, day
    is_sure = verdict.confidence != engine.Confidence.LOW or day >= fault.found_on + _HOLD
    fault.is_told |= is_sure and is_recent


def _is_unfounded(fault: Fault, verdict: engine.Verdict | None, layout: Layout) -> bool:
    """Whether to drop the fault: an unconfirmed suspicion, or one whose evidence has gone."""
    is_normal = verdict is not None and verdict.status == engine.Status.NORMAL
    if not fault.is_told and (is_normal or _is_rewired(fault)):
        return True
    if _is_rewired(fault) or layout.unit_error:
        return False
    if layout.last_day is None or layout.last_day < fault.found_on:
        return verdict is None or verdict.status != engine.Status.FAULT
    return is_normal and layout.last_day == fault.found_on


def _end(fault: Fault, verdict: engine.Verdict | None, layout: Layout, today: date) -> bool:
    if _is_rewired(fault):
        fault.is_reset = True
        fault.ended_on = today if fault.string.is_removed else fault.string.since
    elif (
        verdict
        and verdict.status == engine.Status.NORMAL
        and verdict.finding != engine.Finding.SNOW  # snow would hide a fault
        and layout.last_day
        and layout.last_day >= fault.seen_on + _HOLD
    ):
        fault.ended_on = max(layout.first_day or date.min, fault.found_on)
    return fault.ended_on is not None


def _is_rewired(fault: Fault) -> bool:
    return fault.string.is_removed or (fault.string.since or date.min) > fault.seen_on


def _details(faults: Sequence[Fault], layout: Layout) -> dict[str, Any]:
    """The details for a notice. Cases read `start`, `ended_on` and `is_reset`."""
    days = {
        "start": layout.first_day,
        "found_on": max(fault.found_on for fault in faults),
        "ended_on": max((fault.ended_on for fault in faults if fault.ended_on), default=None),
    }
    return {name: day and day.isoformat() for name, day in days.items()} | {
        "is_reset": any(fault.is_reset for fault in faults),
        "strings": [fault.details for fault in sorted(faults, key=lambda f: f.string.position)],
    }
