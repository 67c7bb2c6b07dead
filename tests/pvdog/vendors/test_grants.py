import re
from datetime import datetime
from io import StringIO
from uuid import uuid4

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command

from pvdog.base.accounts.keys import create_key, use_key
from pvdog.base.fleet.access import systems_of
from pvdog.base.fleet.models import System
from pvdog.care.vendors.services import (
    create_device_key,
    create_vendor,
    grant_access,
    revoke_access,
)
from tests.world import (
    LOW_KWH,
    MARCH,
    TYPIST,
    add_operator,
    add_system,
    enter,
    owner_url,
    visitor,
)


@pytest.fixture
def office(world, api_with):
    return api_with(create_key(world.operator, "Office", can_write=True)[1])


def page(system):
    return f"{owner_url(system)}connections/"


def test_each_kind_of_key_reaches_only_its_systems(world, firm, add_firm):
    neighbour = add_system(world.operator, "Neighbour")
    abroad = add_system(add_operator("Rival")[0], "Abroad")
    revoke_access(grant_access(neighbour, firm.vendor, TYPIST), TYPIST)
    grant_access(neighbour, add_firm("Other").vendor, TYPIST)
    for system in (world.system, abroad):
        revoke_access(grant_access(system, firm.vendor, TYPIST), TYPIST)
        grant_access(system, firm.vendor, TYPIST)
    for holder, names in [
        (world.operator, ["Neighbour", "Roof"]),
        (firm.vendor, ["Abroad", "Roof"]),
        (neighbour, ["Neighbour"]),
    ]:
        writer, reader = (create_key(holder, "Key", can_write=w)[0] for w in (True, False))
        for systems in (systems_of(writer, write=True), systems_of(reader, write=False)):
            assert sorted(system.name for system in systems) == names
        assert not systems_of(reader, write=True)


def test_operators_routes_are_closed_to_other_keys(world, firm, office, api_with):
    grant_access(world.system, firm.vendor, TYPIST)
    device = api_with(create_device_key(world.system, "Logger")[1])
    for route in ("systems/", "readings/", "stations/", "vendors/", "grants/", "device-keys/"):
        assert [api("get", route).status_code for api in (firm.api, device)] == [403, 403]
    for route in ("systems/", "keys/", "webhook/", "deliveries/"):
        assert [api("get", f"vendor/{route}").status_code for api in (office, device)] == [403, 403]


def test_an_owner_grants_and_revokes_and_the_vendor_sees_nothing_personal(world, firm):
    owner = visitor()
    owner.post(page(world.system), {"vendor": firm.vendor.pk, "reference": "<b>7"})
    [seen] = firm.api.list("vendor/systems/")
    assert seen.pop("granted_at").startswith("2025-04-10")
    assert seen.pop("status") == "waiting"
    listed = [len(firm.api.list(f"vendor/systems/?status={s}")) for s in ("waiting", "loss")]
    assert listed == [1, 0]
    assert seen == {"id": str(world.system.pk), "reference": "<b>7", "kw": 4, "pcs_kw": None}
    text = owner.get(page(world.system)).text
    assert "&lt;b&gt;7" in text
    owner.post(re.search(r'action="(\S+/grants/\S+)"', text)[1])
    assert firm.api.list("vendor/systems/") == []
    grant = world.system.grants.get()
    assert (grant.granted_by, grant.granted_source, grant.revoked_source) == (
        "Owner",
        "owner",
        "owner",
    )


def test_a_vendor_reads_the_verdicts_of_its_grants_only(world, firm):
    shared = enter(world.system, MARCH, LOW_KWH)
    other = enter(add_system(world.operator, "Not shared"), MARCH, LOW_KWH)
    grant = grant_access(world.system, firm.vendor, TYPIST)
    assert [verdict["reading"] for verdict in firm.api.list("verdicts/")] == [str(shared.pk)]
    assert firm.api("get", f"verdicts/{other.pk}/").status_code == 404
    revoke_access(grant, TYPIST)
    assert firm.api.list("verdicts/") == []


