"""Changes to systems and their data, as values that `pipeline.follow` acts on."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from uuid import UUID

from django.db.models import QuerySet

from pvdog.base import bulk
from pvdog.base.fleet.models import System


@dataclass(frozen=True)
class SystemsChanged:
    """These systems were registered or edited."""

    ids: tuple[UUID, ...]
    affects_output: bool  # whether what is expected of them may differ
    affects_periods: bool = False  # whether their meter day differs

    @property
    def systems(self) -> QuerySet[System]:
        return systems_among(self.ids)


@dataclass(frozen=True)
class OwnerChanged:
    """The system now belongs to another household."""

    system: System


@dataclass(frozen=True)
class OutputChanged:
    """The system's cleaned output on these days may differ."""

    system: System
    first_day: date
    last_day: date


@dataclass(frozen=True)
class RepairChanged:
    """A repair on that day was recorded, or withdrawn."""

    system: System
    day: date
    is_withdrawn: bool = False


@dataclass(frozen=True)
class CasesChanged:
    """These systems' cases or mutes may differ, or their statuses are due for another reason."""

    ids: tuple[UUID, ...]


def systems_among(ids: Iterable[UUID]) -> QuerySet[System]:
    return System.unscoped.filter(pk__in=bulk.among(ids))
