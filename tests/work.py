"""Running the background work as beat and a worker would, but at once."""

from django.core.cache import cache
from django.db import transaction

from pvdog.base import work
from pvdog.base.alerts.announce import Judged
from pvdog.methods.monthly import review as monthly
from pvdog.ops.schedule import WORK
from pvdog.ops.tasks import SWEEPS
from pvdog.pipeline import follow


def sweep(*names):
    """Do all that is due of each of these kinds of work, in turn."""
    for name in names:
        SWEEPS[name]()


def finish_upload(client, reply):
    """The page that a browser ends on after a POST, once the uploads' work is done."""
    if reply.status_code != 302:
        return reply
    sweep("imports")
    return client.get(reply.url, follow=True)


def take_turn(name, group):
    """Run one batch, and say whether more is due."""
    has_more = work.take_turn(WORK[name], group, follow)
    cache.delete(work._queued_key(WORK[name], group))  # since no next turn is queued here
    return has_more


@transaction.atomic
def review(system_ids):
    follow(monthly.review(system_ids))


def announce(kind, finding):
    """As if a method had found it."""
    follow(Judged([finding.system.pk], {kind: [finding]}))
