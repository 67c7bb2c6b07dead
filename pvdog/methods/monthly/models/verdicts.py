"""Verdicts on readings, and the baselines and neighbourhoods that explain them."""

import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from diagnostics import monthly as engine
from pvdog.base.accounts.tenancy import GuardedModel, TenantModel
from pvdog.base.fleet.models import System
from pvdog.base.stations.models import Station
from pvdog.methods.monthly.models.readings import Reading
from pvdog.methods.monthly.models.state import SystemState


class VerdictStatus(models.TextChoices):
    NORMAL = engine.Status.NORMAL.value, _("Normal")
    WATCH = engine.Status.WATCH.value, _("Watch")
    LOW = engine.Status.LOW.value, _("Alarm")
    UNKNOWN = engine.Status.UNKNOWN.value, _("Cannot judge")


class VerdictReason(models.TextChoices):
    """Why a reading cannot be judged: the engine's reasons, and two of the service's own."""

    WAITING_FOR_WEATHER = (
        "waiting_for_weather",
        _(
            "The weather for this period has not arrived yet. The reading is saved, and is judged "
            "when it does."
        ),
    )
    NO_STATION = "no_station", _("No weather station is set for this system yet.")
    NO_WEATHER = engine.Reason.NO_WEATHER.value, _("There is no weather record for this period.")
    TOO_LITTLE_WEATHER = (
        engine.Reason.TOO_LITTLE_WEATHER.value,
        _("Too much of the weather record for this period is missing."),
    )
    NO_TEMPERATURE = (
        engine.Reason.NO_TEMPERATURE.value,
        _("The weather record for this period has no air temperature."),
    )
    TOO_MUCH_FILLED = (
        engine.Reason.TOO_MUCH_FILLED.value,
        _("Too much of this period's weather had to be filled in from other stations."),
    )
    TOO_LITTLE_OUTPUT = (
        engine.Reason.TOO_LITTLE_OUTPUT.value,
        _("Too little of this period's generation was measured."),
    )
    NOT_STARTED = (
        engine.Reason.NOT_STARTED.value,
        _("This period is before the system's first day of operation."),
    )
    IMPLAUSIBLE_READING = (
        engine.Reason.IMPLAUSIBLE_READING.value,
        _("The number is more than this roof can make. Please check its digits and unit."),
    )


