from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from django.utils import translation
from httpx import codes

from pvdog.base import bulk
from pvdog.base.alerts.channels import Channel, DeliveryError, RefusedError
from pvdog.base.alerts.models import AlertChange, Message, Notice
from pvdog.care.vendors import grant_events, guard, posting
from pvdog.care.vendors.models import WEBHOOK, Grant, Webhook


def event(kind: str, happened_at: datetime, data: dict[str, Any]) -> dict[str, Any]:
    return {"type": kind, "timestamp": happened_at.isoformat(), "data": data}


def webhooks_about(notices: Sequence[Notice]) -> list[Message]:
    """A message for each vendor that has a webhook and a grant of the notice's system."""
    grants = defaultdict(list)
    for grant in Grant.unscoped.filter(
        system__in=bulk.among(notice.system_id for notice in notices),
        revoked_at=None,
        vendor__webhook__isnull=False,
    ):
        grants[grant.system_id].append(grant)
    return [
        Message(
            channel=WEBHOOK,
            kind=notice.kind,
            key=f"{notice.pk}:{grant.vendor_id}",
            operator_id=notice.operator_id,
            vendor_id=grant.vendor_id,
            system_id=notice.system_id,
            notice=notice,
            details={"grant": str(grant.pk)},
        )
        for notice in notices
        for grant in grants[notice.system_id]
    ]


class Webhooks(Channel):
    name = WEBHOOK
    give_up_after = timedelta(days=4)  # outlasts a long weekend

    def deliver(self, message: Message) -> Sequence[Message] | None:
        webhook = Webhook.objects.filter(vendor=message.vendor).first()
        data = _data(message)
        if webhook is None or data is None:
            return None
        with translation.override("en"):  # a refusal is stored, like the other causes
            target = guard.check(webhook.url)
        status = posting.post(
            target, webhook.secret, message.pk, event(message.kind, message.created_at, data)
        )
        if status == codes.GONE:
            raise RefusedError(f"HTTP {status}")
        if codes.is_redirect(status):
            raise DeliveryError(f"HTTP {status}: redirects are not followed")
        if not codes.is_success(status):
            raise DeliveryError(f"HTTP {status}")
        return ()


def _data(message: Message) -> dict[str, Any] | None:
    """The webhook's data, or None if the grant that it was queued under has ended."""
    if message.kind in (grant_events.STARTED, grant_events.ENDED):
        return _grant_data(message.details)
    notice = message.notice
    if notice is None:
        return {}
    grant = Grant.unscoped.filter(pk=message.details["grant"], revoked_at=None).first()
    if grant is None:
        return None
    return {
        "system": str(notice.system_id),
        "reference": grant.reference,
        "change": notice.change,
        "alert": str(notice.alert_id) if notice.alert_id else None,
        "details": notice.details,
    }


def _grant_data(stored: dict[str, Any]) -> dict[str, Any]:
    """A grant event's data, in a notice's shape so that receivers can read both alike."""
    grant = Grant.unscoped.filter(pk=stored["grant"]).first()
    return {
        "system": stored["system"],
        "reference": grant.reference if grant else "",
        "change": AlertChange.NONE,
        "alert": None,
        "details": stored["details"],
    }
