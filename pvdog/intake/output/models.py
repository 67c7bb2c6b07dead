from uuid import UUID

from django.db import models

from pvdog.base.fleet.models import System

NO_UPLOAD = UUID(int=0)  # not null, so that the unique constraint holds on every database


class OutputDay(models.Model):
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


class OutputChange(models.Model):
    """The days that `output_changed` has yet to report. Writers lock this row first."""

    system = models.OneToOneField(System, models.CASCADE, primary_key=True, related_name="+")
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    due_at = models.DateTimeField(null=True, db_index=True)

    def __str__(self) -> str:
        return f"{self.first_day} to {self.last_day}"
