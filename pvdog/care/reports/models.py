from django.db import models

from pvdog.base.accounts.tenancy import TenantModel


class Logo(TenantModel):
    """At the head of the operator's reports."""

    jpeg = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_logo", fields=["operator"])]

    def __str__(self) -> str:
        return str(self.pk)
