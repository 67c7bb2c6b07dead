from datetime import date

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.authors import Source
from pvdog.base.accounts.models import Member
from pvdog.base.accounts.tenancy import TenantModel
from pvdog.base.alerts.models import Notice
from pvdog.base.calendar import DAY
from pvdog.base.fleet.models import System

LONGEST_NOTE = 2000


class CaseState(models.TextChoices):
    OPEN = "open", _("Not yet assigned")
    ASSIGNED = "assigned", _("Assigned")
    VISITED = "visited", _("Visited")
    FIXED = "fixed", _("Fixed")
    DISMISSED = "dismissed", _("Dismissed")


class Case(TenantModel):
    """The work on one system's problem. A fixed case stays open until recovery is confirmed."""

    system = models.ForeignKey(System, models.CASCADE, related_name="cases")
    state = models.CharField(max_length=10, choices=CaseState, default=CaseState.OPEN)
    assignee = models.ForeignKey(Member, models.SET_NULL, null=True, related_name="+")
    kinds = models.JSONField(default=list)  # of its open findings
    repaired_on = models.DateField(
        null=True, help_text="The first day on which the system ran repaired, while it is `fixed`."
    )
    failed_repair_on = models.DateField(null=True)  # of its last repair, if that did not help
    requested_at = models.DateTimeField(null=True)  # when the owner asked for an inspection
    has_ended = models.BooleanField(
        default=False, help_text="All its findings have ended with no repair recorded."
    )
    closed_at = models.DateTimeField(
        null=True, help_text="When it was dismissed, or its repair confirmed."
    )

    AUDITED_FIELDS = ("state", "assignee", "repaired_on")

    class Meta:
        ordering = ["-created_at"]
        indexes = [
            models.Index(name="cases_by_age", fields=["operator", "created_at", "id"]),
            models.Index(
                name="cases_as_listed", fields=["operator", "-closed_at", "created_at", "id"]
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                name="one_open_case", fields=["system"], condition=models.Q(closed_at=None)
            )
        ]

    def __str__(self) -> str:
        return self.state

    @property
    def is_confirmed(self) -> bool:
        return self.state == CaseState.FIXED and self.closed_at is not None

    @property
    def first_state(self) -> CaseState:
        """The state before any visit: assigned or open."""
        return CaseState.ASSIGNED if self.assignee_id else CaseState.OPEN


class Event(models.TextChoices):
    FOUND = "found", _("A problem was found")
    CLEARED = "cleared", _("A finding has ended")
    ENDED = "ended", _("All findings have ended by themselves")
    REQUESTED = "requested", _("The owner asked for an inspection")
    ASSIGNED = "assigned", _("The person in charge was set")
    UNASSIGNED = "unassigned", _("Nobody is in charge now")
    VISITED = "visited", _("The site was visited")
    FIXED = "fixed", _("The repair was done")
    TAKEN_BACK = "taken_back", _("The record of this repair was withdrawn")
    CONFIRMED = "confirmed", _("The recovery is confirmed")
    FAILED = "failed", _("Reopened: the problem remains after the repair")
    REOPENED = "reopened", _("The case was reopened")
    DISMISSED = "dismissed", _("Closed without a repair")
    NOTE = "note", _("Note")


class TimelineEntry(TenantModel):
    case = models.ForeignKey(Case, models.CASCADE, related_name="entries")
    event = models.CharField(max_length=10, choices=Event)
    text = models.TextField(blank=True, help_text="A note, or the name of the new assignee.")
    day = models.DateField(null=True, help_text="Of the repair that it is about.")
    notice = models.ForeignKey(Notice, models.CASCADE, null=True, related_name="+")
    is_internal = models.BooleanField(default=False, help_text="The owner does not see it.")
    source = models.CharField(max_length=10, choices=Source, blank=True)  # blank: by PV-DOG itself
    author = models.CharField(max_length=254, blank=True)

    INTERNAL_ROWS = models.Q(is_internal=True)
    PERSONAL_ROWS = models.Q(event=Event.NOTE)

    class Meta:
        db_table = "cases_entry"
        ordering = ["created_at"]

    def __str__(self) -> str:
        return self.event


class Photo(TenantModel):
    entry = models.ForeignKey(TimelineEntry, models.CASCADE, related_name="photos")
    jpeg = models.BinaryField()

    class Meta:
        ordering = ["created_at"]

    def __str__(self) -> str:
        return str(self.pk)


class Mute(TenantModel):
    """A cause or kind of alert silenced until a date. Ended rows explain past silence."""

    system = models.ForeignKey(System, models.CASCADE, related_name="mutes")
    subject = models.CharField(max_length=40)  # a cause, or a whole kind of alert
    ends_at = models.DateTimeField()
    is_over = models.BooleanField(default=False)  # problems that outlasted it were announced
    author = models.CharField(max_length=254)

    AUDITED_FIELDS = ("subject", "ends_at")

    class Meta:
        ordering = ["ends_at"]
        indexes = [
            models.Index(name="mute_due", fields=["ends_at"], condition=models.Q(is_over=False))
        ]

    def __str__(self) -> str:
        return self.subject

    @property
    def until(self) -> date:
        return timezone.localdate(self.ends_at) - DAY


def with_timeline(*, internal: bool) -> "models.Prefetch[str]":
    """Each case's entries, with their notices and photos but not the photos' bytes."""
    entries = (
        TimelineEntry.unscoped.all()
        if internal
        else TimelineEntry.unscoped.filter(is_internal=False)
    )
    photos = models.Prefetch("photos", Photo.unscoped.defer("jpeg"))
    return models.Prefetch("entries", entries.select_related("notice").prefetch_related(photos))
