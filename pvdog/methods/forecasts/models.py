"""Regions, their plants, actual output, fitted models and issued forecasts."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from diagnostics import system as engine
from diagnostics.forecast import Score, Trained, issue_time, score
from pvdog.base.accounts.tenancy import GuardedModel, TenantModel
from pvdog.base.calendar import DAY, ZONE
from pvdog.base.fleet.models import System, WithStations
from pvdog.base.stations.models import Station

STEP = timedelta(minutes=30)
WARN_BELOW = 0.80  # the monthly check's threshold
POWERS = ("power_kw", "p10_kw", "p90_kw", "snow_free_kw")


def interval_ends(first: date, last: date, step: timedelta = STEP) -> pd.DatetimeIndex:
    """The end of each interval in those days, in Japan time."""
    return pd.date_range(first, last + DAY, freq=step, tz=ZONE, inclusive="right", unit="us")


class Scope(models.TextChoices):
    ALL = "all", _("All watched systems")
    CHOSEN = "chosen", _("Chosen systems, or one roof")
    LIST = "list", _("An imported plant list")


class Region(TenantModel):
    """Plants whose output is forecast as one sum."""

    name = models.CharField(_("Region name"), max_length=100)
    scope = models.CharField(_("Made of"), max_length=10, choices=Scope, default=Scope.ALL)
    chosen = models.ManyToManyField(System, related_name="+")
    learns = models.BooleanField(_("Use the learnt correction when it helps"), default=True)

    due_at = models.DateTimeField(default=timezone.now, db_index=True)  # a run's lease moves it
    requests = models.PositiveIntegerField(default=0)  # lets a run detect requests made meanwhile
    changed_from = models.DateField(null=True)  # the first day of changed actuals
    summed_sha256 = models.CharField(max_length=64, blank=True)  # the plants in the stored sums
    uploaded_at = models.DateTimeField(null=True)  # when its uploaded actuals last changed
    revised_at = models.DateTimeField(null=True)  # fits before this used actuals since corrected

    # The latest comparison with observed weather, and the alarm while one is open.
    checked_on = models.DateField(null=True)
    index = models.FloatField(null=True)
    low_since = models.DateField(null=True)
    low_against = models.ForeignKey("Fit", models.SET_NULL, null=True, related_name="+")

    def __str__(self) -> str:
        return self.name

    def systems(self) -> models.QuerySet[System]:
        watched = System.unscoped.filter(operator=self.operator_id, is_active=True)
        if self.scope == Scope.LIST:
            return watched.none()
        return watched if self.scope == Scope.ALL else watched.filter(pk__in=self.chosen.all())


class Plant(WithStations):
    """A row of a region's plant list. It has no owner, and is not checked by itself."""

    region = models.ForeignKey(Region, models.CASCADE, related_name="plants")
    latitude = models.FloatField()
    longitude = models.FloatField()
    started_on = models.DateField(null=True)
    pcs_kw = models.FloatField(null=True)
    arrays = models.JSONField()  # [kW, tilt, azimuth, cell, mounting] of each face

    def __str__(self) -> str:
        return f"{self.latitude}, {self.longitude}"

    @property
    def operator_id(self) -> UUID:
        return self.region.operator_id

    def for_engine(self) -> engine.System:
        arrays = tuple(
            engine.Array(kw, tilt, azimuth, engine.Cell(cell), engine.Mounting(mounting))
            for kw, tilt, azimuth, cell, mounting in self.arrays
        )
        return engine.System((engine.Equipment(arrays, self.pcs_kw),), self.started_on)


class ActualDay(GuardedModel):
    """A region's output by the half hour, packed like a system's. An upload wins over a sum."""

    region = models.ForeignKey(Region, models.CASCADE, related_name="actual_days")
    day = models.DateField()
    is_uploaded = models.BooleanField()
    format_version = models.PositiveSmallIntegerField()
    packed = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_actual_day", fields=["region", "day", "is_uploaded"])
        ]

    def __str__(self) -> str:
        return str(self.day)


class Fit(GuardedModel):
    """A region's fitted model, with the plants that it was fitted for."""

    region = models.ForeignKey(Region, models.CASCADE, related_name="fits")
    fitted_at = models.DateTimeField()
    model_version = models.CharField(max_length=40)
    learns = models.BooleanField()
    packed = models.BinaryField()  # `Trained.to_bytes`
    days = models.PositiveIntegerField()  # with actuals to learn from
    uses_correction = models.BooleanField()
    plants = models.BinaryField()  # `Members.packed`
    plants_sha256 = models.CharField(max_length=64)
    plant_count = models.PositiveIntegerField()
    capacity_kw = models.FloatField()

    def __str__(self) -> str:
        return str(self.fitted_at)

    @cached_property
    def trained(self) -> Trained:
        return Trained.from_bytes(bytes(self.packed))


