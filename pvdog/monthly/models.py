from datetime import datetime
from typing import Any, NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from diagnostics import monthly as engine
from pvdog.accounts.authors import Source
from pvdog.accounts.tenancy import TenantModel
from pvdog.alerts.models import Alert, open_alarms
from pvdog.fleet.models import System
from pvdog.monthly.periods import Period
from pvdog.stations.models import Station


class Reading(TenantModel):
    """Energy generated from `start` to `end`, both included. Live readings never overlap."""

    system = models.ForeignKey(System, models.CASCADE, related_name="readings")
    start = models.DateField()
    end = models.DateField()
    kwh = models.FloatField()
    from_totals = models.BooleanField(default=False)  # the difference of two meter totals
    is_measured = models.BooleanField(
        default=False, help_text="Summed from measured output, not entered."
    )
    updated_at = models.DateTimeField(auto_now=True)
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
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


class ReadingChange(models.Model):
    """A reading's history: every value that it has had, and who gave it."""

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


class Status(models.TextChoices):
    NORMAL = engine.Status.NORMAL.value, _("Normal")
    WATCH = engine.Status.WATCH.value, _("Watch")
    LOW = engine.Status.LOW.value, _("Alarm")
    UNKNOWN = engine.Status.UNKNOWN.value, _("Cannot judge")


class Reason(models.TextChoices):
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


class Verdict(models.Model):
    """The judgement of a live reading, with what it was made from."""

    reading = models.OneToOneField(
        Reading, models.CASCADE, primary_key=True, related_name="verdict"
    )
    system = models.ForeignKey(System, models.CASCADE, related_name="verdicts")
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
    status = models.CharField(max_length=10, choices=Status, default=Status.UNKNOWN)
    reason = models.CharField(max_length=30, choices=Reason, blank=True)
    plain_causes = models.JSONField(default=list)  # found in the period alone

    # What the system's history adds. It may also turn a normal status into watch.
    causes = models.JSONField(default=list)
    evidence = models.JSONField(default=dict)
    usual_index = models.FloatField(
        null=True, help_text="The index that this system gives when sound. Null until learnt."
    )
    usual_low = models.FloatField(null=True, help_text="The lower end of its usual band.")
    usual_high = models.FloatField(null=True, help_text="The upper end of its usual band.")
    surprise = models.FloatField(
        null=True, help_text="-0.1 is a tenth under its usual, going by its own history alone."
    )
    lost_kwh = models.FloatField(default=0, help_text="What a fault took in this period.")
    is_shade = models.BooleanField(
        default=False,
        help_text="It is low, but seasonal shade explains it: it raises and closes no alarm.",
    )
    is_weather_suspect = models.BooleanField(
        default=False, help_text="It fell along with its station's systems: it raises no alarm."
    )

    alarm_below = models.FloatField(null=True)
    station = models.ForeignKey(Station, models.SET_NULL, null=True, related_name="+")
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

    class Meta:
        indexes = [models.Index(fields=["system", "end"]), models.Index(fields=["station", "end"])]

    def __str__(self) -> str:
        return f"{self.start}/{self.end}: {self.status}"

    @property
    def is_excused(self) -> bool:
        """The index is low only because the grid operator held the output back."""
        return "curtailment" in self.causes and self.curtailed_kwh > 0

    @property
    def plain_status(self) -> str:
        """As it was judged, before the history was heard."""
        return Status.NORMAL.value if self.status == Status.WATCH else self.status

    @property
    def is_quiet(self) -> bool:
        """It fell for a reason that is no fault, so it raises and closes no alert."""
        is_doubted = self.is_weather_suspect and self.status != Status.NORMAL
        return self.is_snow or self.is_shade or is_doubted

    def for_engine(self) -> engine.Reading:
        gaps, curtailed = (
            tuple((start_s, end_s) for start_s, end_s in times_s)
            for times_s in (self.gaps, self.curtailed)
        )
        return engine.Reading(
            self.start, self.end, self.actual_kwh, gaps, curtailed, self.kwh_while_curtailed
        )

    @property
    def is_waiting(self) -> bool:
        return self.reason == Reason.WAITING_FOR_WEATHER

    @property
    def state(self) -> "State":
        if self.is_waiting:
            return State.WAITING
        if self.is_snow:
            return State.SNOW
        if self.is_quiet:
            return State.SHADE if self.is_shade else State.SUSPECT
        return {
            Status.LOW: State.ALARM,
            Status.WATCH: State.WATCH,
            Status.UNKNOWN: State.UNKNOWN,
        }.get(Status(self.status), State.NORMAL)


