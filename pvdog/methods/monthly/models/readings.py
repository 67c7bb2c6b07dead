from django.db import models
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.authors import Source
from pvdog.base.accounts.tenancy import GuardedModel, TenantModel
from pvdog.base.fleet.models import System
from pvdog.methods.monthly.periods import Period


class Reading(TenantModel):
    """Energy generated from `start` to `end`, both included. Live readings never overlap."""

    system = models.ForeignKey(System, models.CASCADE, related_name="readings", db_index=False)
    start = models.DateField()
    end = models.DateField()
    kwh = models.FloatField()
    from_totals = models.BooleanField(default=False)  # the difference of two meter totals
    is_measured = models.BooleanField(
        default=False, help_text="Summed from measured output, not entered."
    )
    updated_at = models.DateTimeField(auto_now=True)
    withdrawn_at = models.DateTimeField(null=True)

    AUDITED_FIELDS = ["kwh", "withdrawn_at"]
    AUDITED_AS = "{0.start} – {0.end}"

    class Meta:
        indexes = [
            models.Index(fields=["system", "updated_at"]),
            models.Index(fields=["operator", "created_at", "id"]),  # the API's order
        ]
        constraints = [
            models.CheckConstraint(
                name="reading_in_order", condition=models.Q(start__lte=models.F("end"))
            ),
            models.CheckConstraint(name="reading_not_negative", condition=models.Q(kwh__gte=0)),
            models.UniqueConstraint(
                name="one_reading_per_start",
                fields=["system", "start"],
                condition=models.Q(withdrawn_at=None),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.start}/{self.end}: {self.kwh} kWh"

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)


class ReadingChange(GuardedModel):
    """One step in a reading's history: its value, and who gave it."""

    class Action(models.TextChoices):
        ENTERED = "entered", _("Entered")
        CORRECTED = "corrected", _("Corrected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    reading = models.ForeignKey(Reading, models.CASCADE, related_name="history")
    action = models.CharField(max_length=10, choices=Action)
    kwh = models.FloatField()
    source = models.CharField(max_length=10, choices=Source)
    author = models.CharField(max_length=254)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.action} {self.kwh} kWh"


class MeterTotal(TenantModel):
    """The meter's lifetime total at the end of `day`. A corrected one is kept, as withdrawn."""

    system = models.ForeignKey(System, models.CASCADE, related_name="meter_totals")
    day = models.DateField()
    total_kwh = models.FloatField()
    source = models.CharField(max_length=10, choices=Source)
    author = models.CharField(max_length=254)
    withdrawn_at = models.DateTimeField(null=True)

    AUDITED_FIELDS = ["total_kwh", "withdrawn_at"]
    AUDITED_AS = "{0.day}"

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_total_per_day",
                fields=["system", "day"],
                condition=models.Q(withdrawn_at=None),
            )
        ]

    def __str__(self) -> str:
        return f"{self.day}: {self.total_kwh} kWh"
