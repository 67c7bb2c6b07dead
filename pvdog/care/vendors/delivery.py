from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID, uuid4

from django.utils import translation
from httpx import codes

from pvdog.base import bulk
from pvdog.base.alerts.channels import Channel, DeliveryError, RefusedError
from pvdog.base.alerts.models import AlertChange, Message, Notice
from pvdog.care.vendors import grant_events, guard, posting
from pvdog.care.vendors.models import WEBHOOK, Grant, Webhook

STATUS_CHANGED = "status.changed"


def event(kind: str, happened_at: datetime, data: dict[str, Any]) -> dict[str, Any]:
    return {"type": kind, "timestamp": happened_at.isoformat(), "data": data}


def webhooks_about(notices: Sequence[Notice]) -> list[Message]:
    """A message for each vendor that has a webhook and a grant of the notice's system."""
    grants = _listening(notice.system_id for notice in notices)
    return [
        _message(grant, notice.kind, notice.pk, notice=notice)
        for notice in notices
        for grant in grants[notice.system_id]
    ]


def about_statuses(changes: Mapping[UUID, dict[str, Any]]) -> list[Message]:
    """The same for changes of status, which are given as their details by system."""
    grants = _listening(changes) if changes else {}
    return [
        _message(grant, STATUS_CHANGED, uuid4(), details=details)
        for system_id, details in changes.items()
        for grant in grants[system_id]
    ]


def _listening(system_ids: Iterable[UUID]) -> Mapping[UUID, list[Grant]]:
    grants = defaultdict(list)
    for grant in Grant.unscoped.filter(
        system__in=bulk.among(system_ids), revoked_at=None, vendor__webhook__isnull=False
    ):
        grants[grant.system_id].append(grant)
    return grants


def _message(
    grant: Grant, kind: str, key: UUID, notice: Notice | None = None, **stored: Any
) -> Message:
    return Message(
        channel=WEBHOOK,
        kind=kind,
        key=f"{key}:{grant.vendor_id}",
        operator_id=grant.operator_id,
        vendor_id=grant.vendor_id,
        system_id=grant.system_id,
        notice=notice,
        details={"grant": str(grant.pk), **stored},
    )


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
    if notice is None and message.kind != STATUS_CHANGED:
        return {}
    grant = Grant.unscoped.filter(pk=message.details["grant"], revoked_at=None).first()
    if grant is None:
        return None
    return {
        "system": str(message.system_id),
        "reference": grant.reference,
        "change": notice.change if notice else AlertChange.NONE,
        "alert": str(notice.alert_id) if notice and notice.alert_id else None,
        "details": notice.details if notice else message.details["details"],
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
