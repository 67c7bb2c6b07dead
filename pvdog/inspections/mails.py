"""The alarm: calm and plain for the owner, and with the clusters for the operator."""

from dataclasses import replace

from django.utils.translation import gettext
from django.utils.translation import gettext as _

from diagnostics.thermal import Status
from pvdog.accounts import links
from pvdog.accounts.mails import owner_link_note
from pvdog.alerts.letters import Button, Letter, composer
from pvdog.alerts.models import Change, Message, Notice
from pvdog.formats import thermal_words
from pvdog.inspections import alarm
from pvdog.inspections.models import ALERT_KIND, ALERT_LABEL
from pvdog.inspections.result import for_owner
from pvdog.pages.addresses import absolute_url


@composer(ALERT_KIND)
def _letter(message: Message) -> Letter | None:
    notice, system, owner = message.notice, message.system, message.owner
    assert notice is not None and system is not None
    if owner and owner != system.owner:
        return None
    if owner:
        url = absolute_url("owner:inspections", links.OWNER_PAGES.token(owner), system.pk)
    else:
        url = absolute_url("operator:inspections", system.operator_id, system.pk)
    letter = _worded(notice, Button(_("See the result"), url), bool(owner))
    if owner:
        return replace(letter, facts=[(_("System"), system.name)], notes=[owner_link_note()])
    facts = [
        (_("System"), system.name),
        (_("Cluster"), alarm.names(notice.details)),
        (_("Owner"), str(system.owner)),
        (_("Address"), system.address),
    ]
    return replace(
        letter,
        subject=_("%(system)s: %(subject)s") % {"system": system.name, "subject": letter.subject},
        facts=[fact for fact in facts if fact[1]],
    )


def _worded(notice: Notice, button: Button, to_owner: bool) -> Letter:
    alert = {"alert": ALERT_LABEL}
    if notice.change == Change.RETRACTED:
        text = _("The inspection behind the earlier alarm (%(alert)s) was corrected or deleted.")
        return Letter(_("The alarm is withdrawn"), [text % alert], button)
    if notice.change == Change.RECOVERED:
        if notice.details["is_closed_by_operator"]:
            text = _("The earlier alarm (%(alert)s) was closed without another inspection.")
            return Letter(alarm.ending(notice.details), [text % alert], button)
        text = _("The earlier alarm (%(alert)s) has ended. There is nothing you need to do.")
        return Letter(alarm.ending(notice.details), [text % alert], button, tone="good")
    if to_owner:
        return Letter(_("The inspection found a part to repair"), for_owner(), button, tone="alarm")
    paragraphs = [gettext(thermal_words.SAFETY), gettext(thermal_words.MEANINGS[Status.OPEN])]
    return Letter(_("Safety alarm: %(alert)s") % alert, paragraphs, button, tone="alarm")
