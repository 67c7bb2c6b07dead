import base64
import re
from datetime import timedelta
from io import StringIO

import pyotp
import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.urls import reverse

from pvdog.base.accounts import links
from pvdog.base.accounts.models import Member, RecoveryCode, Role
from pvdog.care.people import members, second_factor
from tests.pvdog.accounts.steps import (
    NEW_PASSWORD,
    PASSWORD,
    is_inside,
    reset,
    reset_link,
    sign_in,
)
from tests.world import add_member, add_operator, settle, subjects, visitor

SECRET = base64.b32encode(b"12345678901234567890").decode()  # RFC 6238's
RECOVERY_CODE = r"<code>([0-9a-f-]{24})<"


@pytest.fixture
def codes(user):
    return second_factor.turn_on(user, SECRET, 0)


def app_code(secret=SECRET):
    return pyotp.TOTP(secret.replace(" ", "")).now()


def halfway(user, password=PASSWORD, **fields):
    client = visitor()
    assert sign_in(user.email, password, client, **fields).url == reverse("enter_code")
    return client


def give(client, code):
    return client.post(reverse("enter_code"), {"code": code})


def set_up(client, password=PASSWORD):
    secret = re.search(r'secret">(.+?)<', client.get(reverse("two_step")).text)[1]
    return client.post(reverse("two_step"), {"code": app_code(secret), "old_password": password})


def test_the_standards_code_holds_for_its_step_and_the_next_only(clock):
    for shift_s in (0, 30):
        clock.move_to(1234567890 + shift_s)
        assert second_factor.step_of(SECRET, "００５ ９２４") == 1234567890 // 30
    clock.move_to(1234567890 + 61)
    with pytest.raises(ValidationError):
        second_factor.step_of(SECRET, "005924")


def test_setting_up_needs_password_and_code_and_ends_other_sessions(world, user):
    here, there = visitor(world.admin), visitor(world.admin)
    assert "not your current password" in set_up(here, "wrong").text
    no_code = {"code": "none", "old_password": PASSWORD}
    assert "code is wrong" in here.post(reverse("two_step"), no_code).text
    assert sign_in(user.email).url == "/"

    shown = re.findall(RECOVERY_CODE, set_up(here).text)

    here.post(reverse("two_step"), no_code)  # as reloading does
    assert (is_inside(here, world), is_inside(there, world)) == (True, False)
    assert subjects(settle(), user.email) == ["Two-step sign-in is on."]
    assert len(set(shown)) == 10
    assert shown[0].replace("-", "") not in str(list(RecoveryCode.objects.values()))
    user.refresh_from_db()
    assert give(halfway(user), app_code(user.totp_secret)).status_code == 200
    assert give(halfway(user), shown[0]).status_code == 302


@pytest.mark.both_databases
def test_the_password_alone_opens_nothing_and_a_code_works_once(world, user, codes, clock):
    client, code = halfway(user, next=world.url("members")), app_code()
    assert not is_inside(client, world)
    assert client.get(reverse("two_step")).status_code == 302
    assert give(client, code).url == world.url("members")
    assert is_inside(client, world)

    assert "already been used" in give(halfway(user), code).text
    clock.shift(30)
    assert give(halfway(user, next="https://elsewhere.example/"), app_code()).url == "/"


def test_a_code_alone_opens_nothing(user, codes):
    assert give(visitor(), app_code()).url == reverse("sign_in")


def test_a_recovery_code_works_once_and_new_ones_replace_the_rest(user, codes):
    client = halfway(user)
    give(client, f" {codes[0].upper()} ")
    assert "Recovery codes left: 9" in client.get(reverse("two_step")).text
    assert give(halfway(user), codes[0]).status_code == 200

    page = client.post(reverse("two_step"), {"old_password": PASSWORD, "renew": ""})
    assert give(halfway(user), codes[1]).status_code == 200
    assert give(halfway(user), re.findall(RECOVERY_CODE, page.text)[0]).status_code == 302


def test_codes_are_throttled_across_sessions_and_through_the_day(user, codes, clock):
    for _quarter_hour in range(6):
        clock.shift(timedelta(minutes=15))
        client = halfway(user)
        assert {give(client, "abcdef").status_code for _try in range(5)} == {200}
        assert give(halfway(user), codes[0]).status_code == 429
    clock.shift(timedelta(minutes=15))
    assert give(halfway(user), app_code()).status_code == 429
    assert give(halfway(user), codes[0]).status_code == 302


def test_a_half_finished_sign_in_expires(user, codes, clock):
    client = halfway(user)
    clock.shift(timedelta(minutes=11))
    assert give(client, app_code()).url == reverse("sign_in")


def test_a_password_reset_keeps_the_second_factor(world, user, codes, waits):
    begun_before, client = halfway(user), visitor()
    reset(reset_link(user.email), client)
    assert not is_inside(client, world)
    assert give(begun_before, app_code()).url == reverse("sign_in")
    assert not is_inside(halfway(user, NEW_PASSWORD), world)


def test_an_invitation_is_no_way_round_it(user, codes):
    rival, _admin = add_operator("Rival")
    invitation = members.invite(rival, user.email, Role.ADMIN, "en")
    halfway(user).post(reverse("join", args=[links.INVITATION.token(invitation)]))
    assert user.memberships.count() == 1


def test_an_operator_can_require_it_of_present_and_new_members(world, user):
    admin, newcomer = visitor(world.admin), visitor()
    settings = {"name": "Sunny", "alarm_below_percent": 80, "requires_second_factor": "on"}
    admin.post(world.url("organisation"), settings)
    invitation = members.invite(world.operator, "new@operator.example", Role.STAFF, "en")
    joining = {"name": "New", "password1": PASSWORD, "password2": PASSWORD}
    newcomer.post(reverse("join", args=[links.INVITATION.token(invitation)]), joining)

    for client in (admin, newcomer):
        assert client.get(world.system_url).url == reverse("two_step")
        set_up(client)
        assert is_inside(client, world)
    admin.post(reverse("two_step"), {"old_password": PASSWORD, "turn_off": ""})
    assert admin.get(world.system_url).url == reverse("two_step")


def test_turning_it_off_needs_the_password(world, user, codes):
    client = visitor(world.admin)
    for password, after in (("wrong", reverse("enter_code")), (PASSWORD, "/")):
        client.post(reverse("two_step"), {"old_password": password, "turn_off": ""})
        assert sign_in(user.email).url == after
    assert not RecoveryCode.objects.exists()


def test_an_administrator_lets_a_colleague_back_in(world, user, codes):
    url = world.url("reset_two_step", world.admin.pk)
    settle()
    assert visitor(world.admin).post(url).status_code == 404
    colleague = visitor(add_member(world.operator, Role.ADMIN))
    colleague.post(url)
    assert colleague.get(world.url("audit_log")).text.count("Two-step sign-in") == 3  # and a tab
    assert sign_in(user.email).url == "/"
    assert subjects(settle(), user.email) == ["Two-step sign-in is off."]


def test_only_the_host_resets_a_member_of_two_operators(user, codes):
    rival, rivals_admin = add_operator("Rival")
    there = Member.unscoped.create(operator=rival, user=user, role=Role.VIEWER)
    url = reverse("reset_two_step", args=[rival.pk, there.pk])
    assert "Only the host" in visitor(rivals_admin).post(url, follow=True).text
    halfway(user)

    call_command("reset_second_factor", user.email.upper(), stdout=StringIO())
    assert sign_in(user.email).url == "/"
    with pytest.raises(CommandError, match="no account"):
        call_command("reset_second_factor", "nobody@operator.example")