def test_a_device_key_is_shown_once_and_can_be_revoked(world):
    owner, form = visitor(), {"name": "Logger", "key_id": uuid4()}
    text = owner.post(page(world.system), form).text
    secret = re.search(r'class="secret">(.+?)<', text)[1]
    assert "http://127.0.0.1:8000/service/r2/" in text
    assert use_key(secret).system_id == world.system.pk
    assert secret not in owner.post(page(world.system), form, follow=True).text
    assert world.system.keys.count() == 1
    assert "Logger" not in visitor(world.admin).get(world.url("api_keys")).text
    owner.post(re.search(r'action="(\S+/keys/\S+)"', text)[1])
    assert use_key(secret) is None


def test_an_operator_does_the_same_by_api_for_its_own_systems(world, firm, office, api_with):
    rival = api_with(create_key(add_operator("Rival")[0], "Key", can_write=True)[1])
    vendor_id = office.list("vendors/")[0]["id"]
    for route, body in [("grants/", {"vendor": vendor_id}), ("device-keys/", {"name": "Logger"})]:
        assert rival("post", route, system=world.system.pk, **body).status_code == 400
        made = office("post", route, system=world.system.pk, **body).json()
        assert rival.list(route) == []
        assert rival("delete", f"{route}{made['id']}/").status_code == 404
        assert office("delete", f"{route}{made['id']}/").status_code == 204
    assert use_key(made["secret"]) is None
    assert office.list("grants/")[0]["revoked_by"] == "Office"


def test_granting_again_corrects_the_reference(world, firm):
    for reference in ("1", "2"):
        grant_access(world.system, firm.vendor, TYPIST, reference)
    assert world.system.grants.get().reference == "2"


def test_another_owner_ends_grants_and_device_keys(world, firm, office):
    grant_access(world.system, firm.vendor, TYPIST, "Old household")
    _key, secret = create_device_key(world.system, "Logger")
    office("patch", f"systems/{world.system.pk}/", owner={"name": "Renamed"})
    assert firm.api.list("vendor/systems/") and use_key(secret)
    office("patch", f"systems/{world.system.pk}/", owner={"email": "buyer@home.example"})
    assert (firm.api.list("vendor/systems/"), use_key(secret)) == ([], None)
    assert "Old household" not in visitor().get(page(System.unscoped.get())).text
    assert "The owner changed" in visitor(world.admin).get(f"{world.system_url}connections/").text
    with pytest.raises(ValidationError):
        grant_access(world.system, firm.vendor, TYPIST)  # loaded under the old owner


def test_a_vendor_rotates_keys_but_cannot_lock_itself_out(firm, add_firm, api_with):
    old = f"vendor/keys/{firm.api.list('vendor/keys/')[0]['id']}/"
    assert firm.api("delete", old).status_code == 400
    assert add_firm("Other").api("delete", old).status_code == 404
    new = api_with(firm.api("post", "vendor/keys/", name="Second").json()["secret"])
    assert new("delete", old).status_code == 204
    assert firm.api("get", "vendor/keys/").status_code == 401


@pytest.mark.django_db(transaction=True)
def test_the_host_creates_a_vendor_and_issues_and_revokes_keys():
    def last_word(*words):
        call_command(*words, stdout=(output := StringIO()))
        return output.getvalue().split()[-1]

    first, second = last_word("create_vendor", "Acme"), last_word("vendor_keys", "Acme", "--issue")
    last_word("vendor_keys", "Acme", "--revoke", use_key(first).prefix)
    assert (use_key(first), use_key(second).vendor.name) == (None, "Acme")
    for words in (["create_vendor", "Acme"], ["vendor_keys", "Acne"]):
        with pytest.raises(CommandError):
            last_word(*words)


def test_a_vendors_keys_are_listed_by_the_day_in_japan(db, clock):
    clock.move_to(datetime.fromisoformat("2025-04-11T08:00+09:00").timestamp())
    create_vendor("Acme")
    call_command("vendor_keys", "Acme", stdout=(output := StringIO()))
    assert "2025-04-11" in output.getvalue()
