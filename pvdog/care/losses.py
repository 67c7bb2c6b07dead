"""Estimating what a system's faults have cost so far, and will cost per year."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from pvdog.base import bulk, queues
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.tariffs import Tariff
from pvdog.base.work import Batch, Follow, Work
from pvdog.methods.daily.models import DiagnosedDay, Episode, Kind
from pvdog.methods.monthly import records
from pvdog.methods.monthly.models import Loss, MonthlySummary, Verdict, VerdictStatus
from pvdog.methods.monthly.periods import Period
from pvdog.methods.monthly.records import SystemRecord

_COSTLY_KINDS = (Kind.STOPPED, Kind.LOSS)
_SUMMARY_FIELDS = [*Loss._fields, "reprice_on"]

_YEAR_DAYS = 365
_MOST_OF_A_YEAR_DAYS = 330
_YEARLY_KWH_PER_KW = 1000  # Japan's rule of thumb, until a system has a year of its own

_Days = dict[date, float]


def update(system_ids: Sequence[UUID]) -> None:
    """Store the systems' losses in kWh and yen. The systems must be locked."""
    system = OuterRef("system")
    has_or_had_loss = (
        Q(lost_kwh__gt=0)
        | Q(lost_kwh_per_year__gt=0)
        | Q(reprice_on__isnull=False)
        | Exists(Verdict.unscoped.filter(system=system, lost_kwh__gt=0))
        | Exists(Episode.unscoped.filter(system=system, kind__in=_COSTLY_KINDS, ended_on=None))
    )
    rows = MonthlySummary.unscoped.filter(has_or_had_loss, system__in=bulk.among(system_ids))
    if summaries := bulk.load(rows):
        batch = records.load(summaries)
        records.add_verdicts(batch, changed_since=timezone.now())
        _set_losses(batch, timezone.localdate())
        bulk.update(summaries, _SUMMARY_FIELDS)


def _set_losses(batch: Sequence[SystemRecord], today: date) -> None:
    episodes = defaultdict(list)
    ids = bulk.among(record.system.id for record in batch)
    for episode in Episode.unscoped.filter(system__in=ids, kind__in=_COSTLY_KINDS, ended_on=None):
        episodes[episode.system_id].append(episode)
    lost_days = _lost_by_day_kwh(episodes)
    for record in batch:
        summary, pk = record.summary, record.system.id
        loss = _loss(record, episodes[pk], lost_days[pk], today)
        vars(summary).update(loss._asdict())
        summary.reprice_on = (
            _tariff(record).mean_changes_on(today, _YEAR_DAYS) if loss.lost_kwh_per_year else None
        )


def _tariff(record: SystemRecord) -> Tariff:
    return record.system.tariff_for(record.roof.equipment[-1])


def _loss(record: SystemRecord, episodes: list[Episode], days_kwh: _Days, today: date) -> Loss:
    """A system's loss. Where the monthly and daily figures overlap, the larger one counts."""
    system, verdicts = record.system, record.history
    if not (episodes or any(verdict.lost_kwh for verdict in verdicts)):
        return Loss(0.0, 0.0, 0.0, 0.0)
    tariff = _tariff(record)
    parts = []  # kWh, and the price at the time
    for verdict in verdicts:
        within = [day for day in days_kwh if verdict.start <= day <= verdict.end]
        kwh = max(verdict.lost_kwh, sum(days_kwh.pop(day) for day in within))
        parts.append((kwh, tariff.mean_yen_kwh(verdict.start, _days(verdict))))
    parts += [(kwh, tariff.mean_yen_kwh(day, 1)) for day, kwh in days_kwh.items()]

    sound_kwh = _sound_kwh_per_year(record)
    rates = [_share(episode) * sound_kwh for episode in episodes]
    rates.append(_monthly_kwh_per_year(record, sound_kwh))
    kwh_per_year = max(rates) if system.is_active else 0.0
    return Loss(
        sum(kwh for kwh, _price in parts),
        sum(kwh * price for kwh, price in parts),
        kwh_per_year,
        kwh_per_year * tariff.mean_yen_kwh(today, _YEAR_DAYS),
    )


def _monthly_kwh_per_year(record: SystemRecord, sound_kwh: float) -> float:
    telling = (
        v for v in reversed(record.history) if v.status != VerdictStatus.UNKNOWN and not v.is_quiet
    )
    latest = next(telling, None)
    if latest is None or not latest.lost_kwh:
        return 0.0
    if max([*record.repairs, record.roof.equipment[-1].since or date.min]) > latest.start:
        return 0.0
    share = latest.lost_kwh / (latest.lost_kwh + latest.actual_kwh)
    return float(latest.evidence.get("lost_kwh_per_year", share * sound_kwh))


def _sound_kwh_per_year(record: SystemRecord) -> float:
    verdicts = record.history
    year = [v for v in verdicts if v.index is not None and (verdicts[-1].end - v.end).days < 360]
    days = sum(_days(v) * (1 if v.measured is None else v.measured) for v in year)
    if days < _MOST_OF_A_YEAR_DAYS:
        return record.kw * _YEARLY_KWH_PER_KW
    return sum((v.usual_index or 1) * (v.expected_kwh or 0) for v in year) * _YEAR_DAYS / days


def _lost_by_day_kwh(episodes: dict[UUID, list[Episode]]) -> dict[UUID, _Days]:
    lost: dict[UUID, _Days] = defaultdict(dict)
    first = min((_onset(e) for own in episodes.values() for e in own), default=date.max)
    days = DiagnosedDay.unscoped.filter(system__in=list(episodes), day__gte=first)
    for system_id, day, expected_kwh in days.values_list("system", "day", "expected_kwh"):
        if shares := [_share(e) for e in episodes[system_id] if _onset(e) <= day]:
            lost[system_id][day] = max(shares) * (expected_kwh or 0)
    return lost


def _onset(episode: Episode) -> date:
    return episode.began_on or episode.found_on


def _share(episode: Episode) -> float:
    return 1.0 if episode.kind == Kind.STOPPED else episode.loss or 0.0


def _days(verdict: Verdict) -> int:
    return Period(verdict.start, verdict.end).days


def _at_a_new_price() -> QuerySet[MonthlySummary]:
    return MonthlySummary.unscoped.filter(reprice_on__lte=timezone.localdate())


@transaction.atomic
def _reprice(batch: Batch, _follow: Follow) -> None:
    lock_systems(batch.ids)
    update(batch.ids)


# Updates the stored yen when a tariff's step ends, without judging or mailing.
REPRICING = Work(
    "repricing",
    queues.VERDICTS,
    _at_a_new_price,
    _reprice,
    due_field=None,
    id_field="system",
    group_field=None,
    batch_size=200,  # each system's whole history is loaded
)
