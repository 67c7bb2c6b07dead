import hashlib
import re
import uuid
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from pvdog.base.accounts.models import ApiKey, Invitation, Member, Operator, Role, User
from tests.pvdog.accounts.steps import PASSWORD
from tests.world import add_member, add_operator, first_link, settle, visitor

JOINING = {"name": "New", "password1": PASSWORD, "password2": PASSWORD}


def invite(world, email, role=Role.STAFF):
    visitor(world.admin).post(
        world.url("members"), {"email": email, "role": role, "language": "en"}
    )
    [mail] = [mail for mail in settle() if mail.to == [email.lower()]]
    return first_link(mail)


def test_one_command_gives_the_first_administrator_a_way_in(db):
    output = StringIO()
    call_command("create_operator", "Town Hall", "Boss@town.example", stdout=output)
    link = output.getvalue().split()[-1]

    page = visitor().post(link, JOINING, follow=True)

    assert "Town Hall" in page.text
    assert Member.unscoped.get().role == Role.ADMIN
    signing_in = {"username": "BOSS@town.example", "password": PASSWORD}
    assert visitor().post("/sign-in/", signing_in).status_code == 302


def test_the_command_refuses_a_bad_address_and_creates_nothing(db):
    with pytest.raises(CommandError, match="valid email"):
        call_command("create_operator", "Town Hall", "boss")
    assert not Operator.objects.exists()


def test_an_invitation_survives_being_opened_and_works_once(world):
    link = invite(world, "New@operator.example")
    assert visitor().get(link).status_code == 200
    assert visitor().post(link, JOINING).status_code == 302
    assert Member.unscoped.get(user__email="new@operator.example").role == Role.STAFF
    assert visitor().post(link, JOINING).status_code == 410


def test_an_invitation_expires(world, clock):
    link = invite(world, "new@operator.example")
    clock.shift(timedelta(days=8))
    assert visitor().get(link).status_code == 410


def test_a_withdrawn_invitation_is_dead(world):
    link = invite(world, "new@operator.example")
    visitor(world.admin).post(world.url("withdraw_invitation", Invitation.unscoped.get().pk))
    assert visitor().get(link).status_code == 410


def test_a_weak_password_is_refused(world):
    link = invite(world, "new@operator.example")
    visitor().post(link, {"name": "New", "password1": "password", "password2": "password"})
    assert not User.objects.filter(email="new@operator.example").exists()


def test_an_existing_account_must_sign_in_to_accept(world):
    _rival, outsider = add_operator("Rival")
    link = invite(world, outsider.user.email, Role.VIEWER)

    visitor().post(link, JOINING)
    assert outsider.user.memberships.count() == 1
    assert not User.objects.get(pk=outsider.user_id).check_password(PASSWORD)

    client = visitor(outsider)
    client.post(link)
    assert all(name in client.get("/").text for name in ("Rival", "Sunny Roofs"))


@pytest.mark.parametrize("change", [{"role": "staff"}, {"role": "admin", "remove": ""}])
def test_the_last_administrator_stays(world, change):
    page = visitor(world.admin).post(
        world.url("change_member", world.admin.pk), change, follow=True
    )
    assert "at least one administrator" in page.text
    assert Member.unscoped.get().is_admin


def test_a_removed_member_is_locked_out_at_once(world):
    colleague = add_member(world.operator, Role.STAFF)
    client = visitor(colleague)
    visitor(world.admin).post(
        world.url("change_member", colleague.pk), {"role": "staff", "remove": ""}
    )
    assert client.get(world.url("dashboard")).status_code == 404


def test_a_key_is_shown_once_stored_hashed_and_can_be_revoked(world):
    admin = visitor(world.admin)
    secret = re.search(r'secret">(.+?)<', admin.post(world.url("api_keys"), {"name": "CRM"}).text)[
        1
    ]
    key = ApiKey.unscoped.get()
    assert key.sha256 == hashlib.sha256(secret.encode()).hexdigest()
    assert secret not in str(ApiKey.unscoped.values()) + admin.get(world.url("api_keys")).text

    headers = {"Authorization": f"Bearer {secret}"}
    assert visitor().get("/api/v1/systems/", headers=headers).status_code == 200
    admin.post(world.url("revoke_key", key.pk))
    assert visitor().get("/api/v1/systems/", headers=headers).status_code == 401


def test_reloading_makes_no_second_key(world):
    form = {"name": "CRM", "key_id": uuid.uuid4()}
    for _time in range(2):
        visitor(world.admin).post(world.url("api_keys"), form)
    assert ApiKey.unscoped.count() == 1
