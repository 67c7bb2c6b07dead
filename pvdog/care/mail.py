"""The mail channel, with the composer of every kind of message."""

from pvdog.base.alerts import owner_link
from pvdog.base.alerts.delivery import MailChannel
from pvdog.care.cases import mails as cases
from pvdog.care.people import mails as people
from pvdog.care.privacy import mails as privacy
from pvdog.care.reports import daily_digest
from pvdog.care.reports import mails as reports
from pvdog.care.status import mails as status
from pvdog.intake.fetching import mails as fetching
from pvdog.methods.all import METHOD_COMPOSERS


class Mail(MailChannel):
    composers = {
        **status.COMPOSERS,
        **METHOD_COMPOSERS,
        **owner_link.COMPOSERS,
        **fetching.COMPOSERS,
        **cases.COMPOSERS,
        **people.COMPOSERS,
        **privacy.COMPOSERS,
        **daily_digest.COMPOSERS,
        **reports.COMPOSERS,
    }
