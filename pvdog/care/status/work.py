"""Statuses that fall due by themselves: at a new tariff, after pending work, or on an upgrade."""

from django.db import transaction

from pvdog.base import queues
from pvdog.base.fleet.changes import CasesChanged
from pvdog.base.work import Batch, Follow, Work
from pvdog.care.status.models import RoofStatus, Thread
from pvdog.methods.monthly.review import date_problems


def _update(batch: Batch, follow: Follow) -> None:
    follow(CasesChanged(tuple(batch.ids)))


WORK = Work("statuses", queues.VERDICTS, RoofStatus.unscoped.all, _update, batch_size=500)


def update_upgraded(follow: Follow) -> None:
    """Give each system from before statuses its own. Nobody is mailed."""
    upgraded = RoofStatus.unscoped.exclude(pk__in=Thread.unscoped.values("pk"))
    ids = list(upgraded.values_list("pk", flat=True))
    for first in range(0, len(ids), WORK.batch_size):
        batch = Batch(WORK, ids[first : first + WORK.batch_size])
        with transaction.atomic():
            date_problems(batch.ids)
            _update(batch, follow)
