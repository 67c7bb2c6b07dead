"""Each kind of alert: raised, recovered or withdrawn."""

from dataclasses import replace
from functools import partial

from django.utils.translation import gettext as _

from pvdog.accounts import links
from pvdog.accounts.mails import owner_link_note
from pvdog.alerts.letters import Button, Letter, composer
from pvdog.alerts.models import Change, Message
from pvdog.daily import wording
from pvdog.daily.models import Episode, Kind
from pvdog.pages.addresses import absolute_url


def _letter(kind: Kind, message: Message) -> Letter | None:
    notice, system, owner = message.notice, message.system, message.owner
    assert notice is not None and system is not None
    if owner and owner != system.owner:
        return None
    episode = Episode.from_details(kind, notice.details)
    if owner:
        url = absolute_url("owner:daily", links.OWNER_PAGES.token(owner), system.pk)
    else:
        url = absolute_url("operator:daily", system.operator_id, system.pk)
    letter = _worded(episode, Change(notice.change), Button(_("See the result"), url), bool(owner))
    facts = [(_("System"), system.name), *letter.facts]
    if owner:
        return replace(letter, facts=facts, notes=[owner_link_note()])
    whose = [(_("Owner"), str(system.owner)), (_("Address"), system.address)]
    return replace(
        letter,
        subject=_("%(system)s: %(subject)s") % {"system": system.name, "subject": letter.subject},
        facts=facts + [fact for fact in whose if fact[1]],
    )


def _worded(episode: Episode, change: Change, button: Button, to_owner: bool) -> Letter:
    words, facts = {"alert": Kind(episode.kind).label}, wording.facts(episode)
    if change == Change.RETRACTED:
        text = _(
            "With the latest data, weather and registration, the earlier alarm (%(alert)s) no "
            "longer stands."
        )
        return Letter(_("The alarm is withdrawn"), [text % words], button)
    if change == Change.RECOVERED:
        text = _("The earlier alarm (%(alert)s) has ended. There is nothing you need to do.")
        return Letter(wording.recovery(episode), [text % words], button, facts, tone="good")
    paragraphs = [wording.explanation(episode), *(wording.advice(episode) if to_owner else [])]
    return Letter(_("Alarm: %(alert)s") % words, paragraphs, button, facts, tone="alarm")


for _kind in Kind:
    composer(_kind.alert_kind)(partial(_letter, _kind))
