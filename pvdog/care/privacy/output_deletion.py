"""Deleting posted output, such as what was sent to the wrong household."""

from datetime import date

from django.db import transaction

from pvdog.base.fleet.models import System
from pvdog.care.privacy import audit
from pvdog.care.privacy.models import Action
from pvdog.intake.output import store
from pvdog.intake.output.models import OutputDay


@transaction.atomic
def delete_posted(system: System, first_day: date, last_day: date) -> None:
    """Delete it and write the audit log. The next sweep redoes what was derived from it."""
    if span := store.remove_posted(system, first_day, last_day):
        audit.record(OutputDay(system=system), Action.DELETED, subject=f"{span[0]} – {span[1]}")
