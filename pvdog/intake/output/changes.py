"""Telling the methods which days of output have changed."""

import logging
from collections.abc import Iterable
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from pvdog.base.fleet.models import System
from pvdog.intake.output.models import OutputChange
from pvdog.intake.output.signals import output_changed
from pvdog.intake.output.store import counter_days_around

_SYSTEMS_PER_TASK = 100
_LEASE = timedelta(minutes=30)  # after which a lost or failed task's systems are due again

_log = logging.getLogger(__name__)


@transaction.atomic
def claim_due() -> list[list[UUID]]:
    """The due systems in groups. The next sweeps pass them over while they wait in the queue."""
    now = timezone.now()
    due = OutputChange.objects.filter(due_at__lte=now).select_for_update(skip_locked=True)
    ids = list(due.order_by("due_at").values_list("pk", flat=True))
    groups = [ids[at : at + _SYSTEMS_PER_TASK] for at in range(0, len(ids), _SYSTEMS_PER_TASK)]
    for group in groups:
        OutputChange.objects.filter(pk__in=group).update(due_at=now + _LEASE)
    return groups


def report(system_ids: Iterable[UUID]) -> None:
    for system_id in system_ids:
        try:
            _report(system_id)
        except Exception:  # one bad system never stops the rest
            _log.exception("Changed output of system %s could not be worked on", system_id)


@transaction.atomic
def _report(system_id: UUID) -> None:
    change = OutputChange.objects.select_for_update().filter(pk=system_id).first()
    if not (change and change.first_day and change.last_day):
        return
    system = change.system
    # A counter's value also decides the energy since the one before, and until the one after.
    reach = [change.first_day, change.last_day]
    reach += counter_days_around(system, change.first_day, change.last_day)
    output_changed.send(System, system=system, first_day=min(reach), last_day=max(reach))
    change.first_day = change.last_day = change.due_at = None
    change.save()
