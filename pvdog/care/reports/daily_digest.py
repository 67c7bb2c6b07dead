"""The daily digest: a line for each roof whose mails it replaces, worst first."""

from django.utils.translation import gettext as _

from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import Message, MessageState
from pvdog.base.pages.addresses import absolute_url
from pvdog.care.reports.digest import Digest
from pvdog.care.status.mails import subject
from pvdog.care.status.models import StatusCode
from pvdog.methods.all import METHOD_COMPOSERS

_MOST_LINES = 50


def _digest(message: Message) -> Letter | None:
    day = Digest.of(message)
    held = Message.unscoped.filter(day.during, member=message.member, state=MessageState.DIGEST)
    warnings = [
        (letter.subject, single.details["is_alarm"])
        for single in held.order_by("created_at")
        if (letter := METHOD_COMPOSERS[single.kind].compose(single))
    ]
    alarms = day.told.filter(status_code__lte=StatusCode.LOSS)
    counts = {
        "total": day.told.count() + len(warnings),
        "alarms": alarms.count() + sum(is_alarm for _subject, is_alarm in warnings),
    }
    if not counts["total"]:
        return None
    lines = (
        [text for text, _is_alarm in warnings]
        + [
            _("%(system)s: %(subject)s")
            % {"system": roof.system.name, "subject": subject(roof.code, roof.topic, roof.event)}  # type: ignore[attr-defined]
            for roof in day.told[:_MOST_LINES]
        ]
    )
    left_out = counts["total"] - len(lines)
    return Letter(
        subject=_("Daily digest: results %(total)s, alarms %(alarms)s") % counts,
        paragraphs=lines,
        button=Button(_("Open the dashboard"), absolute_url("dashboard", message.operator_id)),
        notes=[_("The other %(count)s are on the dashboard.") % {"count": left_out}]
        if left_out
        else [],
        tone="alarm" if counts["alarms"] else "plain",
    )


COMPOSERS = {
    "alerts.digest": Composer(_digest),
}
