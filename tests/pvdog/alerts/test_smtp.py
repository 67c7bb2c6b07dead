"""Mail as a real SMTP server on this machine sees it, and what becomes of its refusals."""

from datetime import timedelta

import pytest
from django.urls import reverse

from pvdog.base.accounts.models import MailChoice, Member, Operator, Role
from pvdog.base.alerts.models import Message, MessageState
from pvdog.base.alerts.owner_link import mail_owner_link
from pvdog.base.alerts.smtp_replies import is_final
from pvdog.care.people.members import invite
from testkit.mail_server import MailServer
from testkit.processes import LOOPBACK
from tests.world import (
    LOW_KWH,
    MARCH,
    add_operator,
    add_system,
    enter,
    settle,
    settled_in,
    system_form,
    visitor,
)

OWNER = "owner@home.example"


@pytest.fixture
def smtp(world, settings):
    Member.unscoped.update(mail=MailChoice.NONE)
    settle()
    with MailServer() as server:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = LOOPBACK, server.port
        yield server


def test_a_carriers_address_is_quoted_in_the_envelope_and_the_headers(world, smtp):
    Operator.objects.update(name="屋根工務店", contact_email="shop.@carrier.example")
    spellings = {
        "ta..ro@carrier.example": '"ta..ro"@carrier.example',
        "hana.@carrier.example": '"hana."@carrier.example',
        '"ji..ro"@carrier.example': '"ji..ro"@carrier.example',
        "a.b@例え.example": "a.b@xn--r8jz45g.example",
    }
    for typed in spellings:
        settled_in(add_system(world.operator, email=typed))
    settle()
    assert sorted(smtp.commands) == sorted(f"TO:<{sent}>" for sent in spellings.values())
    assert sorted(mail["To"] for mail in smtp.mails) == sorted(spellings.values())
    assert {mail["Reply-To"] for mail in smtp.mails} == {'"shop."@carrier.example'}


def test_a_line_break_that_got_past_the_forms_reaches_no_server(world, smtp):
    settled_in(add_system(world.operator, email="a..b\r\nbcc: other@home.example"))
    settle()
    assert (smtp.commands, smtp.mails) == ([], [])


@pytest.mark.slow
@pytest.mark.both_databases
@pytest.mark.parametrize("stage", ["RCPT", "DATA"])
def test_refused_mail_is_given_up_and_shown_until_the_address_is_corrected(
    world, smtp, clock, stage
):
    smtp.refusals[stage, OWNER] = f"550 Unknown user {OWNER}"
    enter(world.system, MARCH, LOW_KWH)
    settle()
    clock.shift(timedelta(hours=2))
    settle()
    assert len(smtp.commands) == 1
    office, dashboard = visitor(world.admin), world.url("dashboard")
    page = office.get(world.system_url).text
    assert f"Mail to {OWNER} was refused" in page and "550 Unknown user" in page
    assert "mail was refused: 1" in office.get(dashboard).text
    other, stranger = add_operator("Other")
    assert "refused" not in visitor(stranger).get(reverse("dashboard", args=[other.pk])).text

    office.post(
        world.url("edit_system", world.system.pk), system_form(owner_email="b@home.example")
    )
    for url in (world.system_url, dashboard):
        assert "was refused" not in office.get(url).text
    settle()
    assert [(m["To"], "Alarm" in m["Subject"]) for m in smtp.mails] == [("b@home.example", True)]


@pytest.mark.slow
def test_a_mail_that_is_accepted_later_clears_the_refusal(world, smtp):
    smtp.refusals["DATA", OWNER] = "552 Too much mail data"
    enter(world.system, MARCH, LOW_KWH)
    settle()
    assert "was refused" in visitor(world.admin).get(world.system_url).text
    smtp.refusals.clear()
    mail_owner_link(world.system.owner)
    settle()
    assert "was refused" not in visitor(world.admin).get(world.system_url).text


def test_a_refused_invitation_is_shown(world, smtp):
    smtp.refusals["RCPT", "relay@home.example"] = "550 <relay@home.example> is not here"
    invite(world.operator, "relay@home.example", Role.STAFF, "en")
    settle()
    office = visitor(world.admin)
    assert "was refused: relay@home.example" in office.get(world.url("dashboard")).text
    assert "check the address" in office.get(world.url("members")).text


def test_mail_waits_until_the_host_has_mended_its_set_up(world, smtp, clock):
    smtp.refusals["RCPT", OWNER] = "550 Relaying denied"
    enter(world.system, MARCH, LOW_KWH)
    settle()
    assert not Message.unscoped.filter(state=MessageState.REFUSED)
    smtp.refusals.clear()
    clock.shift(timedelta(minutes=2))
    settle()
    assert [mail["To"] for mail in smtp.mails] == [OWNER]


@pytest.mark.parametrize("is_after_data", [False, True])
@pytest.mark.parametrize(
    ("reply", "is_given_up"),
    [
        ("550 Unknown user", True),
        ("550 Requested action not taken: mailbox unavailable", True),
        ("550 5.1.1 … Recipient address rejected: User unknown in relay recipient table", True),
        ("550 5.7.1 … Recipient address rejected: Unknown user", True),
        ("550 5.4.1 Recipient address rejected: Access denied", True),
        ("550 5.2.1 The account is disabled", True),
        ("552 5.3.4 Message too big", True),
        ("501 5.1.3 Bad recipient address syntax", True),
        ("554 Transaction failed", True),
        ("450 4.1.1 User unknown", False),
        ("530 Must issue a STARTTLS command first", False),
        ("535 5.7.8 Bad credentials", False),
        ("550 SMTP AUTH is required for message submission", False),
        ("550 relay not permitted", False),
        ("553 sorry, that domain isn't in my list of allowed rcpthosts", False),
        ("550 5.1.0 … Sender address rejected: User unknown in virtual mailbox table", False),
        ("553 5.1.8 Domain does not exist", False),
        ("554 5.7.1 … Client host rejected: Access denied", False),
        ("554 Message rejected: Email address is not verified", False),
        ("550 5.7.26 This mail is not accepted", False),
        ("550 5.7.1 Rejected by DMARC policy", False),
        ("550 5.4.5 Daily user sending limit exceeded", False),
    ],
)
def test_only_a_refusal_that_the_host_cannot_mend_is_final(reply, is_given_up, is_after_data):
    assert is_final(int(reply[:3]), reply[4:], is_after_data=is_after_data) == is_given_up


def test_a_bare_policy_refusal_is_final_only_once_the_message_was_seen():
    assert not is_final(554, "5.7.1 Access denied", is_after_data=False)
    assert is_final(554, "5.7.1 Message content rejected", is_after_data=True)
