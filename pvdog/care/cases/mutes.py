"""Muting known causes until a date."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base import bulk, queues
from pvdog.base.accounts.authors import Author
from pvdog.base.alerts.announce import Finding, Judged
from pvdog.base.alerts.models import Notice
from pvdog.base.alerts.notices import causes, covers, is_all_clear, is_problem
from pvdog.base.calendar import end_of
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import System
from pvdog.base.work import Batch, Follow, Work
from pvdog.care.cases.models import Mute

_LONGEST = timedelta(days=366)  # so that someone looks again at least once a year


def unmuted(notices: Sequence[Notice]) -> list[Notice]:
    """The notices that are not muted. Muted ones are stored and shown, but not mailed."""
    muted = {notice.pk for notice in _muted_among(notices)}
    return [notice for notice in notices if notice.pk not in muted]


def _muted_among(notices: Sequence[Notice]) -> list[Notice]:
    """The problems that were muted when found, and the ends of alerts never announced."""
    mutes = defaultdict(list)
    for mute in Mute.unscoped.filter(system__in=bulk.among(notice.system_id for notice in notices)):
        mutes[mute.system_id].append(mute)

    def was_muted(notice: Notice) -> bool:
        own, at = mutes[notice.system_id], notice.created_at
        subjects = {mute.subject for mute in own if mute.created_at <= at < mute.ends_at}
        return covers(subjects, notice.kind, causes(notice))

    ends = [n for n in notices if n.alert_id and mutes[n.system_id] and is_all_clear(n)]
    earlier = Notice.unscoped.filter(alert__in=[notice.alert_id for notice in ends])
    told = {notice.alert_id for notice in earlier if is_problem(notice) and not was_muted(notice)}
    untold_ends = [notice for notice in ends if notice.alert_id not in told]
    return [notice for notice in notices if is_problem(notice) and was_muted(notice)] + untold_ends


@transaction.atomic
def add_mute(system: System, subject: str, until: date, author: Author) -> Mute:
    """Mute a subject through `until`, or move the date of its current mute."""
    today = timezone.localdate()
    if not today <= until <= today + _LONGEST:
        raise ValidationError({"until": _("Please choose a day from today to a year ahead.")})
    ends_at = end_of(until)
    mute = system.mutes.filter(subject=subject, ends_at__gt=timezone.now()).first()
    mute = mute or Mute(operator=system.operator, system=system, subject=subject)
    mute.ends_at, mute.author = ends_at, author.name
    mute.save()
    return mute


@transaction.atomic
def lift(mute: Mute) -> list[Judged]:
    """End a mute early, and return the problems that it hid."""
    now = timezone.now()
    lock_systems([mute.system_id])
    Mute.unscoped.filter(pk=mute.pk, ends_at__gt=now).update(ends_at=now)
    return [_what_outlasted(mute.system_id)] if mute.system.is_active else []


def _ended() -> QuerySet[Mute]:
    return Mute.unscoped.filter(is_over=False, ends_at__lte=timezone.now(), system__is_active=True)


@transaction.atomic
def _end(batch: Batch, follow: Follow) -> None:
    lock_systems(batch.ids)
    follow(*map(_what_outlasted, batch.ids))


def _what_outlasted(system_id: UUID) -> Judged:
    """Mark the system's ended mutes as over, and return the open problems that they hid."""
    now = timezone.now()
    mutes = list(Mute.unscoped.filter(system=system_id, is_over=False))
    ended = [mute for mute in mutes if mute.ends_at <= now]
    Mute.unscoped.filter(pk__in=[mute.pk for mute in ended]).update(is_over=True)
    system = System.unscoped.select_related("owner").get(pk=system_id)
    of_open_alerts = system.notices.filter(alert__isnull=False, alert__closed_at=None)
    latest = {n.kind: n for n in of_open_alerts.order_by("created_at") if is_problem(n)}
    lasting = {mute.subject for mute in mutes if mute.ends_at > now}
    findings = {}
    for kind, notice in latest.items():
        before = lasting | {mute.subject for mute in ended if mute.ends_at > notice.created_at}
        found = kind, causes(notice)
        if covers(before, *found) and not covers(lasting, *found):
            findings[kind] = [Finding(system, True, notice.details)]
    return Judged([system_id], findings)


WORK = Work(
    "mutes",
    queues.VERDICTS,
    _ended,
    _end,
    due_field=None,
    id_field="system",
    group_field=None,
    batch_size=100,
)
