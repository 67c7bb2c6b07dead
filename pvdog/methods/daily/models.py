"""The daily diagnosis's progress, checkpoints, days and episodes."""

from datetime import date
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from diagnostics.daily.results import Alert, AlertKind
from pvdog.base.accounts.tenancy import GuardedModel
from pvdog.base.fleet.models import System


class _WithPeerState(GuardedModel):
    """The state of the comparison with neighbours, which names none of them."""

    peer_state = models.BinaryField(default=b"")
    peer_crc = models.BigIntegerField(null=True)  # of the days that it was made from

    INTERNAL_FIELDS = ["peer_crc"]

    class Meta:
        abstract = True


class Diagnosis(_WithPeerState):
    """A system's progress in the daily diagnosis, with the engine's state."""

    system = models.OneToOneField(
        System, models.CASCADE, primary_key=True, related_name="diagnosis"
    )
    first_day = models.DateField(
        null=True, help_text="The first day that is diagnosed. Null without fine data."
    )
    last_day = models.DateField(null=True, help_text="The latest day that is diagnosed.")
    step_s = models.PositiveIntegerField(null=True, help_text="How far apart the latest data is.")
    state = models.BinaryField(default=b"")  # the engine's, at the end of `last_day`
    peer_day = models.DateField(null=True)  # the last day in `peer_state` and in the losses
    model_version = models.CharField(max_length=60, blank=True)

    # Summaries over all days, for pages.
    by_cell = models.JSONField(default=dict)
    shade = models.JSONField(null=True)
    orientation = models.JSONField(null=True)
    oriented_on = models.DateField(null=True)

    is_live = models.BooleanField(default=False)  # it has sent output that was fresh at the time
    backfilled_at = models.DateTimeField(null=True)  # when old output last arrived

    check_from = models.DateField(null=True)  # output or weather may have changed since this day
    redo_from = models.DateField(null=True)  # results since this day are wrong
    due_at = models.DateTimeField(null=True, db_index=True)

    def __str__(self) -> str:
        return f"{self.first_day} to {self.last_day}"

    @property
    def next_day(self) -> date:
        assert self.first_day is not None
        return date.fromordinal(self.last_day.toordinal() + 1) if self.last_day else self.first_day

    @property
    def resets(self) -> set[date]:
        """The days on which a repair or new equipment starts a new baseline."""
        changes = {equipment.since for equipment in self.system.equipment.all() if equipment.since}
        return changes | {repair.day for repair in self.system.repairs.all()}


class Checkpoint(_WithPeerState):
    """The engine's state before the first day of a month, from which a replay can start."""

    system = models.ForeignKey(System, models.CASCADE, related_name="+", db_index=False)
    day = models.DateField()
    step_s = models.PositiveIntegerField(null=True)
    state = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_checkpoint", fields=["system", "day"])]

    def __str__(self) -> str:
        return str(self.day)


class DiagnosedDay(GuardedModel):
    system = models.ForeignKey(System, models.CASCADE, related_name="days", db_index=False)
    day = models.DateField()
    opi = models.FloatField(
        null=True,
        help_text="The Operating Performance Index of the 30 days that end with this one: about 1 "
        "for a sound system. Null while there is too little data.",
    )
    level = models.FloatField(
        null=True,
        help_text="Recent output against the system's own past: 1 when nothing has changed. Null "
        "while that past is being learnt.",
    )
    actual_kwh = models.FloatField(null=True, help_text="The output that is known.")
    expected_kwh = models.FloatField(
        null=True, help_text="For the times at which both output and weather are known."
    )
    irradiation_kwh_m2 = models.FloatField(help_text="Horizontal, as far as the weather is known.")
    loss_alone = models.JSONField(null=True)  # the one open against the weather, by `packing`
    output_crc = models.BigIntegerField()  # of the stored output that it was made from
    format_version = models.PositiveSmallIntegerField()
    packed = models.BinaryField()  # its hours, by `packing`

    INTERNAL_FIELDS = ["loss_alone"]

    class Meta:
        constraints = [models.UniqueConstraint(name="one_diagnosed_day", fields=["system", "day"])]

    def __str__(self) -> str:
        return str(self.day)


class Kind(models.TextChoices):
    """The kinds of daily problem, most urgent first."""

    STOPPED = AlertKind.STOPPED.value, _("Generation has stopped")
    LOSS = AlertKind.LOSS.value, _("Generation has dropped")
    LOW = AlertKind.LOW.value, _("The performance index is low")
    NO_DATA = AlertKind.NO_DATA.value, _("No usable data is arriving")  # none, or far too large
    CLOCK = AlertKind.CLOCK.value, _("The monitor's clock is wrong")

    @property
    def alert_kind(self) -> str:
        return f"daily.{self.value}"


COSTLY_KINDS = (Kind.STOPPED, Kind.LOSS)


class Episode(GuardedModel):
    """A problem that the engine found. It becomes an alert only if still open after a run."""

    system = models.ForeignKey(System, models.CASCADE, related_name="episodes")
    kind = models.CharField(max_length=10, choices=Kind)
    found_on = models.DateField(help_text="The day whose data showed it.")
    began_on = models.DateField(null=True, help_text="When it began, as estimated.")
    ended_on = models.DateField(null=True, help_text="Null while it lasts.")
    is_reset = models.BooleanField(
        default=False, help_text="A repair or an equipment change ended it, not the data."
    )
    loss = models.FloatField(null=True, help_text="The share of the output that is lost.")
    loss_low = models.FloatField(null=True, help_text="The lower end of its 95% interval.")
    loss_high = models.FloatField(null=True, help_text="The upper end of its 95% interval.")
    clock_offset_h = models.FloatField(
        null=True, help_text="How far the monitor's clock is ahead of the true time."
    )

    class Meta:
        ordering = ["-found_on", "kind"]

    def __str__(self) -> str:
        return f"{self.kind} on {self.found_on}"

    @property
    def is_too_large(self) -> bool:
        """Whether data arrives, but far above what the roof can make. See `Alert.is_too_large`."""
        return self.kind == Kind.NO_DATA and self.began_on is None

    @property
    def is_silence(self) -> bool:
        return self.kind == Kind.NO_DATA and not self.is_too_large

    @property
    def is_costly(self) -> bool:
        return self.kind in COSTLY_KINDS

    @property
    def onset(self) -> date:
        return self.began_on or self.found_on

    @property
    def details(self) -> dict[str, Any]:
        """The details for a notice. Vendors receive them, so they hold no personal data."""
        days = {name: getattr(self, name) for name in _DAYS}
        return {name: day and day.isoformat() for name, day in days.items()} | {
            name: getattr(self, name) for name in _VALUES
        }

    @classmethod
    def from_details(cls, kind: Kind, details: dict[str, Any]) -> "Episode":
        days = {name: details[name] and date.fromisoformat(details[name]) for name in _DAYS}
        return cls(kind=kind, **details | days)

    def describe(self, alert: Alert) -> None:
        self.began_on, self.clock_offset_h = alert.began, alert.clock_offset_h
        self.loss, self.loss_low, self.loss_high = (
            None if share is None else round(float(share), 4)
            for share in (alert.loss, *(alert.loss_interval or (None, None)))
        )


_DAYS = ["found_on", "began_on", "ended_on"]
_VALUES = ["is_reset", "loss", "loss_low", "loss_high", "clock_offset_h"]
