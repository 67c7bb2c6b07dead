"""Mails about daily alerts: raised, recovered or withdrawn."""

from functools import partial

from django.utils.translation import gettext as _

from pvdog.base.alerts.findings import finding_letter
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import AlertChange, Message, Notice
from pvdog.methods.daily import wording
from pvdog.methods.daily.models import Episode, Kind


def _letter(kind: Kind, message: Message) -> Letter | None:
    def worded(notice: Notice, button: Button, to_owner: bool) -> Letter:
        episode = Episode.from_details(kind, notice.details)
        return _worded(episode, AlertChange(notice.change), button, to_owner)

    return finding_letter(message, "daily", worded)


def _worded(episode: Episode, change: AlertChange, button: Button, to_owner: bool) -> Letter:
    words, facts = {"alert": wording.title(episode)}, wording.facts(episode)
    if change == AlertChange.RETRACTED:
        text = _(
            "With the latest data, weather and registration, the earlier alarm (%(alert)s) no "
            "longer stands."
        )
        return Letter(_("The alarm is withdrawn"), [text % words], button)
    if change == AlertChange.RECOVERED:
        text = _("The earlier alarm (%(alert)s) has ended. There is nothing you need to do.")
        return Letter(wording.recovery(episode), [text % words], button, facts, tone="good")
    paragraphs = [wording.explanation(episode), *(wording.advice(episode) if to_owner else [])]
    return Letter(_("Alarm: %(alert)s") % words, paragraphs, button, facts, tone="alarm")


COMPOSERS = {kind.alert_kind: Composer(partial(_letter, kind)) for kind in Kind}
