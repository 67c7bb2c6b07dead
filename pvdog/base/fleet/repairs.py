"""Recording repairs, each of which resets the baseline."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts.authors import Author
from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.base.pages.fields import EARLIEST_DAY
from pvdog.methods.daily.due import request_run
from pvdog.methods.daily.models import Repair


@transaction.atomic
def record_repair(system: System, day: date, author: Author) -> Repair:
    """The same day again changes nothing."""
    earliest = system.started_on or EARLIEST_DAY
    if not earliest < day <= timezone.localdate():
        problem = _("The repair must be after %(day)s, and not in the future.")
        raise ValidationError({"day": problem % {"day": filters.day(earliest)}})
    repair, is_new = Repair.objects.of(system.operator).get_or_create(
        system=system,
        day=day,
        defaults={"operator": system.operator, "source": author.source, "author": author.name},
    )
    if is_new:
        _run_again(repair)
    return repair


@transaction.atomic
def withdraw_repair(repair: Repair) -> None:
    _run_again(repair)  # first, since the diagnosis is locked before whatever follows the repair
    repair.delete()


def _run_again(repair: Repair) -> None:
    request_run(System.unscoped.filter(pk=repair.system_id), redo_from=repair.day)
