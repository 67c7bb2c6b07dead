"""All background work: what the runner sweeps, the outbox's channels, and the hourly chores."""

from collections.abc import Callable

from django.contrib.sessions.models import Session
from django.utils import timezone

from pvdog.base import queues
from pvdog.base.accounts.models import Attempts, KeptReply
from pvdog.base.alerts.channels import Channel
from pvdog.care.cases import mutes
from pvdog.care.mail import Mail
from pvdog.care.status import work as statuses
from pvdog.care.vendors.delivery import Webhooks
from pvdog.intake.output import changes as output
from pvdog.methods.all import METHODS
from pvdog.methods.monthly import due as monthly
from pvdog.methods.monthly import waiting
from pvdog.ops.upkeep import retention
from pvdog.web.imports import work as imports

_WORK = (
    imports.WORK,
    output.WORK,
    *(work for method in METHODS for work in method.work),
    statuses.WORK,
    mutes.WORK,
    retention.WORK,
)
WORK = {work.name: work for work in _WORK}

# Each has a queue of its own, so that a dead webhook delays no mail.
CHANNELS: dict[str, type[Channel]] = {queues.MAIL: Mail, queues.WEBHOOKS: Webhooks}


def _delete_expired() -> None:
    """Delete the sessions, throttle counts and kept replies that have ended."""
    now = timezone.now()
    Session.objects.filter(expire_date__lt=now).delete()
    Attempts.objects.filter(ends_at__lt=now).delete()
    KeptReply.expired().delete()


HOURLY_CHORES: dict[str, Callable[[], None]] = {
    "delete_expired": _delete_expired,
    "judge_with_new_model": monthly.judge_with_new_model,
    "report_long_waits": waiting.tell_host_of_long_waits,
}
