"""Signed links for mails. A link is not stored, and works until it expires or is revoked."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Generic, TypeVar

from django.core import signing

from pvdog.base.accounts.models import Invitation, Member, Owner
from pvdog.base.accounts.tenancy import TenantModel

_Row = TypeVar("_Row", bound=TenantModel)


@dataclass(frozen=True)
class Link(Generic[_Row]):
    model: type[_Row]
    purpose: str
    lifetime_days: int | None

    def token(self, row: _Row) -> str:
        generation = _generation(row)
        return self._signer().sign(f"{row.pk.hex}-{generation}" if generation else row.pk.hex)

    def open(self, token: str) -> _Row | None:
        """The row that the token stands for; None if it is forged, expired, revoked or deleted."""
        max_age = timedelta(days=self.lifetime_days) if self.lifetime_days else None
        try:
            signed = self._signer().unsign(token, max_age=max_age)
        except signing.BadSignature:
            return None
        row_id, _dash, generation = signed.partition("-")
        row = self.model.unscoped.select_related("operator").filter(pk=row_id).first()
        return row if row and _generation(row) == int(generation or 0) else None

    def _signer(self) -> signing.TimestampSigner:
        return signing.TimestampSigner(salt=f"pvdog.{self.purpose}", sep=".")


def _generation(row: TenantModel) -> int:
    """The revocation counter of an owner's links. Other links end when their row is deleted."""
    return row.link_generation if isinstance(row, Owner) else 0


# Longer than a month, so that the latest monthly mail always has a working link.
OWNER_PAGES = Link(Owner, "owner", lifetime_days=45)
INVITATION = Link(Invitation, "invitation", lifetime_days=7)
OWNER_UNSUBSCRIBE = Link(Owner, "owner-unsubscribe", lifetime_days=None)
MEMBER_UNSUBSCRIBE = Link(Member, "member-unsubscribe", lifetime_days=None)
