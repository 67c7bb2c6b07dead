"""The monthly check's mails: reminders, and a warning of suspect weather."""

from datetime import date, timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts import links
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import Message
from pvdog.base.alerts.owner_link import owner_link_note
from pvdog.base.pages import filters
from pvdog.base.pages.addresses import absolute_url
from pvdog.methods.monthly.models import MonthlySummary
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


def _owner_url(message: Message) -> str:
    assert message.owner is not None
    return absolute_url("owner:system", links.OWNER_PAGES.token(message.owner), message.system_id)


COMPOSERS = {
    "monthly.reminder": Composer(_reminder),
    "monthly.follow_up": Composer(_reminder),
    "monthly.shared_drop": Composer(_shared_drop),
}
