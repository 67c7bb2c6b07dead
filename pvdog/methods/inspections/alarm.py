"""Tracking unresolved open bypass circuits, and the findings that announce them."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.utils.translation import gettext as _

from diagnostics.thermal import Caveat, Status
from pvdog.base.alerts.announce import AlertUpdate, Judged
from pvdog.base.alerts.models import AlertChange
from pvdog.base.fleet.models import System
from pvdog.methods.inspections.models import ALERT_KIND, Inspection, module_of
from pvdog.methods.method import RepairToCheck


def unresolved(system: System) -> dict[Inspection, list[str]]:
    """The names of the open clusters that nothing has cleared, by the test that last saw them."""
    return _unresolved(_in_order(system))


def findings(system: System) -> Judged:
    """The findings not yet announced after a result changed. The caller holds the lock."""
    inspections = _in_order(system)
    alert = system.alerts.filter(kind=ALERT_KIND, closed_at=None).first()
    notices = alert.notices.exclude(change=AlertChange.NONE) if alert else []
    told = [cluster for notice in notices for cluster in notice.details["clusters"]]
    found = _listed(_unresolved(inspections))
    if any(cluster not in told for cluster in found):
        finding = AlertUpdate(system, True, {"clusters": found})
    elif alert and not found:
        recorded = _listed({own: own.open_names for own in inspections})
        were_real = [cluster for cluster in told if cluster in recorded]
        closed = {str(own.pk) for own in inspections if own.closed_at}
        is_closed = any(cluster["inspection"] in closed for cluster in were_real)
        details = {"clusters": were_real or told, "is_closed_by_operator": is_closed}
        finding = AlertUpdate(system, False, details, is_correction=not were_real)
    else:
        return Judged([system.pk], {})
    return Judged([system.pk], {ALERT_KIND: [finding]})


def check_repair(repair: RepairToCheck) -> bool | None:
    """True once the alarm has ended. A failed re-test is a new finding, which reopens the case."""
    return None if repair.system.alerts.filter(kind=ALERT_KIND, closed_at=None).exists() else True


def names(details: dict[str, Any]) -> str:
    return ", ".join(dict.fromkeys(cluster["name"] for cluster in details["clusters"]))


def ending(details: dict[str, Any]) -> str:
    if details["is_closed_by_operator"]:
        return _("The alarm is closed after work on the system")
    return _("The re-test found no fault")


def _in_order(system: System) -> list[Inspection]:
    return list(system.inspections.defer("traces").order_by("tested_on", "created_at"))


def _unresolved(inspections: Sequence[Inspection]) -> dict[Inspection, list[str]]:
    # Names count only within a series: on most roofs every string has its own M1.
    seen: dict[tuple[UUID, str], Inspection] = {}
    for own in inspections:
        judged = _judged_modules(own)
        seen = {
            (series, name): earlier
            for (series, name), earlier in seen.items()
            if series != own.series or module_of(name) not in judged
        }
        seen |= {(own.series, name): own for name in own.open_names}
    found: dict[Inspection, list[str]] = {}
    for (_series, name), own in seen.items():
        if own.closed_at is None:
            found.setdefault(own, []).append(name)
    return found


def _judged_modules(inspection: Inspection) -> set[str]:
    """The modules whose clusters were all judged.

    Re-tests match by module, since a camera on the other side reverses the clusters' order.
    """
    if Caveat.VOLTAGE_HELD in inspection.caveats:
        return set()
    statuses = [(module_of(own["name"]), own["status"]) for own in inspection.clusters]
    unjudged = {module for module, status in statuses if status == Status.UNKNOWN}
    return {module for module, _status in statuses} - unjudged


def _listed(found: dict[Inspection, list[str]]) -> list[dict[str, str]]:
    return [{"inspection": str(own.pk), "name": name} for own in found for name in found[own]]
