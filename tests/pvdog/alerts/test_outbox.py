from datetime import timedelta
from smtplib import SMTPRecipientsRefused, SMTPSenderRefused, SMTPServerDisconnected

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.db import transaction

from pvdog.base.accounts.models import MailChoice, Member, Operator, Role
from pvdog.base.alerts.models import Alert, Message, MessageState, Notice
from pvdog.care.people.members import invite
from pvdog.care.status import addressing
from tests.pvdog.threads.steps import find_fire_risk
from tests.world import (
    GOOD_KWH,
    LOW_KWH,
    MARCH,
    add_system,
    enter,
    settle,
    settled_in,
    subjects,
    visitor,
)

pytestmark = pytest.mark.both_databases

OWNER = "owner@home.example"


@pytest.fixture
def failing(monkeypatch):
    """Makes the mail server raise the next of `errors`; `offered` is what it was given."""

    class Server:
        errors, offered = [], []

    deliver = EmailBackend.send_messages

    def send_messages(backend, emails):
        Server.offered += emails
        if error := Server.errors and Server.errors.pop(0):
            raise error
        return deliver(backend, emails)

    monkeypatch.setattr(EmailBackend, "send_messages", send_messages)
    return Server


def test_a_failed_mail_is_retried_under_the_same_message_id(world, clock, failing):
    failing.errors = [SMTPServerDisconnected()]
    assert settle() == []
    assert settle() == []
    clock.shift(timedelta(minutes=2))
    assert len(settle()) == 1
    first, second = (email.extra_headers["Message-ID"] for email in failing.offered)
    assert first == second
    assert settle() == []


def test_a_dead_senders_mail_goes_out_when_its_lease_ends(world, clock, failing):
    failing.errors = [SystemExit()]
    with pytest.raises(SystemExit):
        settle()
    assert settle() == []
    clock.shift(timedelta(minutes=6))
    assert len(settle()) == 1


def test_an_unknown_mailbox_stops_neither_the_rest_nor_goes_unseen(world, failing):
    settled_in(add_system(world.operator, email="second@home.example"))
    failing.errors = [SMTPRecipientsRefused({OWNER: (550, b"5.1.1 No such user")})]
    assert len(settle()) == 1
    refused = Message.unscoped.get(state=MessageState.REFUSED)
    assert (
        "check the address"
        in visitor(world.admin).get(world.url("operator:system", refused.system_id)).text
    )


def test_a_refusal_that_the_host_can_mend_is_retried(world, clock, failing):
    failing.errors = [SMTPRecipientsRefused({OWNER: (554, b"5.7.1 Relay access denied")})]
    assert settle() == []
    clock.shift(timedelta(minutes=2))
    assert len(settle()) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "error",
    [
        SMTPSenderRefused(451, b"4.3.0 Try later", "pvdog@localhost"),
        SMTPRecipientsRefused({OWNER: (421, f"4.3.2 <{OWNER}>: closing".encode())}),
        TimeoutError(),
    ],
)
def test_a_server_that_takes_nothing_is_asked_once_and_soon_again(
    world, clock, failing, caplog, error
):
    settled_in(add_system(world.operator, email="second@home.example"))
    failing.errors = [error] * 16
    assert settle() == settle() == []
    assert len(failing.offered) == 1
    while failing.errors:
        clock.shift(timedelta(hours=1))
        settle()
    clock.shift(timedelta(minutes=6))
    assert len(settle()) == 2
    assert "failed on attempt" in caplog.text and OWNER not in caplog.text


def test_a_server_that_hangs_up_after_some_mails_gets_the_rest_at_once(world, failing):
    for name in ("second", "third"):
        settled_in(add_system(world.operator, email=f"{name}@home.example"))
    failing.errors = [None, SMTPSenderRefused(421, b"Too many messages", "pvdog@localhost")]
    assert len(settle()) == 2


@pytest.mark.slow
def test_mail_goes_out_by_urgency_not_by_age(world):
    Member.unscoped.update(mail=MailChoice.NONE)
    settle()
    enter(add_system(world.operator, email="routine@home.example"), MARCH, GOOD_KWH)
    enter(add_system(world.operator, email="alarm@home.example"), MARCH, LOW_KWH)
    find_fire_risk(add_system(world.operator, email="safety@home.example"))
    invite(world.operator, "requested@operator.example", Role.STAFF, "en")
    order = [email.to[0].partition("@")[0] for email in settle()]
    assert order == ["requested", "safety", "alarm", "routine"]


