import re
from datetime import timedelta
from io import StringIO

import pytest
from django.core import signing
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from pvdog.base.accounts import links
from pvdog.base.accounts.keys import create_key, expiry_after, use_key
from pvdog.base.alerts.owner_link import mail_owner_link
from pvdog.base.fleet.services import OwnerDetails
from pvdog.care.privacy.transfer import pass_to_owner
from pvdog.care.vendors.services import create_vendor
from tests.world import (
    add_system,
    api_client,
    first_link,
    owner_url,
    settle,
    system_form,
    visitor,
)


def bearer(secret):
    return visitor(HTTP_AUTHORIZATION=f"Bearer {secret}")


def command(*arguments):
    output = StringIO()
    call_command(*arguments, stdout=output)
    return output.getvalue().split()[-1]


def test_every_kind_of_key_can_expire_and_others_work_on(world, clock):
    def by_form(url, **fields):
        page = visitor(world.admin).post(url, {"name": "Key", **fields})
        return re.search(r'secret">(pvdog_.+?)<', page.text)[1]

    def by_api(client, route, **fields):
        body = {"name": "Key", "expires_at": expiry_after(30), **fields}
        return client.post(f"/api/v1/{route}/", body, "application/json").json()["secret"]

    lasting = [create_vendor("Acme")[1], by_form(world.url("api_keys"))]
    expiring = [
        by_form(world.url("api_keys"), expires_at="30"),
        by_form(world.url("operator:connections", world.system.pk), expires_at="30"),
        by_api(api_client(world.operator), "device-keys", system=world.system.pk),
        by_api(bearer(lasting[0]), "vendor/keys"),
        command("vendor_keys", "Acme", "--issue", "--days", "30"),
    ]
    clock.shift(timedelta(days=29))
    assert all(map(use_key, lasting + expiring))
    clock.shift(timedelta(days=2))
    assert all(map(use_key, lasting))
    assert not any(map(use_key, expiring))
    assert "Expired" in visitor(world.admin).get(world.url("api_keys")).text


def test_a_remembered_key_expires_on_time(world, clock):
    ends_at = timezone.now() + timedelta(seconds=10)
    client = bearer(create_key(world.system, "Logger", can_write=True, expires_at=ends_at)[1])
    assert client.post("/api/v1/output/", {}, "application/json").status_code == 400
    clock.shift(11)
    assert client.post("/api/v1/output/", {}, "application/json").status_code == 401


def test_a_lifetime_that_is_over_is_refused(world):
    body = {"name": "Key", "system": world.system.pk, "expires_at": "2025-01-01T00:00:00Z"}
    reply = api_client(world.operator).post("/api/v1/device-keys/", body, "application/json")
    assert reply.json()["error"]["details"][0]["field"] == "expires_at"
    with pytest.raises(CommandError, match="number of days"):
        command("create_vendor", "Acme", "--days", "0")


def test_an_expired_key_is_no_spare_for_a_vendor(world):
    vendor, secret = create_vendor("Acme")
    url = f"/api/v1/vendor/keys/{vendor.keys.get().pk}/"
    create_key(vendor, "Old", can_write=True, expires_at=timezone.now())
    assert bearer(secret).delete(url).status_code == 400


def mailed_links(system):
    """As they were before links could be revoked."""
    page, unsubscribe = (
        signing.TimestampSigner(salt=f"pvdog.{purpose}", sep=".").sign(system.owner_id.hex)
        for purpose in ("owner", "owner-unsubscribe")
    )
    return reverse("portal", args=[page]), reverse("unsubscribe", args=[unsubscribe])


def work(urls):
    return [visitor().get(url, follow=True).status_code == 200 for url in urls]


def test_the_operator_revokes_one_owners_links(world):
    neighbour = add_system(world.operator, "Next door", "neighbour@home.example")
    old, url = mailed_links(world.system), world.url("revoke_owner_links", world.system.pk)
    admin = visitor(world.admin)
    admin.get(url)
    assert work(old) == [True, True]

    admin.post(url)

    assert work(old) == [False, False]
    assert work(mailed_links(neighbour)) == [True, True]
    world.system.owner.refresh_from_db()
    unsubscribe = reverse("unsubscribe", args=[links.OWNER_UNSUBSCRIBE.token(world.system.owner)])
    assert work([owner_url(world.system), unsubscribe]) == [True, True]
    assert "links were revoked" in admin.get(world.url("audit_log")).text


def test_an_owner_revokes_their_links_and_gets_a_new_one_at_once(world):
    mail_owner_link(world.system.owner)
    old = first_link(settle()[0])
    for _time in range(2):
        visitor().get(f"{old}revoke/")
        assert work([old]) == [True]
        visitor().post(f"{old}revoke/")
        [mail] = settle()
        assert work([old, first_link(mail)]) == [False, True]
        old = first_link(mail)


def test_links_stay_dead_when_an_address_changes_and_comes_back(world):
    old = mailed_links(world.system)
    for email in ("new@home.example", "owner@home.example"):
        form = system_form(owner_email=email)
        page = visitor(world.admin).post(world.url("edit_system", world.system.pk), form)
        assert (page.status_code, work(old)) == (302, [False, False])


@pytest.mark.slow
def test_a_sale_ends_the_links_to_that_system_and_the_last_sale_all(world):
    second = add_system(world.operator, "Shed")
    old = [owner_url(world.system), owner_url(second), *mailed_links(second)]
    buyer = OwnerDetails("Buyer", "buyer@home.example")
    pass_to_owner(world.system, buyer, "House", "")
    assert work(old) == [False, True, True, True]
    pass_to_owner(second, buyer, "Shed", "")
    assert work(old) == [False] * 4