class Neighbourhood(models.Model):
    """The anonymous aggregate of one station's systems in one period. No page or API shows it."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    # An operator's uploads are weather of its own, so its systems then stand apart.
    uploader = models.CharField(max_length=36, blank=True)
    start = models.DateField()
    end = models.DateField()
    surprise = models.FloatField(null=True)
    is_drop = models.BooleanField(default=False)
    is_heard = models.BooleanField(default=False, db_index=True)  # its systems' review is asked for

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_neighbourhood", fields=["station", "uploader", "start", "end"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.start}/{self.end}: {self.surprise}"


class ToldDrop(TenantModel):
    """The operator has heard of a drop shared by this station's systems."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    month = models.DateField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_told_drop", fields=["operator", "station", "month"])
        ]

    def __str__(self) -> str:
        return str(self.month)


class Loss(NamedTuple):
    """Named as the standing's fields."""

    lost_kwh: float
    lost_yen: float
    lost_kwh_per_year: float
    lost_yen_per_year: float


class State(models.IntegerChoices):
    """How a system stands, worst first. The gaps leave room for later states."""

    ALARM = 10, _("Alarm")
    WATCH = 20, _("Watch")
    UNKNOWN = 30, _("Cannot judge")
    SUSPECT = 35, _("Weather suspect")
    NO_READING = 40, _("No reading yet")
    WAITING = 50, _("Waiting for weather")
    SNOW = 55, _("Snow")
    SHADE = 56, _("Seasonal shade")
    NORMAL = 60, _("Normal")
    PAUSED = 90, _("Paused")

    @property
    def slug(self) -> str:
        return self.name.lower()


def with_alarms(system: str = "system__") -> "models.Prefetch[Any]":
    """`system` is the path to the system from the rows that are listed."""
    return models.Prefetch(f"{system}alerts", open_alarms(), to_attr="alarms")


class Standing(TenantModel):
    """A system's summary for the dashboard. Whoever changes its verdicts locks this row first."""

    system = models.OneToOneField(System, models.CASCADE, related_name="standing")
    state_code = models.PositiveSmallIntegerField(choices=State, default=State.NO_READING)
    verdict = models.ForeignKey(
        Verdict, models.SET_NULL, null=True, related_name="+"
    )  # behind the state
    index = models.FloatField(null=True)  # the verdict's, to sort by
    awaited_start = models.DateField(null=True)  # the period that has weather but no reading
    awaited_end = models.DateField(null=True)
    announced_end = models.DateField(null=True)  # of the latest verdict that people were told
    announced_status = models.CharField(max_length=10, choices=Status, blank=True)
    alarm_start = models.DateField(null=True)  # the period that raised the open alert
    alarm_end = models.DateField(null=True)
    watch_end = models.DateField(null=True)  # of the period that raised the open watch
    suggested_meter_day = models.PositiveSmallIntegerField(null=True)
    lost_kwh = models.FloatField(default=0)
    lost_yen = models.FloatField(default=0)
    lost_kwh_per_year = models.FloatField(default=0)
    lost_yen_per_year = models.FloatField(default=0)
    reminded_end = models.DateField(null=True)
    reminded_at = models.DateTimeField(null=True)
    mailed_owner_id = models.UUIDField(null=True)  # whom all this was told to
    unrolled_start = models.DateField(null=True)  # days whose output is yet to be rolled up
    unrolled_end = models.DateField(null=True)
    review_at = models.DateTimeField(null=True, db_index=True)  # when work is due, if any is

    class Meta:
        indexes = [models.Index(fields=["operator", "state_code", "index"])]

    def __str__(self) -> str:
        return self.state.slug

    @property
    def state(self) -> State:
        """By the monthly check alone."""
        return State(self.state_code)

    @property
    def overall_state(self) -> State:
        return State.ALARM if self.alarms else self.state

    @property
    def alarms(self) -> list[Alert]:
        """The other methods' open alerts. A list of standings prefetches `with_alarms()`."""
        models.prefetch_related_objects([self], with_alarms())
        return [] if self.state == State.PAUSED else self.system.alarms  # type: ignore[attr-defined]

    def review_by(self, moment: datetime) -> None:
        self.review_at = min(self.review_at or moment, moment)

    def is_undecided(self, entered: Verdict | None, judged: Verdict | None) -> bool:
        """The reading behind the open alert was replaced by one that cannot be judged yet."""
        if self.alarm_start is None or entered is None or entered.is_quiet:
            return False
        return entered.end >= self.alarm_start and not (judged and judged.end >= self.alarm_start)

    @property
    def awaited(self) -> Period | None:
        return (
            Period(self.awaited_start, self.awaited_end)
            if self.awaited_start and self.awaited_end
            else None
        )
