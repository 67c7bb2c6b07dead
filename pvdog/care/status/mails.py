"""The one mail about a roof. It is worded from the stored status, for what its recipient knows."""

from dataclasses import replace
from datetime import date

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from pvdog.base.accounts import links
from pvdog.base.alerts.announce import open_problems
from pvdog.base.alerts.channels import DeliveryError
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import Message, MessageState
from pvdog.base.alerts.owner_link import owner_link_note
from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.base.pages.addresses import absolute_url
from pvdog.care.status import wording
from pvdog.care.status.addressing import MAIL_KIND
from pvdog.care.status.models import Event, RoofStatus, StatusCode
from pvdog.care.status.telling import as_heard, gravity
from pvdog.methods.all import ALERT_KINDS
from pvdog.methods.findings import Topic
from pvdog.methods.monthly import wording as monthly
from pvdog.methods.monthly.models import Verdict, VerdictStatus

_OF_PARTS = (Topic.OPEN_BYPASS, Topic.STRING_FAULT)


def subject(code: StatusCode, topic: str, event: str) -> str:
    """The status's headline, marked with its gravity or with how the problem ended."""
    words = {"headline": str(Topic(topic).label)}
    if event == Event.REPAIRED and code.is_problem:
        words = {"headline": _("%(headline)s (a repair is recorded)") % words}
    if code.is_alarm:
        return _("Alarm: %(headline)s") % words
    if code == StatusCode.WATCH:
        return _("Watch: %(headline)s") % words
    if event == Event.RECOVERED:
        return _("The problem is over: %(headline)s") % words
    if event == Event.WITHDRAWN:
        return _("Our earlier warning is withdrawn: %(headline)s") % words
    return words["headline"]


def _about_event(message: Message) -> Letter | None:
    status, details = _status_for(message), message.details
    thread = _same_recipient(message).filter(kind=MAIL_KIND)
    later = thread.filter(created_at__gt=message.created_at)
    if status is None or later.exclude(details__event=Event.RESULT).exists():
        return None
    event = Event(details["event"])
    if gravity(status.code) != gravity(StatusCode(details["code"])):
        if event == Event.RESULT:
            return None
        # It either becomes true again, or the next event replaces it.
        raise DeliveryError("The status is changing")
    if event == Event.RESULT:
        return _result(message, status, date.fromisoformat(details["result_end"]))
    known = _last_told(thread.filter(created_at__lt=message.created_at), message)
    heard: Event | None = event
    if not known:
        heard = None if event.is_ending else Event.OPENED
    elif known != details["told_before"]:
        heard = as_heard(event, StatusCode(details["code"]), known)
    if heard is None:
        return None
    return replace(_letter(message, status, heard, known), thread=details["problem"])


def _about_alert(message: Message) -> Letter | None:
    """Word a method's own mail, which release 0.1.0 left in the outbox, from today's status."""
    status = _status_for(message)
    later = _same_recipient(message).filter(
        kind__in=[*ALERT_KINDS, MAIL_KIND], created_at__gt=message.created_at
    )
    return _letter(message, status, Event.OPENED) if status and not later.exists() else None


def _status_for(message: Message) -> RoofStatus | None:
    """The roof's status, unless the mail is for a former owner or the roof is not watched."""
    status = RoofStatus.unscoped.select_related("system__owner").get(system=message.system_id)
    is_for_them = message.owner_id in (None, status.system.owner_id)
    return status if is_for_them and status.system.is_active else None


def _same_recipient(message: Message) -> QuerySet[Message]:
    return Message.unscoped.filter(
        system=message.system_id, owner=message.owner_id, member=message.member_id, vendor=None
    )


def _last_told(earlier: QuerySet[Message], message: Message) -> StatusCode | None:
    """The problem that the recipient's last mail reported, or None if it reported none."""
    if last := earlier.filter(state=MessageState.SENT).order_by("created_at").last():
        code = StatusCode(last.details["code"])
        # If they took no mail for a time, it may be about a problem that is long over.
        is_current = earlier.filter(
            Q(details__problem=message.details["problem"]) | Q(finished_at__gte=message.created_at)
        ).exists()
        return code if is_current and gravity(code) != StatusCode.NORMAL else None
    before = (earlier.order_by("created_at").first() or message).details["told_before"]
    return StatusCode(before) if before else None


