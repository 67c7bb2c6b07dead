"""Muting known causes until a date."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base import bulk, queues
from pvdog.base.accounts.authors import Author
from pvdog.base.calendar import end_of
from pvdog.base.fleet.changes import CasesChanged
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import System
from pvdog.base.work import Batch, Follow, Work
from pvdog.care.cases.models import Mute

_LONGEST = timedelta(days=366)  # so that someone looks again at least once a year


def subjects_of(system_ids: Iterable[UUID]) -> Mapping[UUID, set[str]]:
    """What is muted just now, by system."""
    found = defaultdict(set)
    mutes = Mute.unscoped.filter(system__in=bulk.among(system_ids), ends_at__gt=timezone.now())
    for system_id, subject in mutes.values_list("system", "subject"):
        found[system_id].add(subject)
    return found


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
def lift(mute: Mute) -> CasesChanged:
    """End a mute early. The status then tells of any problem that it hid."""
    now = timezone.now()
    lock_systems([mute.system_id])
    Mute.unscoped.filter(pk=mute.pk, ends_at__gt=now).update(ends_at=now, is_over=True)
    return CasesChanged((mute.system_id,))


def _ended() -> QuerySet[Mute]:
    return Mute.unscoped.filter(is_over=False, ends_at__lte=timezone.now(), system__is_active=True)


@transaction.atomic
def _end(batch: Batch, follow: Follow) -> None:
    lock_systems(batch.ids)
    batch.rows().update(is_over=True)
    follow(CasesChanged(tuple(batch.ids)))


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
