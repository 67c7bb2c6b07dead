"""The monthly check's mails: reminders, results, alarms, recoveries and retractions."""

from datetime import date, timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts import links
from pvdog.base.alerts.findings import finding_letter
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import AlertChange, Message, Notice
from pvdog.base.alerts.owner_link import owner_link_note
from pvdog.base.pages import filters
from pvdog.base.pages.addresses import absolute_url
from pvdog.methods.monthly import alerting, wording
from pvdog.methods.monthly.models import MonthlySummary, Verdict, VerdictStatus
from pvdog.methods.monthly.periods import Period

FOLLOW_UP_AFTER = timedelta(days=7)


def _reminder(message: Message) -> Letter | None:
    system = message.system
    assert system is not None
    period = Period(*(date.fromisoformat(message.details[edge]) for edge in ("start", "end")))
    is_awaited = MonthlySummary.unscoped.filter(system=system, awaited_end=period.end).exists()
    if not (is_awaited and system.is_active and system.owner == message.owner):
        return None
    words = {"period": filters.period(*period), "system": system.name}
    if message.kind == "monthly.reminder":
        subject = _("Please enter your generation for %(period)s")
        opening = _("The weather for %(period)s is in, so we can check %(system)s.")
        follow_up = Message(
            kind="monthly.follow_up",
            key=f"{message.key}:again",
            operator=message.operator,
            owner=message.owner,
            system=system,
            details=message.details,
            due_at=timezone.now() + FOLLOW_UP_AFTER,
        )
        then_queue = [follow_up]
    else:
        subject = _("Reminder: your generation for %(period)s")
        opening = _(
            "We do not have the generation of %(system)s for %(period)s yet. This is the last "
            "reminder for it."
        )
        then_queue = []
    return Letter(
        subject=subject % words,
        paragraphs=[
            opening % words,
            _(
                "Type the one number from your monitor, and see at once whether the roof made "
                "what the weather allowed."
            ),
        ],
        button=Button(
            _("Enter my generation"), f"{_owner_url(message)}?start={period.start}&end={period.end}"
        ),
        notes=[owner_link_note()],
        then_queue=then_queue,
    )


def _shared_drop(message: Message) -> Letter:
    days = (date.fromisoformat(message.details[edge]) for edge in ("start", "end"))
    words = {"station": message.details["station"], "period": filters.period(*days)}
    return Letter(
        subject=_("The weather data of %(station)s is suspect (%(period)s)") % words,
        paragraphs=[
            _(
                "Nearly all systems at this weather station fell together, which points at the "
                "weather data rather than at the roofs. They raise no alarm for this period, "
                "unless one fell well beyond the rest."
            )
        ],
        button=Button(_("Open the dashboard"), absolute_url("dashboard", message.operator_id)),
    )


def _result(message: Message) -> Letter | None:
    if message.notice and message.notice.details.get("is_repeat"):
        return None
    return finding_letter(message, "system", _worded_result)


def _worded_result(notice: Notice, button: Button, to_owner: bool) -> Letter:
    verdict = alerting.announced_verdict(notice.details)
    change = AlertChange(notice.change)

    is_watch = notice.kind == alerting.WATCH
    subject = _headline(change, verdict, is_watch)
    paragraphs, facts = [], []
    is_explained_away = verdict and (verdict.is_shade or verdict.is_weather_suspect)
    if change == AlertChange.RETRACTED and not (is_watch or is_explained_away):
        paragraphs.append(
            _(
                "The reading, the registration, the weather or the threshold was changed, so the "
                "earlier alarm no longer stands."
            )
        )
    if verdict:
        period = filters.period(verdict.start, verdict.end)
        subject = _("%(headline)s (%(period)s)") % {"headline": subject, "period": period}
        paragraphs += filter(
            None,
            [
                wording.explanation(verdict),
                *wording.findings(verdict),
                wording.measurement(verdict),
            ],
        )
        facts += [(_("Period"), period), *wording.facts(verdict)]
    if verdict and verdict.is_quiet and change == AlertChange.NONE and notice.alert_id:
        paragraphs.append(_("The earlier alarm stays open until a period is normal again."))
    if to_owner and verdict:
        paragraphs += wording.advice_for_owner(verdict)
    status = verdict.status if verdict and not verdict.is_quiet else None
    is_good = status == VerdictStatus.NORMAL
    return Letter(
        subject=subject,
        paragraphs=paragraphs,
        facts=facts,
        button=button,
        tone="alarm" if status == VerdictStatus.LOW else "good" if is_good else "plain",
    )


def _headline(change: AlertChange, verdict: Verdict | None, is_watch: bool) -> str:
    headlines = {
        AlertChange.RAISED: _("Alarm: generation is low"),
        AlertChange.CONTINUED: _("Alarm: generation is still low"),
        AlertChange.RECOVERED: _("Generation has recovered"),
        AlertChange.RETRACTED: _("The alarm is withdrawn"),
    }
    if is_watch:
        headlines |= {
            AlertChange.RAISED: _("Watch: generation is lower than usual"),
            AlertChange.CONTINUED: _("Watch: generation is still lower than usual"),
            AlertChange.RETRACTED: _("The watch is withdrawn"),
        }
    return (
        wording.headline(verdict) if verdict and change == AlertChange.NONE else headlines[change]
    )


def _owner_url(message: Message) -> str:
    assert message.owner is not None
    return absolute_url("owner:system", links.OWNER_PAGES.token(message.owner), message.system_id)


COMPOSERS = {
    "monthly.reminder": Composer(_reminder),
    "monthly.follow_up": Composer(_reminder),
    "monthly.shared_drop": Composer(_shared_drop),
    alerting.WATCH: Composer(_result),
    alerting.RESULT: Composer(_result),
}
