"""What happens to a roof, and what its owner then gets. The weather and output are simulated."""

from smtplib import SMTPRecipientsRefused

from django.core.mail.backends.locmem import EmailBackend

from pvdog import actions
from pvdog.base.alerts.announce import AlertUpdate
from pvdog.base.alerts.models import Message
from pvdog.care.status.models import RoofStatus
from pvdog.methods.inspections.models import ALERT_KIND
from pvdog.methods.monthly.judging import expected_kwh
from tests.work import announce
from tests.world import TYPIST, settle

OWNER = "owner@home.example"
TRY_LATER = SMTPRecipientsRefused({OWNER: (451, b"4.3.0 Try again later")})

LOW, STOPPED = "Alarm: Generation is low", "Alarm: Generation has stopped"
FIRE_RISK = "Alarm: A part on the roof is a fire risk"
REPAIRED = "Repaired. We are checking the result"
OVER = "The problem is over: Generation is normal"
WITHDRAWN = "Our earlier warning is withdrawn: Generation is normal"


def type_share(system, period, share):
    """Enter that share of what the weather allowed."""
    [kwh] = expected_kwh(system, [period])
    return actions.record_reading(system, period, share * kwh, TYPIST, confirmed=True)


def find_fire_risk(system, is_found=True):
    """As if an infrared inspection had found it, or found it gone."""
    details = {"clusters": [{"inspection": "", "name": "M1-1"}], "is_closed_by_operator": False}
    announce(ALERT_KIND, AlertUpdate(system, is_found, details))


def status(system):
    return RoofStatus.unscoped.get(system=system)


def message_of(email):
    return Message.unscoped.get(pk=email.extra_headers["Message-ID"][1:].partition("@")[0])


def status_mails(to=OWNER):
    return [email for email in settle() if email.to == [to] and message_of(email).kind == "status"]


def told(to=OWNER):
    return [email.subject.removeprefix("[PV-DOG] ") for email in status_mails(to)]


class FlakyMail:
    """Makes sending to the owner raise `error`, `failures` more times."""

    def __init__(self, monkeypatch):
        self.error, self.failures, deliver = TRY_LATER, 0, EmailBackend.send_messages

        def send_messages(backend, emails):
            if self.failures and emails[0].to == [OWNER]:
                self.failures -= 1
                raise self.error
            return deliver(backend, emails)

        monkeypatch.setattr(EmailBackend, "send_messages", send_messages)
