"""Mails about a timeline entry, to the owner or the members in charge."""

from django.utils.translation import gettext as _

from pvdog.base.accounts import links
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import Message
from pvdog.base.alerts.owner_link import owner_link_note
from pvdog.base.pages import filters
from pvdog.base.pages.addresses import absolute_url
from pvdog.care.cases.models import Event, TimelineEntry
from pvdog.care.cases.timeline import MAIL_KIND
from pvdog.care.cases.wording import status_line


def _entry(message: Message) -> Letter | None:
    system, owner = message.system, message.owner
    assert system is not None
    entries = TimelineEntry.unscoped.filter(
        pk=message.details["entry"], operator=message.operator_id
    )
    entry = entries.first()
    if entry is None or (owner and (owner != system.owner or entry.is_internal)):
        return None
    if entry.event == Event.ASSIGNED and entry.case.assignee != message.member:
        return None
    subject, text = _worded(entry)
    facts = [(_("System"), system.name)]
    if entry.day:
        facts.append((_("First day after the repair"), filters.day(entry.day)))
    if owner:
        url = absolute_url("owner:case", links.OWNER_PAGES.token(owner), system.pk)
    else:
        url = absolute_url("operator:case", system.operator_id, system.pk)
        subject = _("%(system)s: %(subject)s") % {"system": system.name, "subject": subject}
    return Letter(
        subject=subject,
        paragraphs=[line for line in text.splitlines() if line.strip()],
        button=Button(_("See the case"), url),
        facts=facts,
        notes=[owner_link_note()] if owner else [],
    )


def _worded(entry: TimelineEntry) -> tuple[str, str]:
    event, words = Event(entry.event), {"name": entry.author}
    if event == Event.ASSIGNED:
        return _("You are in charge of a case"), _("%(name)s put you in charge of it.") % words
    if event != Event.NOTE:
        return str(event.label), entry.text or status_line(entry.case)
    return _("A message from %(name)s") % words, entry.text or _("A photo was added.")


COMPOSERS = {
    MAIL_KIND: Composer(_entry),
}