class Basis(models.TextChoices):
    """The kind of weather that a forecast was made from."""

    FORECAST = "forecast", _("Weather forecast")
    PARTLY = "partly", _("Partly recent weather")
    RECENT = "recent", _("Recent weather")


class Forecast(GuardedModel):
    """A region's issued forecast for one day. Only `actual_kw` changes afterwards."""

    region = models.ForeignKey(Region, models.CASCADE, related_name="forecasts")
    day = models.DateField()
    issued_at = models.DateTimeField()
    fit = models.ForeignKey(Fit, models.CASCADE, related_name="+")
    basis = models.CharField(max_length=10, choices=Basis)
    is_simulated = models.BooleanField(help_text="Its weather is simulated, as in the demo.")
    coverage = models.FloatField(
        help_text="The share of the capacity that has weather. It stands in for the rest."
    )
    # A value for each half hour.
    power_kw = models.JSONField()
    p10_kw = models.JSONField()
    p90_kw = models.JSONField()
    snow_free_kw = models.JSONField()
    daylight = models.JSONField()
    snow_state = models.JSONField()
    actual_kw = models.JSONField(null=True)  # null where unknown or curtailed

    class Meta:
        constraints = [models.UniqueConstraint(name="one_forecast", fields=["region", "day"])]

    def __str__(self) -> str:
        return str(self.day)

    @classmethod
    def with_fit(cls) -> models.QuerySet["Forecast"]:
        return cls.unscoped.select_related("fit").defer("fit__packed", "fit__plants")

    @property
    def is_late(self) -> bool:
        return self.issued_at > issue_time(self.day, ZONE)

    @property
    def ends(self) -> pd.DatetimeIndex:
        return interval_ends(self.day, self.day)

    @property
    def half_hours(self) -> list[dict[str, Any]]:
        """A row per half hour, for the page's table, the CSV and the API."""
        columns: dict[str, Any] = {"time_end": self.ends.to_pydatetime()}
        columns |= {name: getattr(self, name) for name in POWERS}
        columns["actual_kw"] = self.actual_kw or [None] * len(self.power_kw)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    @property
    def energy_kwh(self) -> float:
        return _kwh(self.power_kw)

    @property
    def snow_free_kwh(self) -> float:
        return _kwh(self.snow_free_kw)

    @property
    def snow_loss(self) -> float:
        return 1 - self.energy_kwh / self.snow_free_kwh if self.snow_free_kwh else 0.0

    @property
    def is_snowy(self) -> bool:
        return 1 - self.snow_loss < WARN_BELOW

    @property
    def actual_kwh(self) -> float | None:
        """The day's actual energy, or None unless every daylight interval is known."""
        actual_kw = np.array(self.actual_kw or np.nan, float)
        return None if (np.isnan(actual_kw) & self.daylight).any() else _kwh(self.actual_kw)

    @property
    def score(self) -> Score | None:
        return score_of([self])


class IssuedWeather(GuardedModel):
    """The hourly weather that a forecast used at one station, packed like a `WeatherMonth`."""

    forecast = models.ForeignKey(Forecast, models.CASCADE, related_name="weather")
    station = models.ForeignKey(Station, models.SET_NULL, null=True, related_name="+")
    basis = models.CharField(max_length=10, choices=Basis)
    format_version = models.PositiveSmallIntegerField()
    packed = models.BinaryField()

    def __str__(self) -> str:
        return f"{self.station} {self.basis}"


def score_of(forecasts: Sequence[Forecast]) -> Score | None:
    """The forecasts' joint score over the half hours that have an actual."""
    scored = [forecast for forecast in forecasts if forecast.actual_kw]
    names = "power_kw", "actual_kw", "p10_kw", "p90_kw", "daylight"
    found = score(*(np.array([getattr(f, name) for f in scored], float).ravel() for name in names))
    return found if found.daylight_count else None


def _kwh(power_kw: Sequence[float | None]) -> float:
    return round(sum(filter(None, power_kw)) * (STEP / timedelta(hours=1)), 3)
