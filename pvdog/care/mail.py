"""The mail channel, with the composer of every kind of message."""

from dataclasses import replace

from django.utils.translation import gettext as _

from pvdog.base.alerts import owner_link
from pvdog.base.alerts.delivery import MailChannel
from pvdog.base.alerts.letters import Composer, Letter
from pvdog.base.alerts.models import Message
from pvdog.care.cases import mails as cases
from pvdog.care.people import mails as people
from pvdog.care.privacy import mails as privacy
from pvdog.care.reports import daily_digest
from pvdog.care.reports import mails as reports
from pvdog.care.status import mails as status
from pvdog.care.status.models import RoofStatus, StatusCode
from pvdog.care.status.wording import headline
from pvdog.intake.fetching import mails as fetching
from pvdog.methods.all import METHOD_COMPOSERS


def _with_status(composer: Composer) -> Composer:
    """Tell an owner of a standing problem or repair, so that no mail reads as if all were well."""

    def compose(message: Message) -> Letter | None:
        letter = composer.compose(message)
        if not (letter and message.owner_id and message.system_id):
            return letter
        standing = RoofStatus.unscoped.filter(
            system=message.system_id,
            system__owner=message.owner_id,
            status_code__lte=StatusCode.REPAIRED,
        )
        line = [(_("Status now"), headline(roof)) for roof in standing]
        return replace(letter, facts=[*line, *letter.facts])

    return replace(composer, compose=compose)


_OTHER_COMPOSERS = {
    **METHOD_COMPOSERS,
    **owner_link.COMPOSERS,
    **fetching.COMPOSERS,
    **cases.COMPOSERS,
    **people.COMPOSERS,
    **privacy.COMPOSERS,
    **daily_digest.COMPOSERS,
    **reports.COMPOSERS,
}


class Mail(MailChannel):
    composers = status.COMPOSERS | {
        kind: _with_status(composer) for kind, composer in _OTHER_COMPOSERS.items()
    }
