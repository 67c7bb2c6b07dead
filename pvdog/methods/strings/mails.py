"""Mails about a string fault. The operator's also says what to check."""

from django.utils.translation import gettext
from django.utils.translation import gettext as _

from pvdog.base.alerts.findings import ended_letter, finding_letter, withdrawn_letter
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import AlertChange, Message, Notice
from pvdog.formats import string_words
from pvdog.methods.strings import wording
from pvdog.methods.strings.models import ALERT_KIND, ALERT_LABEL


def _letter(message: Message) -> Letter | None:
    return finding_letter(message, "strings", _worded)


def _worded(notice: Notice, button: Button, to_owner: bool) -> Letter:
    if notice.change == AlertChange.RETRACTED:
        return withdrawn_letter(str(ALERT_LABEL), button)
    if notice.change == AlertChange.RECOVERED:
        subject = _("The strings are working again")
        if notice.details["is_reset"]:
            subject = _("The alarm is closed after work on the system")
        return ended_letter(subject, str(ALERT_LABEL), button)

    subject, verdicts = _("Alarm: %(alert)s") % {"alert": ALERT_LABEL}, wording.told(notice.details)
    if to_owner:
        names = [(_("String"), " / ".join(verdict.name for verdict in verdicts))]
        return Letter(subject, wording.for_owner(), button, names, tone="alarm")
    paragraphs, facts = [], []
    for verdict in verdicts:
        words = string_words.describe(verdict, gettext)
        paragraphs += [f"■ {wording.headline(verdict)}", words.meaning, *words.remarks]
        paragraphs += [words.check, words.look_alike]
        facts += [(_("String"), wording.headline(verdict)), *wording.facts(verdict)]
    notes = [gettext(string_words.SAFETY)]
    return Letter(subject, list(filter(None, paragraphs)), button, facts, notes, "alarm")


COMPOSERS = {
    ALERT_KIND: Composer(_letter),
}
