"""Mails about an open bypass circuit. The operator's also lists the clusters."""

from dataclasses import replace

from django.utils.translation import gettext
from django.utils.translation import gettext as _

from diagnostics.thermal import Status
from pvdog.base.alerts.findings import ended_letter, finding_letter
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import AlertChange, Message, Notice
from pvdog.formats import thermal_words
from pvdog.methods.inspections import alarm
from pvdog.methods.inspections.models import ALERT_KIND, ALERT_LABEL
from pvdog.methods.inspections.result import for_owner


def _letter(message: Message) -> Letter | None:
    return finding_letter(message, "inspections", _with_clusters)


def _with_clusters(notice: Notice, button: Button, to_owner: bool) -> Letter:
    letter = _worded(notice, button, to_owner)
    names = "" if to_owner else alarm.names(notice.details)
    return replace(letter, facts=[(_("Cluster"), names)] if names else [])


def _worded(notice: Notice, button: Button, to_owner: bool) -> Letter:
    alert = {"alert": ALERT_LABEL}
    if notice.change == AlertChange.RETRACTED:
        text = _("The inspection behind the earlier alarm (%(alert)s) was corrected or deleted.")
        return Letter(_("The alarm is withdrawn"), [text % alert], button)
    if notice.change == AlertChange.RECOVERED:
        if notice.details["is_closed_by_operator"]:
            text = _("The earlier alarm (%(alert)s) was closed without another inspection.")
            return Letter(alarm.ending(notice.details), [text % alert], button)
        return ended_letter(alarm.ending(notice.details), str(ALERT_LABEL), button)
    if to_owner:
        return Letter(_("The inspection found a part to repair"), for_owner(), button, tone="alarm")
    paragraphs = [gettext(thermal_words.SAFETY), gettext(thermal_words.MEANINGS[Status.OPEN])]
    return Letter(_("Safety alarm: %(alert)s") % alert, paragraphs, button, tone="alarm")


COMPOSERS = {
    ALERT_KIND: Composer(_letter),
}
