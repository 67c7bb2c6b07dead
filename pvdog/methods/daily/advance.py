"""Running the engine over a batch of systems, each for up to a month."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from itertools import groupby
from uuid import UUID

import numpy as np

from diagnostics.daily import AlertKind, DayResult, State, run_day
from diagnostics.daily.samples import FineSky, expected_kw
from diagnostics.system import System
from pvdog.base.calendar import each_day, month_bounds
from pvdog.methods.daily import packing
from pvdog.methods.daily.inputs import MODEL_VERSION, FineOutput, Skies, output_crcs
from pvdog.methods.daily.models import Checkpoint, DiagnosedDay, Diagnosis, Episode, Kind

# Weather is fetched again for the three months before this one.
_CHECKPOINTS_REACH = timedelta(days=124)


@dataclass
class _Run:
    """One system's engine run over the days from `first` to `last`."""

    diagnosis: Diagnosis
    first: date
    last: date
    system: System
    state: State
    resets: set[date]
    open_episodes: dict[str, Episode] = field(default_factory=dict)
    result: DayResult | None = None
    output: FineOutput = field(init=False)

    @property
    def position(self) -> tuple[float, float]:
        return self.diagnosis.system.position


def advance(skies: Skies, last_days: Mapping[Diagnosis, date]) -> None:
    """Diagnose each system up to its last day or the month's end. The caller saves the rows."""
    runs = {diagnosis.pk: _start(diagnosis, last) for diagnosis, last in last_days.items()}
    for episode in Episode.unscoped.filter(system__in=runs, ended_on=None).exclude(kind=Kind.LOSS):
        runs[episode.system_id].open_episodes[episode.kind] = episode
    by_days, by_day = defaultdict(list), defaultdict(list)
    for pk, run in sorted(runs.items(), key=lambda item: item[1].position):
        by_days[run.first, run.last].append(pk)
        for day in each_day(run.first, run.last):
            by_day[day].append(run)
    # Read the checksums before the output, so that a post in between shows as a change.
    crcs: dict[tuple[UUID, date], int] = {}
    for (first, last), system_ids in by_days.items():
        crcs |= output_crcs(system_ids, first, last)
    for run in runs.values():
        run.output = FineOutput(run.diagnosis.system, run.first, run.last)

    rows, sky_between = [], cache(skies.between)
    for day in sorted(by_day):
        by_step = defaultdict(list)
        for run in by_day[day]:
            run.diagnosis.step_s = run.output.step_s(day) or run.diagnosis.step_s
            by_step[skies.step(day, run.diagnosis.step_s)].append(run)
        for step, together in by_step.items():
            own_skies = []
            for span, same in groupby(together, lambda run: (run.position, run.first, run.last)):
                own_skies += [sky_between(*span, step).days(day, day)] * len(list(same))
            rows += _run_day(day, together, own_skies, skies.irradiation_kwh_m2(day))
    for row in rows:
        row.output_crc = crcs.get((row.system_id, row.day), 0)
    DiagnosedDay.unscoped.bulk_create(rows)

    for run in runs.values():
        assert run.result is not None
        diagnosis = run.diagnosis
        diagnosis.state, diagnosis.last_day = run.state.to_bytes(), run.last
        diagnosis.by_cell = {cell: round(opi, 3) for cell, opi in run.result.by_cell.items()}
        diagnosis.model_version = MODEL_VERSION
        if run.last == month_bounds(run.last)[1]:
            _keep_checkpoint(diagnosis, last_days[diagnosis])


def _start(diagnosis: Diagnosis, last: date) -> _Run:
    system, first = diagnosis.system, diagnosis.next_day
    state = State.from_bytes(bytes(diagnosis.state)) if diagnosis.last_day else State()
    last = min(last, month_bounds(first)[1])
    return _Run(diagnosis, first, last, system.for_engine(), state, diagnosis.resets)


def _run_day(
    day: date, runs: list[_Run], skies: list[FineSky], irradiation_kwh_m2: float
) -> list[DiagnosedDay]:
    """Diagnose one day for several systems, each under its sky and without regard to the rest."""
    for run in runs:
        if day in run.resets:
            run.state.reset_baseline(day)
    outputs = [run.output.under(sky) for run, sky in zip(runs, skies, strict=True)]
    power_kw, curtailed = map(np.stack, zip(*outputs, strict=True))
    systems, states = [run.system for run in runs], [run.state for run in runs]
    total_kwh = np.full(len(runs), np.nan)
    for row, run in enumerate(runs):
        if total := run.output.total(day):
            total_kwh[row], curtailed[row] = total
    results = run_day(skies, systems, power_kw, curtailed, states, alone=True, total_kwh=total_kwh)
    rows = []
    for run, sky, result, measured in zip(runs, skies, results, power_kw, strict=True):
        run.result, [expected] = result, expected_kw(sky, [run.system])
        _follow_alerts(run, day, result)
        loss = run.state.open_alerts.get(AlertKind.LOSS)
        panels_kw = run.diagnosis.system.current_equipment.kw
        rows.append(
            DiagnosedDay(
                system_id=run.diagnosis.pk,
                day=day,
                opi=result.opi,
                level=result.level,
                actual_kwh=result.actual_kwh,
                expected_kwh=result.expected_kwh,
                irradiation_kwh_m2=irradiation_kwh_m2,
                loss_alone=packing.pack_loss(loss) if loss else None,
                format_version=packing.FORMAT_VERSION,
                packed=packing.pack(measured / panels_kw, expected / panels_kw),
            )
        )
    return rows


def _follow_alerts(run: _Run, day: date, result: DayResult) -> None:
    """Keep the episodes in step with the engine's alerts. Those of a loss wait for `comparing`."""
    alerts = {kind.value: alert for kind, alert in run.state.open_alerts.items()}
    alerts.pop(Kind.LOSS, None)
    lasting = alerts.keys() - {kind.value for kind in result.closed}
    for kind in run.open_episodes.keys() - lasting:
        episode = run.open_episodes.pop(kind)
        episode.ended_on, episode.is_reset = day, day in run.resets
        episode.save()
    for kind, alert in alerts.items():
        episode = run.open_episodes.setdefault(
            kind, Episode(system_id=run.diagnosis.pk, kind=kind, found_on=day)
        )
        before = episode.details
        episode.describe(alert)
        if episode.pk is None or episode.details != before:
            episode.save()


def _keep_checkpoint(diagnosis: Diagnosis, heading_for: date) -> None:
    oldest = heading_for - _CHECKPOINTS_REACH
    if diagnosis.next_day >= oldest:
        Checkpoint.unscoped.filter(system=diagnosis.pk, day__lt=oldest).delete()
        Checkpoint.unscoped.create(
            system_id=diagnosis.pk,
            day=diagnosis.next_day,
            step_s=diagnosis.step_s,
            state=diagnosis.state,
        )
