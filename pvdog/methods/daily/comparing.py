"""The second stage: each roof's stored days against its neighbours', which gives its losses.

A roof goes on from its stored state while the days behind that state are unchanged, its own and its
neighbours'. Otherwise it starts from its latest checkpoint that still holds, or from its first day.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db.models import Q

from diagnostics.daily import Alert
from diagnostics.daily.fleet import follow_loss
from diagnostics.daily.peers import PeerState, RoofDay
from pvdog.base import bulk
from pvdog.base.calendar import DAY, each_day
from pvdog.methods.daily import packing
from pvdog.methods.daily.inputs import MODEL_VERSION
from pvdog.methods.daily.models import Checkpoint, DiagnosedDay, Diagnosis, Episode, Kind
from pvdog.methods.daily.neighbours import Neighbourhood, days_since

WAIT = timedelta(minutes=1)  # before a roof looks again for neighbours that were due
_DAYS_PER_TURN = 6000  # of all roofs: a few seconds, for which they stay locked
_CHANGING = ["began_on", "ended_on", "is_reset", "loss", "loss_low", "loss_high"]

_Crcs = Mapping[tuple[UUID, date], int]


@dataclass(frozen=True)
class _Run:
    """One roof's comparison from `first`. `neighbours` has their names for each day."""

    diagnosis: Diagnosis
    first: date
    start: Diagnosis | Checkpoint | None  # the row with the state before `first`
    neighbours: Mapping[date, Sequence[str]]
    checkpoints: Mapping[date, Checkpoint]


@dataclass(frozen=True)
class _Days:
    """Stored days, by roof's name and day."""

    figures: dict[tuple[str, date], RoofDay]
    losses_alone: dict[tuple[str, date], Alert]


def compare(
    batch: Sequence[Diagnosis], up_to_date: Sequence[Diagnosis], now: datetime
) -> dict[Diagnosis, datetime]:
    """Bring the losses of the roofs that are `up_to_date` to their last day. The caller saves them.

    Returns those that are left for a later turn, and when each is due.
    """
    roofs = [own for own in up_to_date if own.last_day and own.model_version == MODEL_VERSION]
    if not roofs:
        return {}
    neighbourhood, in_batch = Neighbourhood(batch, now), {str(own.pk) for own in batch}
    left = {
        own: now if awaited <= in_batch else now + WAIT
        for own in roofs
        if (awaited := neighbourhood.awaited(own))
    }
    checkpoints = _checkpoints([own for own in roofs if own not in left])
    # Read the checksums before the days, so that a neighbour's run in between shows as a change.
    crcs = neighbourhood.crcs(
        {
            own: [*filter(None, [own.peer_day, own.last_day]), *(day - DAY for day in kept)]
            for own, kept in checkpoints.items()
        }
    )
    runs, days = [], 0
    for own, kept in checkpoints.items():
        assert own.last_day is not None
        if own.peer_day == own.last_day and own.peer_crc == crcs[own.pk, own.last_day]:
            continue
        if days >= _DAYS_PER_TURN:
            left[own] = now
            continue
        first, start = _start(own, kept, crcs)
        by_day = {day: neighbourhood.on(day, own) for day in each_day(first, own.last_day)}
        runs.append(_Run(own, first, start, by_day, kept))
        days += len(by_day)
    if runs:
        _run_all(runs, crcs)
    return left


def _checkpoints(roofs: Sequence[Diagnosis]) -> dict[Diagnosis, dict[date, Checkpoint]]:
    """Each roof's checkpoints by day, without their states."""
    found: dict[UUID, dict[date, Checkpoint]] = defaultdict(dict)
    rows = Checkpoint.unscoped.filter(system__in=bulk.among(own.pk for own in roofs))
    for checkpoint in rows.defer("state", "peer_state"):
        found[checkpoint.system_id][checkpoint.day] = checkpoint
    return {own: found[own.pk] for own in roofs}


def _start(
    own: Diagnosis, checkpoints: Mapping[date, Checkpoint], crcs: _Crcs
) -> tuple[date, Diagnosis | Checkpoint | None]:
    """The first day to run, and the row that holds the state before it."""
    assert own.first_day is not None
    if own.peer_day and own.peer_crc == crcs[own.pk, own.peer_day]:
        return own.peer_day + DAY, own
    holding = (day for day, kept in checkpoints.items() if kept.peer_crc == crcs[own.pk, day - DAY])
    latest = max(holding, default=None)
    return (latest, checkpoints[latest]) if latest else (own.first_day, None)


