"""Keeping stored yen figures right as a tariff's steps pass. It judges nothing and tells nobody."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from pvdog.base import bulk
from pvdog.care import losses
from pvdog.methods.monthly import dossiers
from pvdog.methods.monthly.models import Standing

_BATCH = 200  # each system's whole history is loaded


def due() -> QuerySet[Standing]:
    return Standing.unscoped.filter(reprice_on__lte=timezone.localdate())


@transaction.atomic
def reprice_batch() -> int:
    """Price some of the due systems again, and count them. Locked ones wait for the next sweep."""
    free = due().select_for_update(no_key=True, skip_locked=True)
    standings = list(free.order_by("reprice_on")[:_BATCH])
    batch = dossiers.open_for(standings)
    dossiers.add_verdicts(batch, changed_since=timezone.now())
    losses.update_standings(batch, timezone.localdate())
    bulk.update(standings, losses.STANDING_FIELDS)
    return len(standings)
