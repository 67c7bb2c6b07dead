from collections.abc import Iterable
from enum import StrEnum

from django.utils import timezone

from pvdog.base.alerts import outbox
from pvdog.base.alerts.models import Message
from pvdog.care.vendors.models import WEBHOOK, Grant, Webhook

STARTED, ENDED = "grant.started", "grant.ended"


class EndReason(StrEnum):
    REVOKED = "revoked"
    GIVEN_UP = "given_up"
    OWNER_CHANGED = "owner_changed"
    SYSTEM_DELETED = "system_deleted"


def tell_started(grant: Grant) -> None:
    _queue(STARTED, grant)


def tell_ended(grants: Iterable[Grant], reason: EndReason) -> None:
    for grant in grants:
        _queue(ENDED, grant, reason=reason.value)


def _queue(kind: str, grant: Grant, **details: str) -> None:
    """Queue a grant event. It holds no personal data or system key, so it survives erasure."""
    if not Webhook.objects.filter(vendor=grant.vendor_id).exists():
        return
    details["granted_at"] = timezone.localtime(grant.created_at).isoformat()
    outbox.queue(
        Message(
            channel=WEBHOOK,
            kind=kind,
            key=f"{kind}:{grant.pk}",
            vendor_id=grant.vendor_id,
            details={"grant": str(grant.pk), "system": str(grant.system_id), "details": details},
        )
    )
