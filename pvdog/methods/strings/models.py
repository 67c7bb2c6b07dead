from datetime import date
from typing import Any

import numpy as np
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from diagnostics import strings as engine
from pvdog.base.accounts.tenancy import GuardedModel
from pvdog.base.fleet.models import MAX_ARRAYS, System
from pvdog.intake.output.models import NO_UPLOAD

ALERT_KIND = "strings.fault"
ALERT_LABEL = _("A string has a fault")

MAX_STRINGS = 48  # a 50 kW plant has about 30
# Our choices, wide of every module on sale. They catch a slipped unit or a percentage.
VMP_RANGE_V, IMP_RANGE_A, COEFF_RANGE = (1, 300), (0.1, 30), (-0.01, 0)
DIODES_RANGE, MODULES_RANGE, PARALLEL_RANGE = (1, 100), (1, 100), (1, 100)
DEFAULT_COEFF = -0.004


def _between(low: float, high: float) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


class Layout(GuardedModel):
    """A system's module type and the state of its string diagnosis. Writers lock this row first."""

    system = models.OneToOneField(
        System, models.CASCADE, primary_key=True, related_name="string_layout"
    )
    vmp_v = models.FloatField(_("Voltage at maximum power (V)"), validators=_between(*VMP_RANGE_V))
    imp_a = models.FloatField(_("Current at maximum power (A)"), validators=_between(*IMP_RANGE_A))
    bypass_diodes = models.PositiveSmallIntegerField(
        _("Bypass diodes in a module"), validators=_between(*DIODES_RANGE)
    )
    vmp_temp_coeff = models.FloatField(
        _("Temperature coefficient of the voltage"),
        default=DEFAULT_COEFF,
        validators=_between(*COEFF_RANGE),
        help_text="Per °C, as a share: -0.004 is -0.4%.",
    )
    file_choices = models.JSONField(default=dict)  # how the last saved file was read

    due_at = models.DateTimeField(null=True, db_index=True)  # a worker's lease moves it forward
    first_day = models.DateField(null=True, help_text="The first of the judged days.")
    last_day = models.DateField(null=True, help_text="The last of them. Null before any verdict.")
    conversion = models.CharField(max_length=20, blank=True)
    caveats = models.JSONField(default=list)
    unit_error = models.JSONField(null=True)  # the string and the slip that stopped the last run

    AUDITED_FIELDS = ["vmp_v", "imp_a", "bypass_diodes", "vmp_temp_coeff"]

    class Meta:
        verbose_name = _("String layout")

    def __str__(self) -> str:
        return f"{self.vmp_v:g} V, {self.imp_a:g} A"

    @property
    def wired(self) -> list["String"]:
        return [string for string in self.strings.all() if not string.is_removed]

    @property
    def module(self) -> engine.Module:
        return engine.Module(self.vmp_v, self.imp_a, self.bypass_diodes, self.vmp_temp_coeff)

    def for_engine(self) -> engine.Wiring:
        equipment = self.system.current_equipment.for_engine()
        strings = tuple(string.for_engine(len(equipment.arrays)) for string in self.wired)
        return engine.Wiring(self.module, strings, equipment.arrays, equipment.pcs_kw)


class String(GuardedModel):
    """One string of a layout. It is never deleted, since samples are stored by its number."""

    layout = models.ForeignKey(Layout, models.CASCADE, related_name="strings", db_index=False)
    number = models.PositiveIntegerField()
    position = models.PositiveSmallIntegerField()
    name = models.CharField(_("Name"), max_length=40)
    modules = models.PositiveSmallIntegerField(
        _("Modules in series"), validators=_between(*MODULES_RANGE)
    )
    mppt = models.CharField(
        _("Tracker (MPPT)"),
        max_length=40,
        blank=True,
        help_text="Strings with one label are wired in parallel. Empty for a tracker of its own.",
    )
    array = models.PositiveSmallIntegerField(
        _("Roof face"),
        null=True,
        blank=True,
        validators=_between(1, MAX_ARRAYS),
        help_text="Its place in the system's `arrays`, from 1. Null lets the data tell.",
    )
    parallel = models.PositiveSmallIntegerField(
        _("Strings behind this sensor"), default=1, validators=_between(*PARALLEL_RANGE)
    )
    since = models.DateField(
        _("Use data from"),
        null=True,
        blank=True,
        help_text="Earlier samples are kept, but not used. A change of the wiring sets it.",
    )
    is_removed = models.BooleanField(_("Removed"), default=False)

    AUDITED_FIELDS = ["name", "modules", "mppt", "array", "parallel", "since", "is_removed"]
    AUDITED_AS = "{0.name}"

    class Meta:
        verbose_name = _("String")
        ordering = ["position", "number"]
        constraints = [models.UniqueConstraint(name="one_string", fields=["layout", "number"])]

    def __str__(self) -> str:
        return self.name

    def for_engine(self, faces: int) -> engine.String:
        face = self.array - 1 if self.array and self.array <= faces else None
        return engine.String(self.name, self.modules, self.mppt or None, face, self.parallel)


