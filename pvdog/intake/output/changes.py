"""Passing changed days of output on to the pipeline."""

from uuid import UUID

from django.db import transaction

from pvdog.base import queues
from pvdog.base.fleet.changes import OutputChanged
from pvdog.base.work import Batch, Follow, Work
from pvdog.intake.output.models import OutputChange
from pvdog.intake.output.store import counter_days_around


@transaction.atomic
def report(system_id: UUID, follow: Follow) -> None:
    """Pass on the system's changed days, and clear them."""
    change = OutputChange.unscoped.select_for_update().filter(pk=system_id).first()
    if change is None:
        return
    if change.first_day and change.last_day:
        # A counter's value also decides the energy since the one before, and until the one after.
        reach = [change.first_day, change.last_day]
        reach += counter_days_around(change.system, change.first_day, change.last_day)
        follow(OutputChanged(change.system, min(reach), max(reach)))
    change.first_day = change.last_day = change.due_at = None
    change.save()


def _report_each(batch: Batch, follow: Follow) -> None:
    for system_id in batch.ids:
        report(system_id, follow)


WORK = Work("output", queues.DAILY, OutputChange.unscoped.all, _report_each, batch_size=100)
