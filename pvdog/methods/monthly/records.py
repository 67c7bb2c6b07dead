"""All that a review reads about each system, loaded for the whole batch at once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from uuid import UUID

from diagnostics import system as engine
from pvdog.base import bulk
from pvdog.base.accounts.models import Operator, Owner
from pvdog.base.fleet.models import Array, Equipment, Repair, System
from pvdog.methods.monthly.models import MonthlySummary, Reading, Verdict, VerdictStatus

EXPLAINED_FIELDS = [
    "status", "causes", "evidence", "usual_index", "usual_low", "usual_high", "residual",
    "lost_kwh", "is_shade", "is_weather_suspect", "neighbourhood_revision",
]  # fmt: skip

# The fields loaded for a verdict that is not stale.
_HISTORY_FIELDS = [
    "reading", "system", "start", "end", "actual_kwh", "expected_kwh", "index", "reason",
    "measured", "curtailed_kwh", "snow_share", "is_snow", "plain_causes", "alarm_below", "station",
    *EXPLAINED_FIELDS,
]  # fmt: skip


@dataclass(eq=False, slots=True)
class SystemRecord:
    """One system with its summary, equipment, repairs and verdicts, as a review needs them."""

    summary: MonthlySummary
    system: System
    roof: engine.System
    repairs: list[date]
    history: list[Verdict] = field(default_factory=list)  # oldest first, without brief periods
    stale: list[Verdict] = field(default_factory=list)  # brief ones too
    changed_at: dict[UUID, datetime] = field(default_factory=dict)  # of lately changed readings

    @property
    def kw(self) -> float:
        return sum(array.kw for array in self.roof.equipment[-1].arrays)

    @property
    def last_judged(self) -> Verdict | None:
        return next((v for v in reversed(self.history) if v.status != VerdictStatus.UNKNOWN), None)

    @property
    def has_new_verdict(self) -> bool:
        return any(not verdict.is_brief for verdict in self.stale)


def load(summaries: Sequence[MonthlySummary]) -> list[SystemRecord]:
    """Load each summary's system, equipment and repairs. `add_verdicts` adds the verdicts."""
    ids = bulk.among(summary.system_id for summary in summaries)
    systems = {system.id: system for system in bulk.load(System.unscoped.filter(pk__in=ids))}
    owner_ids = bulk.among({system.owner_id for system in systems.values()})
    owners = {owner.id: owner for owner in bulk.load(Owner.unscoped.filter(pk__in=owner_ids))}
    operators = Operator.objects.in_bulk({system.operator_id for system in systems.values()})
    equipment, repairs = _equipment(ids), defaultdict(list)
    for system_id, day in Repair._base_manager.filter(system__in=ids).values_list("system", "day"):
        repairs[system_id].append(day)
    records = []
    for summary in summaries:
        system = summary.system = systems[summary.system_id]
        system.owner, system.operator = owners[system.owner_id], operators[system.operator_id]
        roof = engine.System(tuple(equipment[system.id]), system.started_on)
        records.append(SystemRecord(summary, system, roof, sorted(repairs[system.id])))
    return records


def add_verdicts(records: Sequence[SystemRecord], changed_since: datetime) -> None:
    by_id = {record.system.id: record for record in records}
    ids = bulk.among(by_id)
    verdicts = Verdict.unscoped.filter(system__in=ids)
    for verdict in bulk.load(verdicts.filter(is_stale=False, is_brief=False), _HISTORY_FIELDS):
        by_id[verdict.system_id].history.append(verdict)
    for verdict in bulk.load(verdicts.filter(is_stale=True)):
        record = by_id[verdict.system_id]
        verdict.system = record.system
        record.stale.append(verdict)
        if not verdict.is_brief:
            record.history.append(verdict)
    for record in records:
        record.history.sort(key=lambda verdict: verdict.end)
    changed = Reading.unscoped.filter(system__in=ids, updated_at__gt=changed_since)
    for system_id, pk, updated_at in changed.values_list("system", "pk", "updated_at"):
        by_id[system_id].changed_at[pk] = updated_at


def _equipment(system_ids: Sequence[UUID]) -> dict[UUID, list[engine.Equipment]]:
    rows = bulk.load(Equipment.unscoped.filter(system__in=system_ids))
    faces = defaultdict(list)
    for array in bulk.load(Array.unscoped.filter(equipment__system__in=system_ids)):
        faces[array.equipment_id].append(array.for_engine())
    equipment = defaultdict(list)
    for row in rows:
        equipment[row.system_id].append(
            engine.Equipment(tuple(faces[row.id]), row.pcs_kw, row.since)
        )
    return equipment
