"""Adding causes, baselines and losses to verdicts, from each history and its neighbours.

Repeating it changes nothing. Only the latest verdict depends on more than the single periods: on
what was announced (`standing`), and on how long a likely slip has stood (`slips`).
"""

from collections.abc import Sequence
from datetime import date, datetime
from operator import attrgetter
from typing import NamedTuple

from diagnostics import history
from diagnostics.history import Cause
from pvdog.base.calendar import DAY
from pvdog.methods.monthly import neighbours, residuals, slips, standing
from pvdog.methods.monthly.models import Neighbourhood, Verdict, VerdictStatus
from pvdog.methods.monthly.records import EXPLAINED_FIELDS, SystemRecord

_WELL_BEYOND = 0.1  # under the neighbours; our choice, about three times a roof's monthly scatter
_SAME_RESIDUAL = 0.005  # above the rounding of one batch against another

_explained = attrgetter(*EXPLAINED_FIELDS)


class Plain(NamedTuple):
    """A verdict from its period alone, before the history is taken into account."""

    start: date
    end: date
    actual_kwh: float
    expected_kwh: float | None
    index: float | None  # type: ignore[assignment]
    status: str
    causes: list[str]
    snow_share: float | None
    curtailed_kwh: float
    measured: float | None

    @property
    def is_measured(self) -> bool:
        return self.measured is not None


_plain = attrgetter(*(f"plain_{n}" if n in ("status", "causes") else n for n in Plain._fields))


def plain(verdict: Verdict) -> Plain:
    return Plain._make(_plain(verdict))


def explain(records: Sequence[SystemRecord], now: datetime) -> list[Verdict]:
    """Fill in the verdicts, and return those that changed, unsaved."""
    histories = {record: _history(record) for record in records if record.history}
    before = {record: list(map(_explained, record.history)) for record in histories}
    told = {v: v.residual for record in histories if (v := _announced(record))}
    # Residuals are computed without the neighbours, or the aggregate would feed back into itself.
    changed, moved = residuals.update(histories)
    around = neighbours.aggregates(list(histories), moved)
    due = [
        r
        for r in histories
        if r in changed
        or r.has_new_verdict
        or _neighbourhoods_changed(r, around[r])
        or slips.overdue(r, now)
    ]
    with_neighbours = [histories[r]._replace(neighbours=_shared(around[r])) for r in due]
    for record, findings in zip(due, history.explain_fleet(with_neighbours), strict=True):
        rows = around[record]
        for verdict, finding, row, last in zip(
            record.history, findings, rows, [None, *rows], strict=False
        ):
            is_suspect = _is_weather_suspect(verdict, finding, row, last)
            if not is_suspect and _stands(verdict, told.get(verdict), finding, row):
                verdict.neighbourhood_revision = row.revision if row else None
            else:
                _fill_in(verdict, finding, row, is_suspect)
        if slip := slips.overdue(record, now):
            slips.take_as_right(slip)
    return [
        verdict
        for record in due
        for verdict, old in zip(record.history, before[record], strict=True)
        if _explained(verdict) != old
    ]


def _announced(record: SystemRecord) -> Verdict | None:
    """The latest verdict, if it is announced and has not just been judged again."""
    verdict = record.last_judged
    is_told = verdict and verdict.end == record.summary.announced_end
    return verdict if is_told and verdict not in record.stale else None


def _stands(
    verdict: Verdict, told: float | None, finding: history.Finding, around: Neighbourhood | None
) -> bool:
    """`told` is the residual as announced, which only the system's own data moves."""
    if told is None or verdict.residual is None or abs(verdict.residual - told) > _SAME_RESIDUAL:
        return False
    return not verdict.is_weather_suspect and standing.outlasts_neighbours(verdict, finding, around)


def _history(record: SystemRecord) -> history.History:
    verdicts = record.history
    # The period of a repair is partly faulty, so learning starts again after it.
    resets = [
        next((v.end + DAY for v in verdicts if v.start < day <= v.end), day)
        for day in record.repairs
    ]
    return history.History(list(map(plain, verdicts)), record.roof, record.system.latitude, resets)


def _neighbourhoods_changed(record: SystemRecord, around: Sequence[Neighbourhood | None]) -> bool:
    return [v.neighbourhood_revision for v in record.history] != [
        row and row.revision for row in around
    ]


def _shared(around: Sequence[Neighbourhood | None]) -> dict[tuple[date, date], float]:
    return {
        (row.start, row.end): row.residual for row in around if row and row.residual is not None
    }


def _fill_in(
    verdict: Verdict, finding: history.Finding, around: Neighbourhood | None, is_suspect: bool
) -> None:
    verdict.status, verdict.lost_kwh = finding.status.value, finding.lost_kwh
    verdict.causes, verdict.evidence = [cause.value for cause in finding.causes], finding.evidence
    verdict.usual_index = finding.usual_index
    verdict.usual_low, verdict.usual_high = finding.usual_low, finding.usual_high
    verdict.neighbourhood_revision = around.revision if around else None
    is_unexplained = verdict.status == VerdictStatus.LOW and set(finding.causes) <= {
        Cause.WRONG_SETUP
    }
    if is_unexplained and not verdict.lost_kwh and verdict.expected_kwh:
        # With no sound past as a baseline, measure the loss against the expected energy.
        verdict.lost_kwh = verdict.expected_kwh - verdict.actual_kwh
    verdict.is_weather_suspect = is_suspect
    if is_suspect:
        verdict.status, verdict.causes = verdict.plain_status, verdict.plain_causes
        verdict.evidence, verdict.lost_kwh = {}, 0
    verdict.is_shade = (
        verdict.status == VerdictStatus.LOW
        and not verdict.is_snow
        and set(verdict.causes) - {Cause.SNOW} == {Cause.SEASONAL_SHADE}
    )


def _is_weather_suspect(
    verdict: Verdict,
    finding: history.Finding,
    around: Neighbourhood | None,
    last: Neighbourhood | None,
) -> bool:
    """Whether it only fell with all the others. A second such period may be a fault of all."""
    if not (around and around.is_drop) or (last and last.is_drop):
        return False
    if verdict.residual is None or verdict.is_snow or finding.status.value == VerdictStatus.WATCH:
        return False
    return 1 + verdict.residual >= (1 + (around.residual or 0)) * (1 - _WELL_BEYOND)