def _run_all(runs: Sequence[_Run], crcs: _Crcs) -> None:
    starts = {run.start.pk: run.start for run in runs if isinstance(run.start, Checkpoint)}
    for pk, state in Checkpoint.unscoped.filter(pk__in=starts).values_list("pk", "peer_state"):
        starts[pk].peer_state = state
    days, open_losses = _load_days(runs), _go_back(runs)
    episodes = [e for run in runs for e in _run(run, days, open_losses.get(run.diagnosis.pk), crcs)]
    Episode.unscoped.bulk_update([e for e in episodes if e.pk], _CHANGING)
    Episode.unscoped.bulk_create([e for e in episodes if not e.pk])
    passed = [kept for run in runs for day, kept in run.checkpoints.items() if day > run.first]
    Checkpoint.unscoped.bulk_update(passed, ["peer_state", "peer_crc"])


def _load_days(runs: Sequence[_Run]) -> _Days:
    first_days: dict[str, date] = {}
    for run in runs:
        for name in {str(run.diagnosis.pk)}.union(*run.neighbours.values()):
            first_days[name] = min(run.first, first_days.get(name, date.max))
    days = _Days({}, {})
    rows = DiagnosedDay.unscoped.filter(days_since(first_days))
    for pk, day, alone, *figures in rows.values_list(
        "system", "day", "loss_alone", "actual_kwh", "expected_kwh", "level"
    ):
        days.figures[str(pk), day] = RoofDay(*figures)
        if alone:
            days.losses_alone[str(pk), day] = packing.unpack_loss(alone)
    return days


def _go_back(runs: Sequence[_Run]) -> dict[UUID, Episode]:
    """Delete the losses that the runs will find again. Return those open before each begins."""
    by_id = {run.diagnosis.pk: run for run in runs}
    lasted = Q(ended_on=None) | Q(ended_on__gte=min(run.first for run in runs))
    open_losses, undone = {}, []
    for episode in Episode.unscoped.filter(lasted, system__in=bulk.among(by_id), kind=Kind.LOSS):
        run = by_id[episode.system_id]
        if episode.found_on >= run.first:
            undone.append(episode.pk)
        elif episode.ended_on is None or (run.start and episode.ended_on >= run.first):
            episode.ended_on, episode.is_reset = None, False
            open_losses[episode.system_id] = episode
    Episode.unscoped.filter(pk__in=undone).delete()
    return open_losses


def _run(run: _Run, days: _Days, episode: Episode | None, crcs: _Crcs) -> list[Episode]:
    """Judge the roof's days, and keep its states. `episode` is open. Return those to save."""
    diagnosis, name = run.diagnosis, str(run.diagnosis.pk)
    state = PeerState.from_bytes(bytes(run.start.peer_state)) if run.start else PeerState()
    episodes, resets = [episode] if episode else [], diagnosis.resets
    for day, names in run.neighbours.items():
        loss = follow_loss(
            day,
            days.figures[name, day],
            days.losses_alone.get((name, day)),
            {other: days.figures[other, day] for other in names if (other, day) in days.figures},
            state,
            raised_on=episode.found_on if episode else None,
            is_reset=day in resets,
        )
        if episode and not (loss and loss.day == episode.found_on):
            episode.ended_on, episode.is_reset = day, day in resets
            episode = None
        if loss:
            if episode is None:
                episode = Episode(system_id=diagnosis.pk, kind=Kind.LOSS, found_on=day)
                episodes.append(episode)
            episode.describe(loss)
        if checkpoint := run.checkpoints.get(day + DAY):
            checkpoint.peer_state, checkpoint.peer_crc = state.to_bytes(), crcs[diagnosis.pk, day]
    assert diagnosis.last_day is not None
    diagnosis.peer_day, diagnosis.peer_state = diagnosis.last_day, state.to_bytes()
    diagnosis.peer_crc = crcs[diagnosis.pk, diagnosis.last_day]
    return episodes
