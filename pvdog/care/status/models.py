"""A roof's stored status, what its people have been told, and each time that they were."""

from typing import NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.models import Operator, Owner
from pvdog.base.accounts.tenancy import GuardedModel, TenantModel
from pvdog.base.fleet.models import System
from pvdog.methods.findings import Topic

WORST_FIRST = ("status_code", "-lost_yen_per_year", "registered_at", "system_id")  # of statuses


class StatusCode(models.IntegerChoices):
    """The statuses, worst first."""

    SAFETY = 10, _("Safety risk")
    STOPPED = 20, _("Stopped")
    LOSS = 30, _("Losing energy")
    WATCH = 40, _("Watch")
    CHECK_DATA = 50, _("Check the data")
    REPAIRED = 60, _("Repaired, being checked")
    WAITING = 70, _("Waiting")
    NORMAL = 80, _("Normal")

    @property
    def slug(self) -> str:
        return self.name.lower()

    @property
    def is_alarm(self) -> bool:
        return self <= StatusCode.LOSS

    @property
    def is_problem(self) -> bool:
        return self <= StatusCode.CHECK_DATA


class NextStep(models.TextChoices):
    """The one thing that the owner should do next. The label is its button."""

    CALL_INSTALLER = "call_installer", _("Call the installer")
    ASK_INSPECTION = "ask_inspection", _("Ask for an inspection")
    AWAIT_INSTALLER = "await_installer", _("Write to the installer")
    CHECK_READING = "check_reading", _("Correct the number")
    CHECK_MONITOR = "check_monitor", _("Contact the installer")
    ENTER_READING = "enter_reading", _("Enter my generation")
    NONE = "none", _("Nothing to do")


class Loss(NamedTuple):
    """What the present problem has cost, and will cost each year that it lasts."""

    lost_kwh: float = 0.0
    lost_yen: float = 0.0
    lost_kwh_per_year: float = 0.0
    lost_yen_per_year: float = 0.0


class RoofStatus(GuardedModel):
    """The one answer about a roof, which every page, mail, report and API reply shows."""

    system = models.OneToOneField(System, models.CASCADE, primary_key=True, related_name="status")
    operator = models.ForeignKey(Operator, models.CASCADE, related_name="+")
    status_code = models.PositiveSmallIntegerField(choices=StatusCode, default=StatusCode.WAITING)
    topic = models.CharField(max_length=20, choices=Topic, default=Topic.NO_READING)
    next_step = models.CharField(max_length=20, choices=NextStep, default=NextStep.NONE)
    since = models.DateField()

    # The one figure, and the days that it is from.
    share = models.FloatField(null=True)  # of what the weather allowed
    usual_share = models.FloatField(null=True)
    start = models.DateField(null=True)
    end = models.DateField(null=True)

    lost_kwh = models.FloatField(default=0)
    lost_yen = models.FloatField(default=0)
    lost_kwh_per_year = models.FloatField(default=0)
    lost_yen_per_year = models.FloatField(default=0)

    repaired_on = models.DateField(null=True)  # of a repair that the data has yet to confirm
    findings = models.JSONField(default=list)  # all but the sound ones, the leading one first
    due_at = models.DateTimeField(null=True, db_index=True)  # when to decide it again

    # Copied from the system, so that a fleet is searched, summed and mapped from this table alone.
    kw = models.FloatField(default=0)
    latitude = models.FloatField(default=0)
    longitude = models.FloatField(default=0)
    registered_at = models.DateTimeField(null=True)
    search_text = models.TextField(default="")

    INTERNAL_FIELDS = ["due_at", "kw", "latitude", "longitude", "registered_at", "search_text"]

    class Meta:
        indexes = [models.Index(name="statuses_worst_first", fields=["operator", *WORST_FIRST])]

    def __str__(self) -> str:
        return self.code.slug

    @property
    def code(self) -> StatusCode:
        return StatusCode(self.status_code)

    @property
    def loss(self) -> Loss:
        return Loss(*(getattr(self, name) for name in Loss._fields))


class Thread(GuardedModel):
    """What people were last told about a roof. It is open from a problem's first mail to its last.

    A system from before statuses has none, and takes on its first status without a mail.
    """

    system = models.OneToOneField(System, models.CASCADE, primary_key=True, related_name="+")
    owner = models.ForeignKey(Owner, models.SET_NULL, null=True, related_name="+")  # who was told
    told_code = models.PositiveSmallIntegerField(choices=StatusCode, null=True)  # None: closed
    told_share = models.FloatField(null=True)
    told_repair_on = models.DateField(null=True)
    problem_id = models.UUIDField(null=True)  # joins the problem's mails in a mail program
    kinds = models.JSONField(default=list)  # of the findings that make up the problem
    seen_until = models.DateField(null=True)  # the last day of data that showed it
    result_end = models.DateField(null=True)  # of the last period whose result is dealt with
    result_status = models.CharField(max_length=10, blank=True)
    published_code = models.PositiveSmallIntegerField(choices=StatusCode, null=True)  # to vendors

    def __str__(self) -> str:
        return str(self.told_code)

    @property
    def told(self) -> StatusCode | None:
        return StatusCode(self.told_code) if self.told_code else None


class Event(models.TextChoices):
    """The reasons to write to people."""

    OPENED = "opened"
    WORSENED = "worsened"
    EASED = "eased"  # still a problem, but of a lesser kind than people were told
    REPAIRED = "repaired"
    PERSISTED = "persisted"  # the repair did not help, or was taken back
    RECOVERED = "recovered"
    WITHDRAWN = "withdrawn"  # corrected or explained: there was no problem
    RESULT = "result"  # of a period, while there is no problem

    @property
    def is_ending(self) -> bool:
        return self in (Event.RECOVERED, Event.WITHDRAWN)


class StatusEvent(TenantModel):
    """One occasion on which people were told. Digests list these."""

    system = models.ForeignKey(System, models.CASCADE, related_name="status_events")
    event = models.CharField(max_length=10, choices=Event)
    status_code = models.PositiveSmallIntegerField(choices=StatusCode)
    topic = models.CharField(max_length=20, choices=Topic)

    class Meta:
        indexes = [models.Index(fields=["operator", "created_at"])]

    def __str__(self) -> str:
        return self.event