def _result(message: Message, status: RoofStatus, end: date) -> Letter | None:
    verdict = status.system.verdicts.filter(end=end, is_brief=False).first()
    if verdict is None:
        return None
    letter = _letter(message, status, Event.RESULT)
    if status.end == end:
        return replace(letter, subject=_dated(letter.subject, verdict))
    if verdict.status == VerdictStatus.UNKNOWN:
        return _unjudged(letter, message, status, verdict)
    return letter


def _unjudged(letter: Letter, message: Message, status: RoofStatus, verdict: Verdict) -> Letter:
    """Lead with the period just entered, though the status is from another."""
    topic = Topic.NO_WEATHER if verdict.is_waiting else Topic.UNJUDGED
    first = [
        wording.about_unjudged(topic, verdict.start, verdict.end),
        monthly.explanation(verdict),
    ]
    return replace(
        letter,
        subject=_addressed(_dated(str(topic.label), verdict), message, status.system),
        paragraphs=list(dict.fromkeys(filter(None, [*first, *letter.paragraphs]))),
        facts=[letter.facts[0], _energy(verdict), *letter.facts[1:]],
        tone="plain",
    )


def _dated(words: str, verdict: Verdict) -> str:
    period = filters.period(verdict.start, verdict.end)
    return _("%(headline)s (%(period)s)") % {"headline": words, "period": period}


def _energy(verdict: Verdict) -> tuple[str, str]:
    return _dated(_("Generated"), verdict), filters.kwh(verdict.actual_kwh)


def _addressed(words: str, message: Message, system: System) -> str:
    """A subject, which for staff starts with the system's name."""
    if message.owner:
        return words
    return _("%(system)s: %(subject)s") % {"system": system.name, "subject": words}


def _letter(
    message: Message, status: RoofStatus, event: Event, known: StatusCode | None = None
) -> Letter:
    system, code, verdict = status.system, status.code, _verdict(status)
    energy = [_energy(verdict)] if verdict else []
    paragraphs = [
        "" if event == Event.REPAIRED and code == StatusCode.REPAIRED else _opening(event, known),
        wording.sentence(status),
        *wording.reasons(status, system.operator.alarm_below),
        monthly.measurement(verdict) if verdict and monthly.is_partly_measured(verdict) else "",
        *([wording.next_step(status)] if message.owner else _faulty_parts(status)),
    ]
    letter = Letter(
        _addressed(subject(code, status.topic, event), message, system),
        list(filter(None, paragraphs)),
        _button(message, system),
        [(_("System"), system.name), *energy, *wording.loss_facts(status.loss)],
        tone="alarm" if code.is_alarm else "good" if code == StatusCode.NORMAL else "plain",
    )
    if message.owner:
        return replace(letter, notes=[owner_link_note()])
    whose = [(_("Owner"), str(system.owner)), (_("Address"), system.address)]
    return replace(letter, facts=[*letter.facts, *(fact for fact in whose if fact[1])])


def _opening(event: Event, known: StatusCode | None) -> str:
    words = {"status": known.label if known else ""}
    return {
        Event.WORSENED: _("This is more serious than when we last wrote."),
        Event.EASED: _("What we last reported (%(status)s) no longer holds, but this remains."),
        Event.REPAIRED: _("A repair has been recorded."),
        Event.PERSISTED: _("We wrote that the roof was repaired, but the problem remains."),
        Event.RECOVERED: _("The problem that we reported is over."),
        Event.WITHDRAWN: _(
            "With corrected or fuller data, what we last reported (%(status)s) no longer holds."
        ),
    }.get(event, "") % words


def _faulty_parts(status: RoofStatus) -> list[str]:
    """Which strings or modules were found faulty, for whoever is to repair them."""
    kinds = {f["kind"] for f in status.findings if f["topic"] in _OF_PARTS}
    notices = open_problems([status.pk]) if kinds else []
    return [
        f"{ALERT_KINDS[n.kind].label}: {' / '.join(ALERT_KINDS[n.kind].describe(n, False))}"
        for n in notices
        if n.kind in kinds
    ]


def _verdict(status: RoofStatus) -> Verdict | None:
    """The period's verdict, if the status's figure is from one period's total."""
    if status.start is None or status.end is None:
        return None
    return status.system.verdicts.filter(start=status.start, end=status.end).first()


def _button(message: Message, system: System) -> Button:
    if message.owner:
        url = absolute_url("owner:system", links.OWNER_PAGES.token(message.owner), system.pk)
    else:
        url = absolute_url("operator:system", system.operator_id, system.pk)
    return Button(_("See the result"), url)


COMPOSERS = {MAIL_KIND: Composer(_about_event)} | dict.fromkeys(ALERT_KINDS, Composer(_about_alert))