class Verdict(GuardedModel):
    """The result of judging a reading, with the inputs that it was made from."""

    reading = models.OneToOneField(
        Reading, models.CASCADE, primary_key=True, related_name="verdict"
    )
    system = models.ForeignKey(System, models.CASCADE, related_name="verdicts", db_index=False)
    start = models.DateField()
    end = models.DateField()
    actual_kwh = models.FloatField()
    is_brief = models.BooleanField(
        default=False, help_text="Too short a period to raise or close an alarm."
    )
    measured = models.FloatField(
        null=True,
        help_text="The share of the period's daylight whose output was measured. The rest is in "
        "neither the actual nor the expected energy. Null for an entered reading.",
    )
    # As in the engine's reading.
    gaps = models.JSONField(default=list)
    curtailed = models.JSONField(default=list)
    kwh_while_curtailed = models.FloatField(default=0)

    curtailed_kwh = models.FloatField(
        default=0, help_text="The energy that curtailment held back, as estimated."
    )
    snow_share = models.FloatField(
        null=True,
        help_text="The share of the expected energy that snow likely took. Null if the weather "
        "has neither snow depth nor precipitation.",
    )
    is_snow = models.BooleanField(
        default=False, help_text="It is low, but snow explains it: it raises and closes no alarm."
    )
    expected_kwh = models.FloatField(null=True)
    index = models.FloatField(null=True, help_text="Actual over expected.")
    status = models.CharField(max_length=10, choices=VerdictStatus, default=VerdictStatus.UNKNOWN)
    reason = models.CharField(max_length=30, choices=VerdictReason, blank=True)
    plain_causes = models.JSONField(default=list)  # found in the period alone

    # What the system's history adds. It may also turn a normal status into watch.
    causes = models.JSONField(default=list)
    evidence = models.JSONField(default=dict)
    usual_index = models.FloatField(
        null=True, help_text="The index that this system gives when sound. Null until learnt."
    )
    usual_low = models.FloatField(null=True, help_text="The lower end of its usual band.")
    usual_high = models.FloatField(null=True, help_text="The upper end of its usual band.")
    residual = models.FloatField(
        null=True,
        db_column="surprise",
        help_text="-0.1 is a tenth under its usual, going by its own history alone.",
    )
    lost_kwh = models.FloatField(default=0, help_text="What a fault took in this period.")
    is_shade = models.BooleanField(
        default=False,
        help_text="It is low, but seasonal shade explains it: it raises and closes no alarm.",
    )
    is_weather_suspect = models.BooleanField(
        default=False, help_text="It fell along with its station's systems: it raises no alarm."
    )
    # The `Neighbourhood.revision` that it was explained with.
    neighbourhood_revision = models.UUIDField(null=True, db_column="heard")

    alarm_below = models.FloatField(null=True)
    station = models.ForeignKey(
        Station, models.SET_NULL, null=True, related_name="+", db_index=False
    )
    station_distance_km = models.FloatField(null=True)
    stations = models.JSONField(default=dict)  # element to station name
    coverage = models.FloatField(
        null=True, help_text="The share of the period's daylight that has weather."
    )
    filled = models.FloatField(
        null=True, help_text="The share that is filled in from neighbours or by interpolation."
    )
    light_origins = models.JSONField(default=dict)  # origin name to share of the irradiation
    model_version = models.CharField(max_length=60, blank=True)
    judged_at = models.DateTimeField(null=True)
    is_stale = models.BooleanField(
        default=True, help_text="An input has changed, and it is about to be judged again."
    )

    INTERNAL_FIELDS = ("neighbourhood_revision",)

    class Meta:
        # These serve the two foreign keys as well.
        indexes = [models.Index(fields=["system", "end"]), models.Index(fields=["station", "end"])]

    def __str__(self) -> str:
        return f"{self.start}/{self.end}: {self.status}"

    @property
    def is_excused(self) -> bool:
        """Whether curtailment by the grid operator explains the low index."""
        return "curtailment" in self.causes and self.curtailed_kwh > 0

    @property
    def plain_status(self) -> str:
        """The status from the period alone, before the history is taken into account."""
        return VerdictStatus.NORMAL.value if self.status == VerdictStatus.WATCH else self.status

    @property
    def is_quiet(self) -> bool:
        """Whether snow, shade or suspect weather explains it, so it raises and closes no alert."""
        is_weather_error = self.is_weather_suspect and self.status != VerdictStatus.NORMAL
        return self.is_snow or self.is_shade or is_weather_error

    def for_engine(self) -> engine.Reading:
        gaps, curtailed = (
            tuple((start_s, end_s) for start_s, end_s in times_s)
            for times_s in (self.gaps, self.curtailed)
        )
        return engine.Reading(
            self.start,
            self.end,
            self.actual_kwh,
            gaps,
            curtailed,
            self.kwh_while_curtailed,
            is_measured=self.measured is not None,
        )

    @property
    def is_waiting(self) -> bool:
        return self.reason == VerdictReason.WAITING_FOR_WEATHER

    @property
    def state(self) -> "SystemState":
        if self.is_waiting:
            return SystemState.WAITING
        if self.is_snow:
            return SystemState.SNOW
        if self.is_quiet:
            return SystemState.SHADE if self.is_shade else SystemState.SUSPECT
        return {
            VerdictStatus.LOW: SystemState.ALARM,
            VerdictStatus.WATCH: SystemState.WATCH,
            VerdictStatus.UNKNOWN: SystemState.UNKNOWN,
        }.get(VerdictStatus(self.status), SystemState.NORMAL)


class CachedBaseline(GuardedModel):
    """A cache of the usual index of a system's newest period. Any row may be deleted."""

    system = models.OneToOneField(System, models.CASCADE, primary_key=True, related_name="+")
    basis = models.CharField(max_length=32)  # a digest of what it was learnt from
    usual_index = models.FloatField(null=True)

    INTERNAL_ROWS = models.Q()

    class Meta:
        db_table = "monthly_outlook"

    def __str__(self) -> str:
        return str(self.usual_index)


class Neighbourhood(GuardedModel):
    """The shared residual of one operator's systems at one station in one period. Never shown."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    operator_key = models.CharField(max_length=36, blank=True, db_column="uploader")  # its id
    start = models.DateField()
    end = models.DateField()
    residual = models.FloatField(null=True, db_column="surprise")
    is_drop = models.BooleanField(default=False)
    revision = models.UUIDField(default=uuid.uuid4, db_column="edition")  # changes with the figures
    # Its systems have been marked for review with this revision.
    is_propagated = models.BooleanField(default=False, db_index=True, db_column="is_heard")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_neighbourhood", fields=["station", "operator_key", "start", "end"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.start}/{self.end}: {self.residual}"


class ToldDrop(TenantModel):
    """A record that the operator was told of a drop shared by a station's systems."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    month = models.DateField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_told_drop", fields=["operator", "station", "month"])
        ]

    def __str__(self) -> str:
        return str(self.month)
