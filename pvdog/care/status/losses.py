"""Estimating what a roof's present problem has cost, and will cost each year that it lasts."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.calendar import DAY
from pvdog.care.status.deciding import Decision
from pvdog.care.status.models import Loss
from pvdog.methods.daily.models import COSTLY_KINDS, DiagnosedDay, Episode, Kind
from pvdog.methods.findings import SHORTFALLS, Finding, Topic
from pvdog.methods.monthly import records
from pvdog.methods.monthly.models import MonthlySummary, Verdict
from pvdog.methods.monthly.periods import Period
from pvdog.methods.monthly.records import SystemRecord

_YEAR_DAYS = 365
_MOST_OF_A_YEAR_DAYS = 330
_YEARLY_KWH_PER_KW = 1000  # Japan's rule of thumb, until a system has a year of its own
_COSTLY = (*SHORTFALLS, Topic.REPAIR_FAILED)

_Days = dict[date, float]
_Energy = dict[date, tuple[float, float]]  # actual and expected kWh


class _Fault(NamedTuple):
    start: date
    until: date  # the first day without it
    share: float  # of the output, that it takes


class Estimate(NamedTuple):
    loss: Loss
    reprice_on: date | None = None  # when the yen go out of date


NONE = Estimate(Loss())


def estimate(decisions: Mapping[UUID, Decision]) -> dict[UUID, Estimate]:
    """The loss of each roof that has a shortfall, or had one until a repair."""
    shortfalls = {
        pk: own
        for pk, decision in decisions.items()
        if (own := [finding for finding in decision.problems if finding.topic in _COSTLY])
    }
    if not shortfalls:
        return {}
    summaries = MonthlySummary.unscoped.filter(system__in=bulk.among(shortfalls))
    batch = records.load(bulk.load(summaries))
    records.add_verdicts(batch, changed_since=timezone.now())
    since = {pk: min(finding.since for finding in own) for pk, own in shortfalls.items()}
    lost_days = _lost_by_day_kwh(since, decisions)
    by_id = {record.system.id: record for record in batch}
    return {pk: _estimate(by_id[pk], shortfalls[pk][0], since[pk], lost_days[pk]) for pk in by_id}


def _estimate(record: SystemRecord, lead: Finding, since: date, days_kwh: _Days) -> Estimate:
    """Where the monthly and daily figures overlap, the larger one counts."""
    tariff, today = record.system.tariff_for(record.roof.equipment[-1]), timezone.localdate()
    parts = []  # kWh, and the price at the time
    for verdict in (verdict for verdict in record.history if verdict.end >= since):
        within = [day for day in days_kwh if verdict.start <= day <= verdict.end]
        kwh = max(verdict.lost_kwh, sum(days_kwh.pop(day) for day in within))
        parts.append((kwh, tariff.mean_yen_kwh(verdict.start, _days(verdict))))
    parts += [(kwh, tariff.mean_yen_kwh(day, 1)) for day, kwh in days_kwh.items()]

    is_replaced = (record.roof.equipment[-1].since or date.min) > lead.start
    kwh_per_year = 0.0 if lead.set_aside or is_replaced else _kwh_per_year(record, lead)
    loss = Loss(
        sum(kwh for kwh, _price in parts),
        sum(kwh * price for kwh, price in parts),
        kwh_per_year,
        kwh_per_year * tariff.mean_yen_kwh(today, _YEAR_DAYS),
    )
    return Estimate(loss, tariff.mean_changes_on(today, _YEAR_DAYS) if kwh_per_year else None)


def _kwh_per_year(record: SystemRecord, lead: Finding) -> float:
    """From the shares that people are shown, so that the loss always agrees with them."""
    if lead.share is None:
        return 0.0
    return max(1 - lead.share / (lead.usual_share or 1), 0) * _sound_kwh_per_year(record)


def _sound_kwh_per_year(record: SystemRecord) -> float:
    verdicts = record.history
    year = [v for v in verdicts if v.index is not None and (verdicts[-1].end - v.end).days < 360]
    days = sum(_days(v) * (1 if v.measured is None else v.measured) for v in year)
    if days < _MOST_OF_A_YEAR_DAYS:
        return record.kw * _YEARLY_KWH_PER_KW
    return sum((v.usual_index or 1) * (v.expected_kwh or 0) for v in year) * _YEAR_DAYS / days


def _lost_by_day_kwh(
    since: Mapping[UUID, date], decisions: Mapping[UUID, Decision]
) -> dict[UUID, _Days]:
    """A problem also takes in the loss that its failed repair was meant to end."""
    reach = {pk: min(day, (decisions[pk].failed_on or date.max) - DAY) for pk, day in since.items()}
    episodes = defaultdict(list)
    for episode in Episode.unscoped.filter(
        Q(ended_on=None) | Q(ended_on__gt=min(reach.values())),
        system__in=bulk.among(since),
        kind__in=COSTLY_KINDS,
    ):
        if (episode.ended_on or date.max) > reach[episode.system_id]:
            episodes[episode.system_id].append(episode)
    first = {
        pk: min([since[pk], *(e.onset for e in own if e.is_reset)]) for pk, own in episodes.items()
    }
    energy_kwh: dict[UUID, _Energy] = defaultdict(dict)
    for pk, day, actual_kwh, expected_kwh in DiagnosedDay.unscoped.filter(
        system__in=list(episodes), day__gte=min(first.values(), default=date.max)
    ).values_list("system", "day", "actual_kwh", "expected_kwh"):
        if day >= first[pk] and actual_kwh is not None and expected_kwh:
            energy_kwh[pk][day] = actual_kwh, expected_kwh
    lost: dict[UUID, _Days] = defaultdict(dict)
    for pk, own in energy_kwh.items():
        faults = [_Fault(e.onset, e.ended_on or date.max, _share(e)) for e in episodes[pk]]
        until = decisions[pk].repaired_on or date.max
        faults += [f for e in episodes[pk] if (f := _left_after_repair(e, until, own, faults))]
        for day, (_actual_kwh, expected_kwh) in own.items():
            if shares := [fault.share for fault in faults if fault.start <= day < fault.until]:
                lost[pk][day] = max(shares) * expected_kwh
    return lost


def _left_after_repair(
    episode: Episode, until: date, energy_kwh: _Energy, faults: list[_Fault]
) -> _Fault | None:
    """What remains of a loss that a repair ended, which the new baseline takes for usual."""
    if not (episode.is_reset and episode.ended_on and episode.kind == Kind.LOSS):
        return None
    stops = [fault for fault in faults if fault.share == 1]

    def share(start: date, until: date) -> float | None:
        known = [
            kwh
            for day, kwh in energy_kwh.items()
            if start <= day < until and not any(stop.start <= day < stop.until for stop in stops)
        ]
        return sum(kwh[0] for kwh in known) / sum(kwh[1] for kwh in known) if known else None

    before, after = share(episode.onset, episode.ended_on), share(episode.ended_on, until)
    if not before or after is None:
        return None
    return _Fault(episode.ended_on, until, max(1 - (1 - _share(episode)) * after / before, 0))


def _share(episode: Episode) -> float:
    return 1.0 if episode.kind == Kind.STOPPED else episode.loss or 0.0


def _days(verdict: Verdict) -> int:
    return Period(verdict.start, verdict.end).days
