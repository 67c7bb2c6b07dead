"""Mails about daily alerts: raised, recovered or withdrawn."""

from dataclasses import replace
from functools import partial

from django.utils.translation import gettext as _

from pvdog.base.alerts.findings import ended_letter, finding_letter, withdrawn_letter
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
    alert, facts = wording.title(episode), wording.facts(episode)
    if change == AlertChange.RETRACTED:
        return withdrawn_letter(alert, button)
    if change == AlertChange.RECOVERED:
        return replace(ended_letter(wording.recovery(episode), alert, button), facts=facts)
    paragraphs = [wording.explanation(episode), *(wording.advice(episode) if to_owner else [])]
    return Letter(_("Alarm: %(alert)s") % {"alert": alert}, paragraphs, button, facts, tone="alarm")


COMPOSERS = {kind.alert_kind: Composer(partial(_letter, kind)) for kind in Kind}