class StringDay(GuardedModel):
    """What one source sent for one day: an upload, or all posts together."""

    system = models.ForeignKey(System, models.CASCADE, related_name="string_days", db_index=False)
    day = models.DateField()
    upload_id = models.UUIDField(default=NO_UPLOAD)
    format_version = models.PositiveSmallIntegerField()
    packed = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_string_day", fields=["system", "day", "upload_id"])
        ]

    def __str__(self) -> str:
        return str(self.day)


class Found(GuardedModel):
    """The engine's result fields for one string, shared by verdicts and faults."""

    finding = models.CharField(max_length=20, null=True)  # noqa: DJ001
    loss = models.FloatField(
        null=True, help_text="The share of the string's power; for shade, of its energy."
    )
    onset = models.DateField(null=True, help_text="Null if it was there from the first day.")
    confidence = models.CharField(max_length=10, null=True)  # noqa: DJ001
    look_alike = models.CharField(max_length=20, null=True)  # noqa: DJ001
    remarks = models.JSONField(default=list)
    clusters = models.PositiveSmallIntegerField(null=True, help_text="Lost, with `lost_cluster`.")
    resistance_ohm = models.FloatField(null=True, help_text="Added, with `high_resistance`.")

    class Meta:
        abstract = True

    def take(self, verdict: engine.Verdict) -> None:
        for field in Found._meta.fields:
            setattr(self, field.name, getattr(verdict, field.name))

    @property
    def values(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in Found._meta.fields}
        return values | {"onset": self.onset and self.onset.isoformat()}


def to_verdict(values: dict[str, Any]) -> engine.Verdict:
    """Rebuild an engine verdict from `Found.values` plus `name`. The default status is fault."""
    return engine.Verdict(
        values["name"],
        engine.Status(values.get("status", engine.Status.FAULT)),
        finding=values["finding"] and engine.Finding(values["finding"]),
        loss=values["loss"],
        onset=values["onset"] and date.fromisoformat(values["onset"]),
        confidence=values["confidence"] and engine.Confidence(values["confidence"]),
        look_alike=values["look_alike"] and engine.Finding(values["look_alike"]),
        reason=engine.Reason(values["reason"]) if values.get("reason") else None,
        remarks=tuple(map(engine.Remark, values["remarks"])),
        clusters=values["clusters"],
        resistance_ohm=values["resistance_ohm"],
    )


class StringVerdict(Found):
    """The latest run's result for a string."""

    string = models.OneToOneField(String, models.CASCADE, primary_key=True, related_name="verdict")
    status = models.CharField(max_length=10)
    reason = models.CharField(max_length=30, null=True)  # noqa: DJ001
    points = models.JSONField()  # the fields of the engine's `Points`, thinned

    INTERNAL_FIELDS = ["points"]

    class Meta:
        db_table = "strings_verdict"

    def __str__(self) -> str:
        return self.status

    def for_engine(self) -> engine.Verdict:
        own = {"name": self.string.name, "status": self.status, "reason": self.reason}
        return to_verdict(self.values | own)

    def engine_points(self) -> engine.Points:
        columns = (np.array(self.points[name], float) for name in ("voltage_v", "current_a"))
        volts, amperes = columns
        is_judged = np.array(self.points["is_judged"], bool)
        rated_v, rated_a = self.points["rated"]
        return engine.Points(rated_v, rated_a, volts, amperes, is_judged)


class Fault(Found):
    """One string's fault from detection to its end, with its latest result."""

    string = models.ForeignKey(String, models.CASCADE, related_name="faults")
    found_on = models.DateField()
    seen_on = models.DateField()  # the last judged day of the latest run that showed it
    is_told = models.BooleanField(default=False)  # until then it is only suspected
    ended_on = models.DateField(null=True)
    is_reset = models.BooleanField(default=False)  # a change of the wiring ended it, not the data

    def __str__(self) -> str:
        return f"{self.finding} on {self.found_on}"

    @property
    def details(self) -> dict[str, Any]:
        return {"number": self.string.number, "name": self.string.name} | self.values

    def for_engine(self) -> engine.Verdict:
        return to_verdict(self.details)
