"""Keeping known causes quiet until a date."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base import bulk
from pvdog.base.accounts.authors import Author
from pvdog.base.alerts.announce import Finding, announce
from pvdog.base.alerts.models import Notice
from pvdog.base.alerts.notices import causes, is_all_clear, is_problem
from pvdog.base.fleet.models import System
from pvdog.care.cases.models import Mute

_LONGEST = timedelta(days=366)  # so that someone looks again at least once a year


def covers(subjects: Collection[str], kind: str, found_causes: Collection[str]) -> bool:
    """Every cause must be muted, or a fault could hide behind the snow."""
    return kind in subjects or (bool(found_causes) and set(found_causes) <= set(subjects))


def muted_among(notices: Sequence[Notice]) -> list[Notice]:
    """Problems that were muted when found, and the end of an alert that nobody was told of."""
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
    """`until` is included. Muting a subject again moves its date."""
    today = timezone.localdate()
    if not today <= until <= today + _LONGEST:
        raise ValidationError({"until": _("Please choose a day from today to a year ahead.")})
    ends_at = Mute.end_of(until)
    mute = system.mutes.filter(subject=subject, ends_at__gt=timezone.now()).first()
    mute = mute or Mute(operator=system.operator, system=system, subject=subject)
    mute.ends_at, mute.author = ends_at, author.name
    mute.save()
    return mute


def end_due() -> None:
    due = Mute.unscoped.filter(is_over=False, ends_at__lte=timezone.now(), system__is_active=True)
    for system_id in set(due.values_list("system", flat=True)):
        _tell_what_outlasted(system_id)


@transaction.atomic
def lift(mute: Mute) -> None:
    now = timezone.now()
    Mute.unscoped.filter(pk=mute.pk, ends_at__gt=now).update(ends_at=now)
    if mute.system.is_active:
        _tell_what_outlasted(mute.system_id)


@transaction.atomic
def _tell_what_outlasted(system_id: UUID) -> None:
    now = timezone.now()
    mutes = list(Mute.unscoped.filter(system=system_id, is_over=False).select_for_update())
    ended = [mute for mute in mutes if mute.ends_at <= now]
    if not ended:
        return
    Mute.unscoped.filter(pk__in=[mute.pk for mute in ended]).update(is_over=True)
    system = System.unscoped.select_related("owner").get(pk=system_id)
    standing = system.notices.filter(alert__isnull=False, alert__closed_at=None)
    latest = {n.kind: n for n in standing.order_by("created_at") if is_problem(n)}
    lasting = {mute.subject for mute in mutes if mute.ends_at > now}
    for kind, notice in latest.items():
        before = lasting | {mute.subject for mute in ended if mute.ends_at > notice.created_at}
        found = kind, causes(notice)
        if covers(before, *found) and not covers(lasting, *found):
            announce(kind, [Finding(system, True, notice.details)], now)
