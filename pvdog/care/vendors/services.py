"""Giving and ending access to a system."""

from datetime import datetime
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts import keys
from pvdog.base.accounts.authors import Author
from pvdog.base.accounts.models import ApiKey, Vendor
from pvdog.base.fleet.models import System
from pvdog.care.vendors import grant_events
from pvdog.care.vendors.grant_events import EndReason
from pvdog.care.vendors.models import Grant


@transaction.atomic
def create_vendor(name: str, expires_at: datetime | None = None) -> tuple[Vendor, str]:
    """Create a vendor, and return it with the secret of its first key."""
    vendor = Vendor(name=name.strip())
    vendor.full_clean()
    vendor.save()
    return vendor, keys.create_key(vendor, "First key", can_write=True, expires_at=expires_at)[1]


@transaction.atomic
def revoke_own_key(vendor: Vendor, key: ApiKey) -> None:
    """Revoke a vendor's key, unless it is the last one that may write."""
    Vendor.objects.select_for_update(no_key=True).get(pk=vendor.pk)
    others = vendor.keys.filter(revoked_at=None, can_write=True).exclude(pk=key.pk)
    if all(other.is_expired for other in others):
        raise ValidationError(_("Create another key that may write before revoking this one."))
    keys.revoke_key(key)


@transaction.atomic
def grant_access(system: System, vendor: Vendor, author: Author, reference: str = "") -> Grant:
    """Grant a vendor access to a system. Granting again only corrects the reference."""
    _hold_owner(system)
    grant, is_new = system.grants.update_or_create(
        vendor=vendor,
        revoked_at=None,
        defaults={"reference": reference},
        create_defaults={
            "reference": reference,
            "operator_id": system.operator_id,
            "owner_id": system.owner_id,
            "granted_source": author.source,
            "granted_by": author.name,
        },
    )
    if is_new:
        grant_events.tell_started(grant)
    return grant


def revoke_access(grant: Grant, author: Author, reason: EndReason = EndReason.REVOKED) -> None:
    grants = Grant.unscoped.filter(pk=grant.pk)
    _end(grants, reason, revoked_source=author.source, revoked_by=author.name)


def end_access_for_new_owner(system: System) -> None:
    """End the system's grants and device keys, since consent does not pass to a new owner."""
    _end(system.grants.all(), EndReason.OWNER_CHANGED)
    system.keys.filter(revoked_at=None).update(revoked_at=timezone.now())


def tell_of_deletion(system: System) -> None:
    """Tell the vendors that their grants end. Call it just before deleting the system."""
    grant_events.tell_ended(system.grants.filter(revoked_at=None), EndReason.SYSTEM_DELETED)


@transaction.atomic
def create_device_key(
    system: System, name: str, key_id: UUID | None = None, expires_at: datetime | None = None
) -> tuple[ApiKey, str]:
    _hold_owner(system)
    return keys.create_key(system, name, can_write=True, key_id=key_id, expires_at=expires_at)


@transaction.atomic
def _end(grants: QuerySet[Grant], reason: EndReason, **revoker: str) -> None:
    live = grants.filter(revoked_at=None)
    grant_events.tell_ended(live.select_for_update(no_key=True), reason)
    live.update(revoked_at=timezone.now(), **revoker)


def _hold_owner(system: System) -> None:
    """Lock the system, and refuse if its owner has changed since it was loaded."""
    same = System.unscoped.filter(pk=system.pk, owner=system.owner_id)
    if not same.select_for_update(no_key=True).first():
        raise ValidationError(_("This system has just changed owner. Nothing was saved."))
