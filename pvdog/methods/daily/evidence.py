"""The daily diagnosis's part of the evidence about each roof."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from uuid import UUID

from django.db.models import F, Q
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.alerts.models import Alert
from pvdog.base.calendar import DAY
from pvdog.intake.output.models import OutputChange
from pvdog.methods.daily.alerting import KINDS
from pvdog.methods.daily.comparing import WAIT
from pvdog.methods.daily.models import DiagnosedDay, Diagnosis, Episode, Kind
from pvdog.methods.findings import Evidence, Finding, RecentDays, Span, Topic

NAME = "daily"

_RECENT = timedelta(days=75)  # the latest month that has a total, and all the days since
_WINDOW = timedelta(days=29)  # as the index's
_LEAST_DAYS = 7  # before a roof is called normal
_TOPICS = {
    Kind.STOPPED: Topic.STOPPED,
    Kind.LOSS: Topic.DROPPED,
    Kind.LOW: Topic.LOW,
    Kind.NO_DATA: Topic.SILENCE,
    Kind.CLOCK: Topic.CLOCK,
}


def gather(by_system: Mapping[UUID, Evidence]) -> None:
    ids, now = bulk.among(by_system), timezone.now()
    unreported = OutputChange.unscoped.filter(pk__in=ids, due_at__lte=now)
    for pk in unreported.values_list("pk", flat=True):
        by_system[pk].is_pending = True
    rows = Diagnosis.unscoped.filter(pk__in=ids).defer(
        "state", "peer_state", "by_cell", "orientation"
    )
    if not (diagnoses := {diagnosis.pk: diagnosis for diagnosis in rows}):
        return
    episodes, alerts = _episodes(diagnoses), _alerts(diagnoses)
    recent_days = _recent_days(diagnoses, episodes)
    for pk, diagnosis in diagnoses.items():
        evidence, recent = by_system[pk], recent_days.get(pk)
        is_due = diagnosis.due_at is not None and diagnosis.due_at <= now + WAIT  # for neighbours
        evidence.is_pending |= is_due
        evidence.recent_days = recent
        lasting = {Kind(e.kind): e for e in episodes[pk] if e.ended_on is None}
        # Half-way through a replay, the episodes are those of the past. The alerts still hold.
        for kind, alert in alerts[pk].items():
            episode = lasting.get(kind) or Episode.from_details(kind, alert.details)
            evidence.findings.append(_finding(episode, recent, is_news=True))
        if recent and not is_due:
            untold = [e for k, e in lasting.items() if k not in alerts[pk] and not e.is_silence]
            evidence.findings += [_finding(e, recent, is_news=False) for e in untold]
        if recent:
            evidence.findings += _sound(recent)


def _episodes(diagnoses: Mapping[UUID, Diagnosis]) -> dict[UUID, list[Episode]]:
    is_recent = Q(ended_on=None) | Q(ended_on__gt=F("system__diagnosis__last_day") - _RECENT)
    found = defaultdict(list)
    for episode in Episode.unscoped.filter(is_recent, system__in=bulk.among(diagnoses)):
        found[episode.system_id].append(episode)
    return found


def _alerts(diagnoses: Mapping[UUID, Diagnosis]) -> dict[UUID, dict[Kind, Alert]]:
    rows = Alert.unscoped.filter(system__in=bulk.among(diagnoses), kind__in=KINDS, closed_at=None)
    found: dict[UUID, dict[Kind, Alert]] = defaultdict(dict)
    for alert in rows.prefetch_related("notices"):
        found[alert.system_id][KINDS[alert.kind]] = alert
    return found


def _recent_days(
    diagnoses: Mapping[UUID, Diagnosis], episodes: Mapping[UUID, list[Episode]]
) -> dict[UUID, RecentDays]:
    rows = DiagnosedDay.unscoped.filter(
        system__in=bulk.among(diagnoses), day__gt=F("system__diagnosis__last_day") - _RECENT
    )
    energy_kwh: dict[UUID, dict[date, tuple[float, float]]] = defaultdict(dict)
    opi: dict[UUID, dict[date, float | None]] = defaultdict(dict)
    for pk, day, actual_kwh, expected_kwh, index in rows.values_list(
        "system", "day", "actual_kwh", "expected_kwh", "opi"
    ):
        opi[pk][day] = index
        if actual_kwh is not None and expected_kwh:
            energy_kwh[pk][day] = actual_kwh, expected_kwh
    return {
        pk: RecentDays(
            own.first_day,
            own.last_day,
            energy_kwh[pk],
            opi[pk],
            _ended_faults(episodes[pk]),
            (own.shade or {}).get("lost_share") or 0.0,
        )
        for pk, own in diagnoses.items()
        if own.first_day and own.last_day
    }


def _ended_faults(episodes: list[Episode]) -> list[Span]:
    """A loss that gave way to a larger one, or to a stop, has not ended."""
    costly = [episode for episode in episodes if episode.is_costly]
    lasts_since = min((e.onset for e in costly if e.ended_on is None), default=date.max)
    return [Span(e.onset, e.ended_on) for e in costly if e.ended_on and e.ended_on < lasts_since]


def _finding(episode: Episode, recent: RecentDays | None, *, is_news: bool) -> Finding:
    kind, since = Kind(episode.kind), episode.onset
    end = max(recent.last_day if recent else date.min, episode.found_on)
    start = max(since, end - _WINDOW) if episode.is_costly else end - _WINDOW
    start = max(start, recent.first_day) if recent else start
    share = usual_share = None
    if recent and kind in (Kind.STOPPED, Kind.LOSS, Kind.LOW):
        share = recent.share(min(start + DAY, end), end)  # the first day may be partly sound
    if share and episode.loss and episode.loss < 1:
        usual_share = share / (1 - episode.loss)
    topic = Topic.REGISTRATION if episode.is_too_large else _TOPICS[kind]
    return Finding(
        topic, NAME, start, end, since, kind.alert_kind, share, usual_share, is_news=is_news
    )


def _sound(recent: RecentDays) -> Iterator[Finding]:
    """How the roof has done lately, since any fault ended."""
    end = max(recent.energy_kwh, default=recent.last_day)
    ends = [fault.end for fault in recent.ended_faults]
    start = min(max([end - _WINDOW, recent.first_day, *ends]), end)
    if (share := recent.share(start, end, 1 if ends else _LEAST_DAYS)) is not None:
        yield Finding(Topic.SOUND, NAME, start, end, start, share=share)
