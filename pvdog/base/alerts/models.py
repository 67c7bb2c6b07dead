import uuid
from typing import Any

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.tenancy import GuardedModel, TenantModel

MAIL = "mail"


class Alert(TenantModel):
    """A reported problem, open until it ends. `kind` is such as `monthly.result`."""

    system = models.ForeignKey("fleet.System", models.CASCADE, related_name="alerts")
    kind = models.CharField(max_length=40)
    closed_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_open_alert", fields=["system", "kind"], condition=models.Q(closed_at=None)
            )
        ]

    def __str__(self) -> str:
        return self.kind

    @property
    def details(self) -> dict[str, Any]:
        """What was found when it was raised."""
        return next((n.details for n in self.notices.all() if n.change == AlertChange.RAISED), {})


class AlertChange(models.TextChoices):
    """What a finding did to its alert."""

    NONE = "none"
    RAISED = "raised"
    CONTINUED = "continued"
    RECOVERED = "recovered"
    RETRACTED = "retracted"  # its inputs were corrected: there was no problem


class Notice(TenantModel):
    """A snapshot of a finding when it was announced. Webhooks are written from it."""

    system = models.ForeignKey("fleet.System", models.CASCADE, related_name="notices")
    kind = models.CharField(max_length=40)
    change = models.CharField(max_length=10, choices=AlertChange)
    alert = models.ForeignKey(Alert, models.CASCADE, null=True, related_name="notices")
    details = models.JSONField()  # sent to vendors unchanged, so never personal data

    class Meta:
        indexes = [models.Index(fields=["operator", "created_at"])]

    def __str__(self) -> str:
        return f"{self.kind}: {self.change}"


class MessageState(models.TextChoices):
    PENDING = "pending", _("To be sent")
    SENT = "sent", _("Sent")
    DROPPED = "dropped", _("Not needed")  # out of date when its turn came
    DIGEST = "digest", _("In the digest")
    REFUSED = "refused", _("Refused: check the address")  # a permanent refusal
    EXPIRED = "expired", _("Given up")  # failed until the channel gave up


class Priority(models.IntegerChoices):
    """The order in which a destination's due messages go out."""

    REQUESTED = 10  # somebody is waiting for it, such as a link to sign in
    SAFETY = 20
    ALERT = 30  # a change of an alert, or anything else for an operator's members
    ROUTINE = 40  # sent in bulk: results, reminders and yearly reports


class Message(GuardedModel):
    """A mail or webhook in the outbox. It is worded when sent, so no link is stored."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    channel = models.CharField(max_length=10, default=MAIL)
    kind = models.CharField(max_length=40)
    key = models.CharField(max_length=200, unique=True)  # queueing a key again does nothing
    operator = models.ForeignKey("accounts.Operator", models.CASCADE, null=True, related_name="+")

    # The recipient: one of these, or else the host.
    owner = models.ForeignKey("accounts.Owner", models.CASCADE, null=True, related_name="+")
    member = models.ForeignKey("accounts.Member", models.CASCADE, null=True, related_name="+")
    invitation = models.ForeignKey(
        "accounts.Invitation", models.CASCADE, null=True, related_name="+"
    )
    vendor = models.ForeignKey("accounts.Vendor", models.CASCADE, null=True, related_name="+")

    # What it is about.
    system = models.ForeignKey("fleet.System", models.CASCADE, null=True, related_name="messages")
    notice = models.ForeignKey(Notice, models.CASCADE, null=True, related_name="+")
    details = models.JSONField(default=dict)

    state = models.CharField(max_length=10, choices=MessageState, default=MessageState.PENDING)
    priority = models.PositiveSmallIntegerField(
        default=Priority.ROUTINE.value, db_default=Priority.ROUTINE.value
    )
    due_at = models.DateTimeField(default=timezone.now)  # a sender's lease moves this forward
    down_until = models.DateTimeField(null=True)  # its destination is paused until then
    attempts = models.PositiveIntegerField(default=0)
    last_error = models.CharField(max_length=200, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True)

    INTERNAL_ROWS = models.Q(owner=None, vendor=None)
    INTERNAL_FIELDS = ["key", "details", "last_error"]
    PERSONAL_ROWS = models.Q(vendor__isnull=False)

    class Meta:
        indexes = [
            models.Index(
                name="outbox_order",
                fields=["channel", "vendor", "priority", "due_at"],
                condition=models.Q(state="pending"),
            ),
            models.Index(
                name="outbox_resting",
                fields=["down_until"],
                condition=models.Q(state="pending", down_until__isnull=False),
            ),
            models.Index(
                name="outbox_refused", fields=["operator"], condition=models.Q(state="refused")
            ),
        ]

    def __str__(self) -> str:
        return self.key
