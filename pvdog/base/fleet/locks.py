"""The locks on operators and systems. `pipeline` gives the order in which locks are taken."""

from collections.abc import Iterable
from uuid import UUID

from django.db.models import QuerySet

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.changes import systems_among
from pvdog.base.fleet.models import System


def lock_operators(ids: Iterable[UUID]) -> None:
    """Wait for whoever is adding or removing these operators' systems, and keep others out."""
    rows = Operator.objects.filter(pk__in=list(ids))
    list(rows.select_for_update(no_key=True).order_by("pk").values_list("pk"))


def lock_systems(systems: QuerySet[System] | Iterable[UUID]) -> None:
    """Wait for whoever is changing these systems' readings, findings or cases, and keep others out.

    The lock lasts until the transaction ends. It does not stop rows from being added that refer
    to the systems, so posted output is stored without it.
    """
    rows = systems if isinstance(systems, QuerySet) else systems_among(systems)
    locked = rows.select_for_update(no_key=True, of=["self"]).order_by("pk")
    list(locked.values_list("pk"))
