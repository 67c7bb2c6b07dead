from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.core.cache import cache
from django.test import RequestFactory
from django.urls import reverse

from pvdog.base.accounts import throttle
from pvdog.base.accounts.models import Attempts, User
from pvdog.base.alerts.models import Message
from pvdog.ops.schedule import HOURLY_CHORES
from tests.pvdog.accounts.steps import (
    NEW_PASSWORD,
    PASSWORD,
    is_inside,
    reset,
    reset_link,
    seen,
    sign_in,
)
from tests.world import add_operator, settle, visitor

NOBODY = "nobody@operator.example"


def use_up(limit, subject):
    for _attempt in range(limit.most):
        throttle.spend((limit, subject))


@pytest.mark.both_databases
def test_ten_wrong_passwords_pause_one_client_for_a_quarter_of_an_hour(user, clock):
    assert {sign_in(user.email.upper(), "wrong").status_code for _try in range(10)} == {200}
    cache.clear()
    refusal = sign_in(user.email)
    assert (refusal.status_code, "in 15 min" in refusal.text) == (429, True)
    assert sign_in(user.email, source="192.0.2.2").status_code == 302
    assert user.email not in str(list(Attempts.objects.values()))

    clock.shift(timedelta(minutes=14))
    assert sign_in(user.email).status_code == 429
    clock.shift(timedelta(minutes=1))
    assert sign_in(user.email).status_code == 302


def test_signing_in_is_not_counted(user):
    assert {sign_in(user.email).status_code for _time in range(12)} == {302}


@pytest.mark.slow
def test_unknown_and_disabled_accounts_answer_like_a_wrong_password(user):
    disabled = User.objects.create(email="gone@operator.example", is_active=False)
    for _try in range(11):
        known, *others = (
            seen(sign_in(email, "wrong"), email) for email in (user.email, NOBODY, disabled.email)
        )
        assert others == [known, known]
    assert known[0] == 429


def test_guesses_from_everywhere_lock_out_no_known_browser(user, waits):
    own, fresh = visitor(), visitor()
    sign_in(user.email, client=own)
    own.post(reverse("sign_out"))
    use_up(throttle.PASSWORDS_BY_EMAIL, user.email)

    assert sign_in(user.email, client=fresh).status_code == 429
    assert sign_in(user.email, client=own).status_code == 302
    reset(reset_link(user.email), fresh)
    assert sign_in(user.email, NEW_PASSWORD, fresh).status_code == 302
    assert sign_in(user.email, NEW_PASSWORD, own).status_code == 429


def test_a_client_that_tries_many_addresses_is_paused_whatever_it_claims_to_be(user):
    use_up(throttle.PASSWORDS_BY_CLIENT, "192.0.2.1")
    client = visitor(HTTP_X_FORWARDED_FOR="192.0.2.9")
    assert sign_in(user.email, client=client).status_code == 429


@pytest.mark.parametrize(
    ("address", "client"),
    [
        ("2001:db8:1:2:a:b:c:d", "2001:db8:1:2::/64"),
        ("::ffff:192.0.2.1", "192.0.2.1"),
        ("192.0.2.1", "192.0.2.1"),
        ("", ""),
    ],
)
def test_a_subscriber_is_one_client(address, client):
    assert throttle.client_of(RequestFactory().get("/", REMOTE_ADDR=address)) == client


def test_a_session_cannot_guess_the_current_password(world, user):
    use_up(throttle.PASSWORDS_WHILE_SIGNED_IN, user.pk)
    new = {"new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD}
    page = visitor(world.admin).post(reverse("change_password"), new | {"old_password": PASSWORD})
    assert "Too many attempts" in page.text


def test_changing_the_password_ends_only_other_sessions(world, user):
    here, there = visitor(world.admin), visitor(world.admin)
    new = {"new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD}
    here.post(reverse("change_password"), new | {"old_password": PASSWORD})
    assert (is_inside(here, world), is_inside(there, world)) == (True, False)


def test_sessions_and_counts_end_and_are_swept(world, user, clock):
    client = visitor()
    sign_in(user.email, client=client)
    clock.shift(timedelta(days=6))
    HOURLY_CHORES["delete_expired"]()
    assert (is_inside(client, world), Attempts.objects.count()) == (True, 0)
    clock.shift(timedelta(days=2))
    assert not is_inside(client, world)
    HOURLY_CHORES["delete_expired"]()
    assert not Session.objects.exists()


def test_a_reset_link_survives_being_opened_works_once_and_ends_sessions(world, user, waits):
    elsewhere = visitor(world.admin)
    link = reset_link(user.email.upper())
    assert link.split("/")[-2] not in str(list(Message.unscoped.values()))
    assert visitor().get(link, follow=True).status_code == 200
    assert "too common" in reset(link, password="password123").text

    assert reset(link).url == reverse("sign_in")

    assert reset(link, password="yet another phrase").status_code == 410
    assert not is_inside(elsewhere, world)
    assert sign_in(user.email).status_code == 200
    assert sign_in(user.email, NEW_PASSWORD).status_code == 302
    assert reset_link(user.email) != link


def test_a_reset_link_lasts_an_hour(user, clock, waits):
    link = reset_link(user.email)
    clock.shift(timedelta(minutes=61))
    assert reset(link).status_code == 410


def test_a_former_member_who_is_invited_again_can_reset(world, user, waits):
    former = User.objects.create(email="former@operator.example")
    invitation = {"email": former.email, "role": "staff", "language": "en"}
    visitor(world.admin).post(world.url("members"), invitation)
    assert reset(reset_link(former.email)).status_code == 302


@pytest.mark.parametrize("page", ["request_reset", "request_link"])
def test_asking_for_a_link_tells_nothing_and_floods_nobody(world, user, waits, page):
    known = user.email if page == "request_reset" else world.system.owner.email
    settle()
    for _time in range(6):
        replies = [
            seen(visitor().post(reverse(page), {"email": email}, follow=True), email)
            for email in (known, NOBODY)
        ]
        assert replies[0] == replies[1]
    assert replies[0][0] == 429
    assert len(waits) == 10
    assert [mail.to for mail in settle()] == [[known]]

    use_up(throttle.MAILS_BY_CLIENT, "192.0.2.1")
    another = {"email": "another@home.example"}
    assert visitor().post(reverse(page), another, REMOTE_ADDR="192.0.2.1").status_code == 429


def test_inviting_does_not_tell_who_has_an_account(world):
    _rival, outsider = add_operator("Rival")
    admin, replies = visitor(world.admin), []
    for email in (outsider.user.email, NOBODY):
        invitation = {"email": email, "role": "staff", "language": "en"}
        replies.append(seen(admin.post(world.url("members"), invitation), email))
    assert replies[0] == replies[1]
    assert replies[0][0] == 302
