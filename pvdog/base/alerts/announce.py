"""Storing findings as notices, which raise and close alerts, and addressing their mails."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cache
from typing import Any
from uuid import UUID

from django.db.models import Count
from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.accounts.models import MailChoice, Member, Owner
from pvdog.base.alerts import outbox
from pvdog.base.alerts.models import Alert, AlertChange, Message, MessageState, Notice
from pvdog.base.calendar import DAY, next_moment
from pvdog.base.fleet.models import System

MOST_RESULTS_A_DAY = 20  # per member; a fleet import's other results go in a digest
_DIGEST_TIME = time(8)
_DIGEST_SETTLING = timedelta(minutes=5)  # for notices whose transaction is still open at 08:00


@dataclass(frozen=True)
class Finding:
    system: System
    is_problem: bool | None  # None when the method could not tell, which leaves the alert as it is
    details: dict[str, Any]
    is_correction: bool = False  # it replaces the finding that raised the alert


@dataclass(frozen=True)
class Judged:
    """The new findings of one method for a batch of systems, whose locks are held."""

    system_ids: Sequence[UUID]
    findings: Mapping[str, Sequence[Finding]]  # by kind of alert, in sending order


def store_notices(kind: str, findings: Sequence[Finding]) -> list[Notice]:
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


def open_problems(system: System) -> list[Notice]:
    """The latest notice that raised or continued each of the system's open alerts."""
    alerts = system.alerts.filter(closed_at=None)
    return [alert.notices.exclude(change=AlertChange.NONE).latest("created_at") for alert in alerts]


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
            messages.append(_digest(member, timezone.now()))
        messages.append(message)
    outbox.queue(*messages)


def mail_about(notice: Notice, recipient: Owner | Member) -> Message:
    return Message(
        kind=notice.kind,
        key=f"{notice.pk}:{recipient.pk}",
        operator_id=notice.operator_id,
        system_id=notice.system_id,
        notice=notice,
        owner=recipient if isinstance(recipient, Owner) else None,
        member=recipient if isinstance(recipient, Member) else None,
    )


def _notice(kind: str, finding: Finding, alert: Alert | None) -> Notice:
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


def mails_about(notices: Sequence[Notice]) -> list[Message]:
    """The mails to each system's owner, and to its operator's members as they chose."""
    members = defaultdict(list)
    for member in Member.unscoped.filter(operator__in={notice.operator_id for notice in notices}):
        members[member.operator_id].append(member)
    recent = Message.unscoped.filter(
        member__in=[member for own in members.values() for member in own],
        notice__change=AlertChange.NONE,
        created_at__gte=timezone.now() - DAY,
    )
    results_sent = Counter(dict(recent.values_list("member").annotate(Count("pk"))))

    messages, digest = [], cache(_digest)
    for notice in notices:
        if notice.system.owner.gets_mail:
            messages.append(mail_about(notice, notice.system.owner))
        for member in members[notice.operator_id]:
            choice = member.mail
            if choice == MailChoice.EACH and notice.change == AlertChange.NONE:
                results_sent[member.pk] += 1
                if results_sent[member.pk] > MOST_RESULTS_A_DAY:
                    choice = MailChoice.DIGEST
            if choice == MailChoice.DIGEST:
                messages.append(digest(member, notice.created_at.replace(second=0, microsecond=0)))
            elif choice == MailChoice.EACH or (
                choice == MailChoice.ALARMS and notice.change != AlertChange.NONE
            ):
                messages.append(mail_about(notice, member))
    return list({message.key: message for message in messages}.values())


def _digest(member: Member, noticed_at: datetime) -> Message:
    until = next_moment(_DIGEST_TIME, noticed_at)
    return Message(
        kind="alerts.digest",
        key=f"digest:{member.pk}:{until.date()}",
        operator_id=member.operator_id,
        member=member,
        details={"since": (until - DAY).isoformat(), "until": until.isoformat()},
        due_at=until + _DIGEST_SETTLING,
    )