def test_an_alarm_replaces_its_own_systems_unsent_result(world):
    enter(world.system, MARCH, GOOD_KWH)
    enter(world.system, MARCH, LOW_KWH)
    assert ["Alarm" in subject for subject in subjects(settle(), OWNER)] == [True]


def test_alert_notice_and_mail_commit_together(world):
    with pytest.raises(RuntimeError), transaction.atomic():
        enter(world.system, MARCH, LOW_KWH)
        assert (Alert.unscoped.count(), Notice.unscoped.count(), Message.unscoped.count()) == (
            1,
            1,
            2,
        )
        raise RuntimeError
    assert (Alert.unscoped.count(), Notice.unscoped.count(), Message.unscoped.count()) == (0, 0, 0)


def test_users_text_stays_text_in_mail(world):
    Operator.objects.update(name='屋根 "A", <x@evil.example>\r\nBcc: y@evil.example')
    system = add_system(world.operator, "<b>Roof</b> & co\nBcc: z@evil.example", "a@home.example")
    enter(system, MARCH, LOW_KWH)
    [email] = [email for email in settle() if email.to == [world.admin.user.email]]
    message = email.message()
    assert message["Bcc"] is None
    assert message["From"].endswith("<pvdog@localhost>")
    assert "<b>Roof</b> & co" in email.body
    assert "&lt;b&gt;Roof&lt;/b&gt; &amp; co" in email.alternatives[0].content


@pytest.mark.parametrize("who", ["owner", "member"])
def test_one_click_unsubscribes_and_opening_the_link_does_not(world, clock, who):
    address = OWNER if who == "owner" else world.admin.user.email
    enter(world.system, MARCH, LOW_KWH)
    [email] = [email for email in settle() if email.to == [address]]
    assert email.extra_headers["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    url = email.extra_headers["List-Unsubscribe"].strip("<>")
    mail_program = visitor(enforce_csrf_checks=True)

    mail_program.get(url)
    enter(world.system, MARCH, 400)
    assert subjects(settle(), address)

    enter(world.system, MARCH, LOW_KWH)  # already queued when the click comes
    assert mail_program.post(url, {"List-Unsubscribe": "One-Click"}).status_code == 200
    sent = settle()
    assert len(sent) == 1
    assert not subjects(sent, address)


def test_a_digest_replaces_a_days_mails_and_puts_alarms_first(world, clock):
    Member.unscoped.update(mail=MailChoice.DIGEST)
    address = world.admin.user.email
    enter(add_system(world.operator, "Fine", ""), MARCH, 400)
    enter(add_system(world.operator, "Broken", ""), MARCH, LOW_KWH)
    assert subjects(settle(), address) == []

    clock.shift(timedelta(hours=21))
    [digest] = [email for email in settle() if email.to == [address]]
    assert digest.subject.endswith("results 2, alarms 1")
    assert digest.body.index("Broken: Alarm") < digest.body.index("Fine: Generation is normal")

    clock.shift(timedelta(days=1))
    assert subjects(settle(), address) == []


def test_a_member_can_take_only_alarms(world):
    Member.unscoped.update(mail=MailChoice.ALARMS)
    enter(add_system(world.operator, "Fine", ""), MARCH, 400)
    enter(add_system(world.operator, "Broken", ""), MARCH, LOW_KWH)
    assert subjects(settle(), world.admin.user.email) == ["Broken: Alarm: Generation is low"]


@pytest.mark.slow
def test_many_results_in_a_day_turn_into_a_digest_but_alarms_still_come(world, clock, monkeypatch):
    monkeypatch.setattr(addressing, "MOST_RESULTS_A_DAY", 2)
    for kwh in (400, 400, 400, 400, LOW_KWH):
        enter(add_system(world.operator, email=""), MARCH, kwh)
    at_once = subjects(settle(), world.admin.user.email)
    assert sorted("Alarm" in subject for subject in at_once) == [False, False, True]
    clock.shift(timedelta(hours=21))
    assert subjects(settle(), world.admin.user.email) == ["Daily digest: results 5, alarms 1"]
