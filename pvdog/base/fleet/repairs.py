"""Recording repairs, each of which resets the baseline."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts.authors import Author
from pvdog.base.fleet.changes import RepairChanged
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import Repair, System
from pvdog.base.pages import filters
from pvdog.base.pages.fields import EARLIEST_DAY


@transaction.atomic
def record_repair(system: System, day: date, author: Author) -> tuple[Repair, list[RepairChanged]]:
    """Record a repair. The same day again changes nothing."""
    earliest = system.started_on or EARLIEST_DAY
    if not earliest < day <= timezone.localdate():
        problem = _("The repair must be after %(day)s, and not in the future.")
        raise ValidationError({"day": problem % {"day": filters.day(earliest)}})
    lock_systems([system.pk])
    repair, is_new = Repair.objects.of(system.operator).get_or_create(
        system=system,
        day=day,
        defaults={"operator": system.operator, "source": author.source, "author": author.name},
    )
    return repair, [RepairChanged(system, day)] if is_new else []


@transaction.atomic
def withdraw_repair(repair: Repair) -> RepairChanged:
    lock_systems([repair.system_id])
    repair.delete()
    return RepairChanged(repair.system, repair.day, is_withdrawn=True)
