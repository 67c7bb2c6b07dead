from datetime import date
from uuid import UUID

from django.db import models

from pvdog.base.fleet.models import System


class Pruning(models.Model):
    """How far a system's old samples have been removed."""

    system = models.OneToOneField(System, models.CASCADE, primary_key=True, related_name="+")
    final_before = models.DateField(null=True)  # null until output has been removed
    due_at = models.DateTimeField(db_index=True)

    INTERNAL_FIELDS = ["due_at"]

    def __str__(self) -> str:
        return str(self.final_before)


def final_before(system_id: UUID) -> date:
    """Results that start before this day cannot be made again, since their output is gone."""
    days = Pruning.objects.filter(pk=system_id).values_list("final_before", flat=True)
    return days.first() or date.min
