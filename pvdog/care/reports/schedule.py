"""Which reports are due. The outbox is the record of what has been sent."""

from datetime import datetime, time, timedelta

from django.db.models import Exists, OuterRef
from django.utils import timezone

from pvdog.base.accounts.models import MailChoice, Member
from pvdog.base.alerts.models import Message
from pvdog.base.calendar import moment_on
from pvdog.base.fleet.models import System
from pvdog.methods.monthly.models import Verdict

YEARLY, WEEKLY = "reports.yearly", "reports.weekly"

# Wait in January for December's reading. A system added after March gets no report on last year.
_YEARLY_MONTHS = (2, 3)
_YEARLY_HOURS = range(9, 18)
_YEARLY_A_SWEEP = 50  # so that an alarm never waits behind a whole fleet's reports
_WEEKLY_TIME = time(8)
_WEEKLY_AT_LATEST = timedelta(days=2)  # after a longer outage, next Monday's will do


def yearly_reports(now: datetime) -> list[Message]:
    local = timezone.localtime(now)
    if local.month not in _YEARLY_MONTHS or local.hour not in _YEARLY_HOURS:
        return []
    year = local.year - 1
    systems = System.unscoped.filter(
        Exists(Verdict.unscoped.filter(system=OuterRef("pk"), end__year=year)),
        ~Exists(Message.unscoped.filter(system=OuterRef("pk"), kind=YEARLY, details__year=year)),
        is_active=True,
        owner__wants_mail=True,
    ).exclude(owner__email="")
    return [
        Message(
            kind=YEARLY,
            key=f"report:{system.pk}:{year}",
            operator_id=system.operator_id,
            owner_id=system.owner_id,
            system=system,
            details={"year": year},
        )
        for system in systems[:_YEARLY_A_SWEEP]
    ]


def weekly_digests(now: datetime) -> list[Message]:
    local = timezone.localtime(now)
    monday = local.date() - timedelta(days=local.weekday())
    until = moment_on(monday, _WEEKLY_TIME)
    if not until <= now < until + _WEEKLY_AT_LATEST:
        return []
    queued = Message.unscoped.filter(member=OuterRef("pk"), kind=WEEKLY, created_at__gte=until)
    members = Member.unscoped.filter(~Exists(queued), created_at__lt=until, user__is_active=True)
    return [
        Message(
            kind=WEEKLY,
            key=f"weekly:{member.pk}:{monday}",
            operator_id=member.operator_id,
            member=member,
            details={"since": (until - timedelta(weeks=1)).isoformat(), "until": until.isoformat()},
        )
        for member in members.exclude(mail=MailChoice.NONE)
    ]
