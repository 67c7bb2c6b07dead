"""Creating, checking and revoking API keys. They are long and random, so SHA-256 suffices."""

import hashlib
import secrets
from datetime import datetime, timedelta
from uuid import UUID, uuid4

from django.db.models import Model
from django.utils import timezone

from pvdog.base.accounts.models import ApiKey, Operator, Vendor

_PREFIX_LENGTH = 12
_LAST_USE_PRECISION = timedelta(hours=1)  # saves a write on most requests


def create_key(
    holder: Model,
    name: str,
    *,
    can_write: bool,
    key_id: UUID | None = None,
    expires_at: datetime | None = None,
) -> tuple[ApiKey, str]:
    """Create a key for an operator, vendor or system. Return it with its unstored secret."""
    secret = f"pvdog_{secrets.token_urlsafe(32)}"
    key = ApiKey.unscoped.create(
        id=key_id or uuid4(),
        operator=holder if isinstance(holder, Operator) else None,
        vendor=holder if isinstance(holder, Vendor) else None,
        system_id=None if isinstance(holder, Operator | Vendor) else holder.pk,
        name=name,
        can_write=can_write,
        expires_at=expires_at,
        prefix=secret[:_PREFIX_LENGTH],
        sha256=_hash(secret),
    )
    return key, secret


def expiry_after(days: int | None) -> datetime | None:
    return timezone.now() + timedelta(days=days) if days else None


def use_key(secret: str) -> ApiKey | None:
    key = (
        ApiKey.unscoped.select_related("operator", "vendor")
        .filter(sha256=_hash(secret), revoked_at=None)
        .first()
    )
    if key is None or key.is_expired:
        return None
    now = timezone.now()
    if key.last_used_at is None or now - key.last_used_at > _LAST_USE_PRECISION:
        key.last_used_at = now
        key.save(update_fields=["last_used_at"])
    return key


def revoke_key(key: ApiKey) -> None:
    key.revoked_at = key.revoked_at or timezone.now()
    key.save(update_fields=["revoked_at"])


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
