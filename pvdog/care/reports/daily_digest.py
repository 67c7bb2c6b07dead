"""The daily digest: the subjects of the mails that it replaces, alarms first."""

from django.db.models import Case, Q, When
from django.utils.translation import gettext as _

from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import AlertChange, Message, MessageState, Notice
from pvdog.base.pages.addresses import absolute_url
from pvdog.care.cases.mutes import unmuted
from pvdog.methods.all import METHOD_COMPOSERS

_MOST_LINES = 50


def _digest(message: Message) -> Letter | None:
    member = message.member
    assert member is not None
    is_new = Q(created_at__gte=message.details["since"], created_at__lt=message.details["until"])
    notices = Notice.objects.of(member.operator).filter(is_new)
    muted = set(notices) - set(unmuted(list(notices)))
    notices = notices.exclude(pk__in=[notice.pk for notice in muted])
    held = Message.unscoped.filter(is_new, member=member, state=MessageState.DIGEST)
    warnings = [
        (letter.subject, single.details["is_alarm"])
        for single in held.order_by("created_at")
        if (letter := METHOD_COMPOSERS[single.kind].compose(single))
    ]
    is_alarm = Q(change__in=[AlertChange.RAISED, AlertChange.CONTINUED])
    counts = {
        "total": notices.count() + len(warnings),
        "alarms": notices.filter(is_alarm).count() + sum(alarm for _subject, alarm in warnings),
    }
    if not counts["total"]:
        return None
    urgency = Case(When(is_alarm, then=0), When(change=AlertChange.NONE, then=2), default=1)
    lines = [subject for subject, _alarm in warnings]
    for notice in notices.select_related("system__owner").order_by(urgency, "created_at")[
        :_MOST_LINES
    ]:
        single = Message(kind=notice.kind, member=member, system=notice.system, notice=notice)
        if letter := METHOD_COMPOSERS[notice.kind].compose(single):
            lines.append(letter.subject)
    left_out = counts["total"] - len(lines)
    return Letter(
        subject=_("Daily digest: results %(total)s, alarms %(alarms)s") % counts,
        paragraphs=lines,
        button=Button(_("Open the dashboard"), absolute_url("dashboard", member.operator_id)),
        notes=[_("The other %(count)s are on the dashboard.") % {"count": left_out}]
        if left_out
        else [],
        tone="alarm" if counts["alarms"] else "plain",
    )


COMPOSERS = {
    "alerts.digest": Composer(_digest),
}
