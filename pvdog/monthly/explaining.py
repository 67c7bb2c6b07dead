"""What each system's own history, and its neighbours, add to the plain verdicts.

Everything here follows from the plain verdicts, so explaining again changes nothing.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from datetime import date
from typing import Any

from diagnostics import history
from diagnostics.history import Cause
from pvdog.fleet.models import System
from pvdog.monthly import neighbours
from pvdog.monthly.models import Neighbourhood, Status, Verdict
from pvdog.monthly.periods import DAY

EXPLAINED_FIELDS = [
    "status", "causes", "evidence", "usual_index", "usual_low", "usual_high", "surprise",
    "lost_kwh", "is_shade", "is_weather_suspect",
]  # fmt: skip

_WELL_BEYOND = 0.1  # under the neighbours; our choice, about three times a roof's monthly scatter

Histories = Mapping[System, list[Verdict]]


def histories_of(systems: Sequence[System]) -> Histories:
    """Oldest first, without brief periods."""
    by_id = {system.pk: system for system in systems}
    histories: dict[System, list[Verdict]] = {system: [] for system in systems}
    verdicts = Verdict.objects.filter(system__in=systems, is_brief=False)
    for verdict in verdicts.select_related("reading").order_by("end"):
        verdict.system = by_id[verdict.system_id]
        histories[verdict.system].append(verdict)
    return histories


def explain(histories: Histories) -> list[Verdict]:
    """Fill in the verdicts, and return those that changed, unsaved."""
    before = {verdict: _explained(verdict) for own in histories.values() for verdict in own}
    # Surprises are found without the neighbours, who would otherwise hear their own echo.
    alone = {system: _findings(system, own, {}) for system, own in histories.items()}
    moved = []
    for system, own in histories.items():
        for verdict, finding in zip(own, alone[system], strict=True):
            if verdict.surprise != finding.surprise:
                verdict.surprise = finding.surprise
                moved.append(verdict)
    around = neighbours.consult(list(before), moved)
    for system, own in histories.items():
        shared = {(v.start, v.end): around[v].surprise or 0.0 for v in own if v in around}
        findings = _findings(system, own, shared) if shared else alone[system]
        for verdict, finding in zip(own, findings, strict=True):
            _fill_in(verdict, finding, around.get(verdict))
    return [verdict for verdict, old in before.items() if _explained(verdict) != old]


def plain(verdict: Verdict) -> Verdict:
    """A copy as it was judged, before the history was heard."""
    judged = copy(verdict)
    judged.status, judged.causes = verdict.plain_status, verdict.plain_causes
    return judged


def _explained(verdict: Verdict) -> list[Any]:
    return [getattr(verdict, field) for field in EXPLAINED_FIELDS]


def _findings(
    system: System, verdicts: Sequence[Verdict], shared: Mapping[tuple[date, date], float]
) -> list[history.Finding]:
    # The period of a repair is partly faulty, so learning starts again after it.
    resets = [
        next((v.end + DAY for v in verdicts if v.start < repair.day <= v.end), repair.day)
        for repair in system.repairs.all()
    ]
    return history.explain(
        [plain(verdict) for verdict in verdicts],
        system=system.for_engine(),
        latitude=system.latitude,
        resets=resets,
        neighbours=shared,
    )


def _fill_in(verdict: Verdict, finding: history.Finding, around: Neighbourhood | None) -> None:
    verdict.status, verdict.lost_kwh = finding.status.value, finding.lost_kwh
    verdict.causes, verdict.evidence = [cause.value for cause in finding.causes], finding.evidence
    verdict.usual_index = finding.usual_index
    verdict.usual_low, verdict.usual_high = finding.usual_low, finding.usual_high
    is_unexplained = verdict.status == Status.LOW and set(finding.causes) <= {Cause.WRONG_SETUP}
    if is_unexplained and not verdict.lost_kwh and verdict.expected_kwh:
        # It has no better past to measure against, and must not rank as costing nothing.
        verdict.lost_kwh = verdict.expected_kwh - verdict.actual_kwh
    verdict.is_weather_suspect = around is not None and _fell_with(verdict, around)
    if verdict.is_weather_suspect:
        verdict.status, verdict.causes = verdict.plain_status, verdict.plain_causes
        verdict.evidence, verdict.lost_kwh = {}, 0
    verdict.is_shade = (
        verdict.status == Status.LOW
        and not verdict.is_snow
        and set(verdict.causes) - {Cause.SNOW} == {Cause.SEASONAL_SHADE}
    )


def _fell_with(verdict: Verdict, around: Neighbourhood) -> bool:
    if not around.is_drop or verdict.surprise is None or verdict.is_snow:
        return False
    return 1 + verdict.surprise >= (1 + (around.surprise or 0)) * (1 - _WELL_BEYOND)
