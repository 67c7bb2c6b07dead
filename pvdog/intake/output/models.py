"""Stored output by day, its pending changes, and how far it has been pruned."""

from datetime import date
from uuid import UUID

from django.db import models

from pvdog.base.accounts.tenancy import GuardedModel
from pvdog.base.fleet.models import System

NO_UPLOAD = UUID(int=0)  # not null, so that the unique constraint holds on every database


class OutputDay(GuardedModel):
    """What one source sent for one day: an upload, or all HEMS and loggers together."""

    system = models.ForeignKey(System, models.CASCADE, related_name="output_days", db_index=False)
    day = models.DateField()
    upload_id = models.UUIDField(default=NO_UPLOAD)
    has_counter = models.BooleanField()
    format_version = models.PositiveSmallIntegerField()
    packed = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_output_day", fields=["system", "day", "upload_id"])
        ]

    def __str__(self) -> str:
        return str(self.day)


class OutputChange(GuardedModel):
    """The changed days not yet passed to the pipeline. Writers lock this row first."""

    system = models.OneToOneField(System, models.CASCADE, primary_key=True, related_name="+")
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    due_at = models.DateTimeField(null=True, db_index=True)

    def __str__(self) -> str:
        return f"{self.first_day} to {self.last_day}"


class Pruning(GuardedModel):
    """How far a system's old samples have been removed."""

    system = models.OneToOneField(System, models.CASCADE, primary_key=True, related_name="+")
    final_before = models.DateField(null=True)  # null until output has been removed
    due_at = models.DateTimeField(db_index=True)

    INTERNAL_FIELDS = ["due_at"]

    class Meta:
        app_label = "upkeep"  # its table was created by that app's migrations

    def __str__(self) -> str:
        return str(self.final_before)


def final_before(system_id: UUID) -> date:
    """The day before which output has been pruned, so that results cannot be recomputed."""
    days = Pruning.unscoped.filter(pk=system_id).values_list("final_before", flat=True)
    return days.first() or date.min
