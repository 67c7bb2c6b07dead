import uuid

from django.db import models

from pvdog.base.accounts.authors import Source
from pvdog.base.accounts.models import Owner, Vendor
from pvdog.base.accounts.tenancy import TenantModel
from pvdog.base.fleet.models import System

WEBHOOK = "webhook"  # the outbox's channel
MAX_URL_LENGTH = 500


class Grant(TenantModel):
    """A vendor's access to one system. It is kept after it ends, as the record of consent."""

    system = models.ForeignKey(System, models.CASCADE, related_name="grants")
    vendor = models.ForeignKey(Vendor, models.CASCADE, related_name="grants")
    owner = models.ForeignKey(Owner, models.SET_NULL, null=True, related_name="+")  # at the time
    reference = models.CharField(max_length=100, blank=True)  # the vendor's household number
    granted_source = models.CharField(max_length=10, choices=Source)
    granted_by = models.CharField(max_length=254, blank=True)
    revoked_at = models.DateTimeField(null=True)
    # Both stay empty when a change of owner ended it.
    revoked_source = models.CharField(max_length=10, choices=Source, blank=True)
    revoked_by = models.CharField(max_length=254, blank=True)

    PERSONAL_ROWS = models.Q()
    AUDITED_FIELDS = ["reference", "revoked_at"]
    AUDITED_AS = "{0.vendor}"

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_live_grant",
                fields=["vendor", "system"],
                condition=models.Q(revoked_at=None),
            )
        ]

    def __str__(self) -> str:
        return f"{self.vendor}: {self.system}"


class Webhook(models.Model):
    """A vendor's webhook address and secret. Signing needs the secret, so it is not hashed."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    vendor = models.OneToOneField(Vendor, models.CASCADE, related_name="webhook")
    url = models.CharField(max_length=MAX_URL_LENGTH)
    secret = models.CharField(max_length=100)

    def __str__(self) -> str:
        return self.url
