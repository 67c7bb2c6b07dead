"""Storing findings as notices, which raise and close alerts, and mailing members warnings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any
from uuid import UUID

from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.accounts.models import MailChoice, Member
from pvdog.base.alerts import outbox
from pvdog.base.alerts.models import Alert, AlertChange, Message, MessageState, Notice
from pvdog.base.calendar import DAY, next_moment
from pvdog.base.fleet.models import System

_DIGEST_TIME = time(8)
_DIGEST_SETTLING = timedelta(minutes=5)  # for notices whose transaction is still open at 08:00


@dataclass(frozen=True)
class AlertUpdate:
    """What a method has to say about its alert of one kind."""

    system: System
    is_problem: bool | None  # None when the method could not tell, which leaves the alert as it is
    details: dict[str, Any]
    is_correction: bool = False  # it replaces the finding that raised the alert


@dataclass(frozen=True)
class Judged:
    """The new findings of one method for a batch of systems, whose locks are held."""

    system_ids: Sequence[UUID]
    findings: Mapping[str, Sequence[AlertUpdate]]  # by kind of alert, in sending order


def store_notices(kind: str, findings: Sequence[AlertUpdate]) -> list[Notice]:
    """Store each finding as a notice, and raise or close its system's alert of that kind."""
    systems = bulk.among(finding.system.pk for finding in findings)
    open_alerts = {
        alert.system_id: alert
        for alert in Alert.unscoped.filter(system__in=systems, kind=kind, closed_at=None)
    }
    notices = [_notice(kind, finding, open_alerts.get(finding.system.pk)) for finding in findings]
    Alert.unscoped.bulk_create(
        n.alert for n in notices if n.alert and n.change == AlertChange.RAISED
    )
    closing = (AlertChange.RECOVERED, AlertChange.RETRACTED)
    closed = [n.alert_id for n in notices if n.alert_id and n.change in closing]
    Alert.unscoped.filter(pk__in=closed).update(closed_at=timezone.now())
    bulk.insert(notices)
    return notices


def open_problems(system_ids: Iterable[UUID]) -> list[Notice]:
    """The latest notice that raised or continued each of the systems' open alerts."""
    notices = Notice.unscoped.filter(
        system__in=bulk.among(system_ids),
        alert__closed_at=None,
        change__in=[AlertChange.RAISED, AlertChange.CONTINUED],
    )
    return list({notice.alert_id: notice for notice in notices.order_by("created_at")}.values())


def tell_members(operator_id: UUID, kind: str, details: dict[str, Any]) -> None:
    """Mail an operator's members, as each chose, a warning that concerns no single system.

    `details` must have `is_alarm`. Call it once, in the transaction that stores the cause.
    """
    messages = []
    for member in Member.unscoped.filter(operator=operator_id).exclude(mail=MailChoice.NONE):
        message = Message(kind=kind, operator_id=operator_id, member=member, details=details)
        message.key = f"{kind}:{message.pk}"
        if member.mail == MailChoice.DIGEST:
            message.state = MessageState.DIGEST
            messages.append(digest_for(member, timezone.now()))
        messages.append(message)
    outbox.queue(*messages)


def _notice(kind: str, finding: AlertUpdate, alert: Alert | None) -> Notice:
    system = finding.system
    if finding.is_problem:
        change = AlertChange.CONTINUED if alert else AlertChange.RAISED
        alert = alert or Alert(operator_id=system.operator_id, system=system, kind=kind)
    elif alert and finding.is_correction:
        change = AlertChange.RETRACTED
    elif alert and finding.is_problem is False:
        change = AlertChange.RECOVERED
    else:
        change = AlertChange.NONE
    return Notice(
        operator_id=system.operator_id,
        system=system,
        kind=kind,
        change=change,
        alert=alert,
        details=finding.details,
    )


def digest_for(member: Member, noticed_at: datetime) -> Message:
    """The member's next daily digest."""
    until = next_moment(_DIGEST_TIME, noticed_at)
    return Message(
        kind="alerts.digest",
        key=f"digest:{member.pk}:{until.date()}",
        operator_id=member.operator_id,
        member=member,
        details={"since": (until - DAY).isoformat(), "until": until.isoformat()},
        due_at=until + _DIGEST_SETTLING,
    )
