"""The parts shared by every method's mail about a finding."""

from collections.abc import Callable
from dataclasses import replace

from django.utils.translation import gettext as _

from pvdog.base.accounts import links
from pvdog.base.alerts.letters import Button, Letter
from pvdog.base.alerts.models import Message, Notice
from pvdog.base.alerts.owner_link import owner_link_note
from pvdog.base.pages.addresses import absolute_url


def finding_letter(
    message: Message, page: str, worded: Callable[[Notice, Button, bool], Letter]
) -> Letter | None:
    """Add the system's facts and link to a finding's letter. None for a former owner.

    `worded` takes the notice, the button and whether the recipient is the owner.
    """
    notice, system, owner = message.notice, message.system, message.owner
    assert notice is not None and system is not None
    if owner and owner != system.owner:
        return None
    if owner:
        url = absolute_url(f"owner:{page}", links.OWNER_PAGES.token(owner), system.pk)
    else:
        url = absolute_url(f"operator:{page}", system.operator_id, system.pk)
    letter = worded(notice, Button(_("See the result"), url), bool(owner))
    facts = [(_("System"), system.name), *letter.facts]
    if owner:
        return replace(letter, facts=facts, notes=[owner_link_note()])
    whose = [(_("Owner"), str(system.owner)), (_("Address"), system.address)]
    return replace(
        letter,
        subject=_("%(system)s: %(subject)s") % {"system": system.name, "subject": letter.subject},
        facts=facts + [fact for fact in whose if fact[1]],
    )


def withdrawn_letter(alert: str, button: Button) -> Letter:
    """The mail that takes back an alarm which newer data does not support."""
    text = _(
        "With the latest data, weather and registration, the earlier alarm (%(alert)s) no "
        "longer stands."
    )
    return Letter(_("The alarm is withdrawn"), [text % {"alert": alert}], button)


def ended_letter(subject: str, alert: str, button: Button) -> Letter:
    """The mail that says that an alarm's problem is over."""
    text = _("The earlier alarm (%(alert)s) has ended. There is nothing you need to do.")
    return Letter(subject, [text % {"alert": alert}], button, tone="good")
