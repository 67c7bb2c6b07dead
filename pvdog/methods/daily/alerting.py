"""Turning episodes into findings. Only a system's current state is announced."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from uuid import UUID

from pvdog.base.alerts.announce import AlertUpdate
from pvdog.base.alerts.models import Alert, AlertChange
from pvdog.base.fleet.models import System
from pvdog.methods.daily.models import Episode, Kind

KINDS = {kind.alert_kind: kind for kind in Kind}


def findings_of(
    systems: Sequence[System], held: Mapping[UUID, Collection[Kind]]
) -> dict[str, list[AlertUpdate]]:
    """The findings that bring alerts in line with the open episodes, by kind of alert.

    `held` gives the kinds that old data may still change. Data that is far too large is no history.
    """
    by_id = {system.pk: system for system in systems}
    untold = {
        (episode.system_id, Kind(episode.kind)): episode
        for episode in Episode.unscoped.filter(system__in=systems, ended_on=None)
    }
    findings = defaultdict(list)
    alerts = Alert.unscoped.filter(system__in=systems, kind__in=KINDS, closed_at=None)
    for alert in alerts.prefetch_related("notices"):
        key = alert.system_id, KINDS[alert.kind]
        if key not in untold:
            system = by_id[alert.system_id]
            is_held = key[1] != Kind.NO_DATA and key[1] in held.get(system.pk, ())
            if not is_held or _has_lost_its_data(system, alert):
                findings[alert.kind].append(_closing(system, alert))
        elif not _is_a_later_problem(untold[key], alert):
            del untold[key]
    for (system_id, kind), episode in untold.items():
        if episode.is_too_large or kind not in held.get(system_id, ()):
            findings[kind.alert_kind].append(AlertUpdate(by_id[system_id], True, episode.details))
    return findings


def _has_lost_its_data(system: System, alert: Alert) -> bool:
    """Whether the output that raised it was deleted. Its retraction then waits for nothing."""
    return not system.output_days.filter(day__gte=alert.details["found_on"]).exists()


def _is_a_later_problem(episode: Episode, alert: Alert) -> bool:
    """Whether the episode began after the announced one was found, so is no replay of it."""
    notices = [notice for notice in alert.notices.all() if notice.change != AlertChange.NONE]
    latest = max(notices, key=lambda notice: notice.created_at)
    told = Episode.from_details(Kind(episode.kind), latest.details)
    return episode.began_on is not None and episode.began_on > told.found_on


def _closing(system: System, alert: Alert) -> AlertUpdate:
    """The finding that closes an alert: a recovery, or a retraction if no episode backs it."""
    kind, told = KINDS[alert.kind], alert.details
    episode = Episode.from_details(kind, told)
    ended = system.episodes.filter(kind=kind, ended_on__gt=episode.onset)
    if latest := ended.first():
        return AlertUpdate(system, False, latest.details)
    return AlertUpdate(system, None, told, is_correction=True)
