from datetime import datetime, timedelta

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.authors import Source
from pvdog.base.accounts.models import Operator, Owner
from pvdog.base.accounts.tenancy import GuardedModel, TenantModel
from pvdog.base.fleet.models import System

OFFER_DAYS = 7  # as long as an invitation


class Consent(TenantModel):
    """Consent given or withdrawn. Rows are only added, and a system's latest one applies."""

    id = models.BigAutoField(primary_key=True)  # type: ignore[assignment]
    system = models.ForeignKey(System, models.CASCADE, related_name="consents")
    owner = models.ForeignKey(Owner, models.SET_NULL, null=True, related_name="+")
    is_given = models.BooleanField(_("Consent given"))
    version = models.PositiveSmallIntegerField(_("Version of the text"))
    signed_on = models.DateField(_("Date on the paper"), null=True)
    source = models.CharField(max_length=10, choices=Source)
    author = models.CharField(max_length=254)
    is_to_former_operator = models.BooleanField(default=False)
    paused_system = models.BooleanField(default=False)  # so consenting again resumes it

    PERSONAL_ROWS = models.Q()
    AUDITED_FIELDS = ("is_given", "version", "signed_on")

    class Meta:
        ordering = ["-id"]
        verbose_name = _("Consent")

    def __str__(self) -> str:
        return "given" if self.is_given else "withdrawn"


class Offer(TenantModel):
    """A system that another operator may take over. Only the code's hash is kept."""

    system = models.OneToOneField(System, models.CASCADE, related_name="+")
    sha256 = models.CharField(max_length=64, unique=True)

    INTERNAL_ROWS = models.Q()
    AUDITED_FIELDS = ("sha256",)

    class Meta:
        verbose_name = _("Transfer code")

    def __str__(self) -> str:
        return str(self.system)

    @property
    def expires_at(self) -> datetime:
        return self.created_at + timedelta(days=OFFER_DAYS)


class Action(models.TextChoices):
    ADDED = "added", _("Added")
    CHANGED = "changed", _("Changed")
    DELETED = "deleted", _("Deleted")
    NEW_OWNER = "new_owner", _("Passed to a new owner")
    HANDED_OVER = "handed_over", _("Passed to another operator")
    TAKEN_OVER = "taken_over", _("Taken over from another operator")


class AuditEntry(GuardedModel):
    """A line of the audit log. It is deleted with the system or the owner that it is about."""

    operator = models.ForeignKey(Operator, models.CASCADE, related_name="+", db_index=False)
    system = models.ForeignKey(System, models.CASCADE, null=True, related_name="+")
    owner = models.ForeignKey(Owner, models.CASCADE, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    source = models.CharField(max_length=10, choices=Source, blank=True)  # empty in the background
    author = models.CharField(max_length=254, blank=True)
    model = models.CharField(max_length=100)
    action = models.CharField(max_length=12, choices=Action)
    subject = models.TextField(blank=True)
    changes = models.JSONField(default=list, encoder=DjangoJSONEncoder)  # [field, old, new]

    INTERNAL_FIELDS = ("subject", "changes")  # they can name members and earlier owners

    class Meta:
        db_table = "privacy_entry"
        ordering = ["-id"]
        indexes = [models.Index(fields=["operator", "id"])]

    def __str__(self) -> str:
        return f"{self.model} {self.action}"
