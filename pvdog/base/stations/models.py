"""Weather stations, their observations by month, and municipalities."""

import uuid
from typing import ClassVar, Self, TypeVar

from django.db import models
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.models import Operator
from pvdog.base.accounts.tenancy import GuardedModel, TenantManager

_Row = TypeVar("_Row", bound=models.Model)


class SharedManager(TenantManager[_Row]):
    """A manager for rows that everyone shares unless they belong to an operator."""

    def visible_to(self, operator_id: uuid.UUID | None) -> models.QuerySet[_Row]:
        everything = self.model._base_manager
        return everything.filter(models.Q(operator=None) | models.Q(operator=operator_id))


class Sunshine(models.TextChoices):
    MEASURED = "measured", _("measured")
    ESTIMATED = "estimated", _("estimated by JMA from satellites")
    NONE = "none", _("not observed")


class Station(GuardedModel):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    operator = models.ForeignKey(Operator, models.CASCADE, null=True, related_name="+")
    download_id = models.CharField(max_length=10, blank=True, db_index=True)  # s47662, a0399
    amedas_id = models.CharField(max_length=10, blank=True)  # 44132
    name = models.CharField(max_length=60, db_index=True)
    name_en = models.CharField(max_length=60, blank=True)
    kana = models.CharField(max_length=60, blank=True)
    area = models.CharField(max_length=30, blank=True)
    area_number = models.PositiveSmallIntegerField(null=True)  # for JMA's table pages
    latitude = models.FloatField()
    longitude = models.FloatField()
    elevation_m = models.FloatField(null=True)
    sunshine = models.CharField(max_length=10, choices=Sunshine, default=Sunshine.MEASURED)
    measures_irradiance = models.BooleanField(default=False)
    measures_temperature = models.BooleanField(default=True)
    measures_wind = models.BooleanField(default=True)
    measures_snow = models.BooleanField(default=False)
    opened_on = models.DateField(null=True)
    closed_on = models.DateField(null=True)
    is_simulated = models.BooleanField(default=False)

    objects: ClassVar[SharedManager[Self]] = SharedManager()

    def __str__(self) -> str:
        return self.name_en if self.name_en and get_language() == "en" else self.name

    @property
    def can_be_fetched(self) -> bool:
        return bool(self.download_id) and self.operator_id is None and not self.is_simulated

    @property
    def name_with_area(self) -> str:
        return f"{self} ({self.area})" if self.area not in ("", self.name) else str(self)


class WeatherMonth(GuardedModel):
    """A station's observations at one step for one month, packed by `packing`.

    An operator's upload is that operator's alone, so no tenant can change another's verdicts.
    """

    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    operator = models.ForeignKey(Operator, models.CASCADE, null=True, related_name="+")
    month = models.DateField()  # its first day, in Japan
    step_s = models.PositiveIntegerField()
    is_satellite = models.BooleanField(default=False)  # satellite estimates at the station
    format_version = models.PositiveSmallIntegerField()
    packed = models.BinaryField()
    lit_days = models.IntegerField()  # bit d-1 is set when day d has irradiance or sunshine
    updated_at = models.DateTimeField(auto_now=True)

    objects: ClassVar[SharedManager[Self]] = SharedManager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_own_weather_month", fields=["station", "month", "step_s", "operator"]
            ),
            models.UniqueConstraint(
                name="one_shared_weather_month",
                fields=["station", "month", "step_s", "is_satellite"],
                condition=models.Q(operator=None),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.station} {self.month:%Y-%m}"


class Municipality(models.Model):
    """A town hall's position, for finding an address without a network."""

    title = models.CharField(max_length=100, unique=True)
    latitude = models.FloatField()
    longitude = models.FloatField()

    def __str__(self) -> str:
        return self.title
