from email.headerregistry import HeaderRegistry
from io import StringIO

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from pvdog.base.accounts.email_addresses import for_smtp, validate_address
from pvdog.base.accounts.models import Invitation, Operator, Owner, User
from pvdog.web.privacy.forms import NewOwnerForm
from tests.world import api_client, settle, system_form, visitor

CARRIER = "ta..ro.@carrier.example"


@pytest.mark.parametrize(
    "address",
    [
        ".taro@carrier.example",
        "taro@carrier..example",
        "ta ro@carrier.example",
        "a@home.example,b@home.example",
        "a..b\n@home.example",
        "a..b@home.example\r\nBcc: c@home.example",
        '"a\x0bBcc: c"@home.example',
        'a"..b@home.example',
        "=?utf-8?q?a=0ab?=@home.example",
        "たろう@home.example",
    ],
)
def test_what_is_not_one_address_is_refused(address):
    with pytest.raises(ValidationError):
        validate_address(address)


@given(st.from_regex(r"[a-z0-9][a-z0-9._+?/-]{0,29}", fullmatch=True))
def test_any_carrier_address_is_accepted_and_sent_as_a_faultless_header(local):
    address = f"{local}@carrier.example"
    validate_address(address)
    header = HeaderRegistry()("To", for_smtp(address))
    assert ([to.username for to in header.addresses], header.defects) == ([local], ())


@pytest.mark.slow
def test_an_owner_may_have_one(world):
    visitor(world.admin).post(world.url("new_system"), system_form(owner_email=CARRIER))
    assert Owner.unscoped.filter(email=CARRIER).exists()
    url, owner = f"/api/v1/systems/{world.system.pk}/", {"email": "hana.@carrier.example"}
    api = api_client(world.operator)
    assert api.patch(url, {"owner": owner}, "application/json").status_code == 200
    assert api.patch(url, {"owner": {"email": "a b@c.jp"}}, "application/json").status_code == 400
    assert NewOwnerForm.base_fields["owner_email"].clean(CARRIER) == CARRIER
    settle()
    visitor().post(reverse("request_link"), {"email": CARRIER})
    assert [email.to for email in settle()] == [['"ta..ro."@carrier.example']]


def test_a_member_may_have_one(world):
    invitation = {"email": CARRIER, "role": "staff", "language": "en"}
    visitor(world.admin).post(world.url("members"), invitation)
    assert Invitation.unscoped.get().email == CARRIER
    user = world.admin.user
    user.set_password("a long password")
    user.save()
    User.objects.update(email=CARRIER)
    sign_in = {"username": CARRIER, "password": "a long password"}
    assert visitor().post(reverse("sign_in"), sign_in).status_code == 302
    assert (
        api_client(world.operator).get("/api/v1/cases/", {"assignee": CARRIER}).status_code == 200
    )


def test_the_first_administrator_may_have_one(db):
    call_command("create_operator", "Roofs", CARRIER, stdout=StringIO())
    assert Operator.objects.get().contact_email == CARRIER
