import uuid
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from diagnostics import thermal as engine
from pvdog.base.accounts.authors import Source
from pvdog.base.accounts.tenancy import GuardedModel, TenantModel
from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.intake.imports.models import Upload

ALERT_KIND = "thermal.open_bypass"
ALERT_LABEL = _("A bypass circuit is open")

_RATED_W_M2 = 1000


def _optional(label: Any, low: float, high: float, **options: Any) -> Any:
    limits = [MinValueValidator(low), MaxValueValidator(high)]
    kind = options.pop("kind", models.FloatField)
    return kind(label, null=True, blank=True, validators=limits, **options)


class Stage(models.TextChoices):
    READING = "reading", _("Reading the frames")
    UNREADABLE = "unreadable", _("Could not be read")
    MARKING = "marking", _("Waiting for the modules to be marked")
    ANALYSING = "analysing", _("Analysing")
    DONE = "done", _("Analysed")


class Inspection(TenantModel):
    """One recording of one string under reverse voltage."""

    system = models.ForeignKey(System, models.CASCADE, related_name="inspections")
    series = models.UUIDField(
        default=uuid.uuid4, help_text="An inspection shares it with its re-tests."
    )
    name = models.CharField(_("String or roof face"), max_length=40, blank=True)
    tested_on = models.DateField(_("Day of the test"), default=timezone.localdate)
    is_simulated = models.BooleanField(default=False)
    source = models.CharField(max_length=10, choices=Source)
    author_name = models.CharField(max_length=254)

    # The ranges are our choices, wide of any real test. They catch a slipped unit.
    interval_s = _optional(_("Seconds between frames"), 0.01, 600)
    scale = models.CharField(_("Unit of a TIFF's values"), max_length=10, blank=True)
    voltage_v = _optional(_("Voltage that the supply showed (V)"), 0, 1500)
    current_a = _optional(_("Current that the supply showed (A)"), 0, 50)
    irradiance_w_m2 = _optional(_("Light on the modules (W/m²)"), 0, 1500)
    isc_a = _optional(_("Short-circuit current of a module, Isc (A)"), 0.1, 30)
    string_clusters = _optional(
        _("Clusters in the whole string"), 1, 720, kind=models.PositiveSmallIntegerField
    )

    # Until its frames are read. When the upload expires, the inspection goes with it.
    upload = models.OneToOneField(Upload, models.CASCADE, null=True, related_name="inspection")
    stage = models.CharField(max_length=10, choices=Stage, default=Stage.READING)
    language = models.CharField(max_length=8)  # of the messages that the background work writes
    error = models.TextField(blank=True)
    due_at = models.DateTimeField(null=True, db_index=True)  # when the analysis is due
    attempts = models.PositiveSmallIntegerField(default=0)

    width = models.PositiveIntegerField(null=True, help_text="Null until the frames are read.")
    height = models.PositiveIntegerField(null=True)
    times_s = models.JSONField(default=list)
    notes = models.JSONField(default=list)
    thermal_range_c = models.JSONField(default=list)
    modules = models.JSONField(default=list)  # the fields of each `Outline`

    # The latest result stands until the next is stored, so marking again never drops the alarm.
    clusters = models.JSONField(default=list)  # the fields of each `Cluster`
    caveats = models.JSONField(default=list)
    traces = models.JSONField(default=dict)  # thresholds, curves and the rise's colour scale
    closed_at = models.DateTimeField(
        null=True, help_text="When the operator closed its alarm without a re-test."
    )

    AUDITED_FIELDS = ["tested_on", "closed_at"]
    AUDITED_AS = "{0.tested_on}"
    INTERNAL_FIELDS = ["upload", "due_at", "attempts"]
    PERSONAL_FIELDS = ["notes", "error"]  # they name files
    PERSONAL_ROWS = models.Q(width=None)

    class Meta:
        verbose_name = _("Infrared inspection")
        ordering = ["-tested_on", "-created_at"]

    def __str__(self) -> str:
        return f"{filters.day(self.tested_on)} {self.name}".strip()

    @property
    def is_busy(self) -> bool:
        return self.stage in (Stage.READING, Stage.ANALYSING)

    @property
    def open_names(self) -> list[str]:
        return [own["name"] for own in self.clusters if own["status"] == engine.Status.OPEN]

    @property
    def status(self) -> engine.Status | None:
        """The overall status: normal only if every cluster is and the supply's readings agree."""
        if not self.clusters:
            return None
        if self.open_names:
            return engine.Status.OPEN
        is_sound = all(own["status"] == engine.Status.NORMAL for own in self.clusters)
        if is_sound and engine.Caveat.VOLTAGE_HELD not in self.caveats:
            return engine.Status.NORMAL
        return engine.Status.UNKNOWN

    @property
    def supply(self) -> engine.Supply | None:
        if self.voltage_v is None or self.current_a is None:
            return None
        photocurrent_a = None
        if self.isc_a is not None and self.irradiance_w_m2 is not None:
            photocurrent_a = self.isc_a * self.irradiance_w_m2 / _RATED_W_M2
        return engine.Supply(self.voltage_v, self.current_a, self.string_clusters, photocurrent_a)

    def outlines(self) -> list[engine.Outline]:
        return [to_outline(values) for values in self.modules]

    def verdicts(self) -> list[engine.Cluster]:
        return [
            engine.Cluster(
                own["name"],
                _corners(own),
                engine.Status(own["status"]),
                own["detected_after_s"],
                own["reason"] and engine.Reason(own["reason"]),
            )
            for own in self.clusters
        ]


def to_outline(values: dict[str, Any]) -> engine.Outline:
    split = engine.Split(values["split"])
    return engine.Outline(values["name"], _corners(values), values["clusters"], split)


def module_of(cluster_name: str) -> str:
    return cluster_name.rpartition("-")[0]


def _corners(values: dict[str, Any]) -> Any:
    return tuple((x, y) for x, y in values["corners"])


class Frame(GuardedModel):
    inspection = models.ForeignKey(
        Inspection, models.CASCADE, related_name="frames", db_index=False
    )
    number = models.PositiveSmallIntegerField()  # from 0
    is_rise = models.BooleanField()  # the analysis's picture, not the camera's
    format_version = models.PositiveSmallIntegerField()
    packed = models.BinaryField()

    INTERNAL_FIELDS = ["packed"]

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(name="one_frame", fields=["inspection", "is_rise", "number"])
        ]

    def __str__(self) -> str:
        return f"Frame {self.number}"
