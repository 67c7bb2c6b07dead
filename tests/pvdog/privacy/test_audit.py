from django.db import connection
from django.db.models import F
from django.test.utils import CaptureQueriesContext

from pvdog.base.accounts.keys import create_key
from pvdog.base.accounts.models import Role
from pvdog.base.fleet.models import Array, System
from pvdog.care.privacy import transfer
from pvdog.care.privacy.models import AuditEntry
from pvdog.care.vendors.services import create_vendor, grant_access
from pvdog.methods.monthly.models import Reading
from tests.world import (
    GOOD_KWH,
    JANUARY,
    MARCH,
    TYPIST,
    add_member,
    add_operator,
    add_system,
    add_weather,
    api_client,
    enter,
    face,
    owner_url,
    settle,
    system_form,
    visitor,
)


def logged(act):
    AuditEntry.unscoped.all().delete()
    act()
    return list(
        AuditEntry.unscoped.order_by("pk").values_list("source", "author", "model", "changes")
    )


def test_an_edit_logs_only_what_differs(world):
    url, client = world.url("edit_system", world.system.pk), visitor(world.admin)
    assert logged(lambda: client.post(url, system_form(**face(0, kw="5")))) == [
        ("operator", "Admin", "fleet.System", [["name", "Roof", "House"]]),
        ("operator", "Admin", "fleet.Array", [["kw", 4, 5]]),
    ]
    assert "Roof → House" in client.get(world.url("system_log", world.system.pk)).text


def test_keys_owners_and_the_background_are_told_apart(world):
    enter(world.system, MARCH, GOOD_KWH)
    api, body = api_client(world.operator), {"system": world.system.pk, "month": "2025-03"}
    assert logged(
        lambda: api.post("/api/v1/readings/", body | {"kwh": 410}, "application/json")
    ) == [("api", "Test key", "monthly.Reading", [["kwh", 400, 410]])]
    assert logged(lambda: Reading.unscoped.update(kwh=F("kwh") + 1)) == [
        ("", "", "monthly.Reading", [["kwh", 410, 411]])
    ]
    grant = grant_access(world.system, create_vendor("Acme")[0], TYPIST)
    url = world.url("operator:revoke_grant", world.system.pk, grant.pk)
    url = url.replace(world.system_url, owner_url(world.system))
    [(*who, model, [[field, old, _new]])] = logged(lambda: visitor().post(url))
    assert (who, model, field, old) == (["owner", "Owner"], "vendors.Grant", "revoked_at", None)


def test_an_update_is_logged_even_if_its_rows_no_longer_match(world):
    arrays = Array.objects.of(world.operator).filter(kw=4)
    assert logged(lambda: arrays.update(kw=5)) == [("", "", "fleet.Array", [["kw", 4, 5]])]
    assert logged(lambda: arrays.update(kw=6)) == []


def test_an_update_of_unaudited_fields_reads_no_row(world, django_assert_num_queries):
    with django_assert_num_queries(1):
        System.objects.of(world.operator).update(search_text="roof")


def test_a_removed_member_is_logged(world):
    staff = add_member(world.operator, Role.STAFF)
    client, url = visitor(world.admin), world.url("change_member", staff.pk)
    assert logged(lambda: client.post(url, {"role": "staff", "remove": ""})) == [
        ("operator", "Admin", "accounts.Member", [["role", "staff", None], ["mail", "each", None]])
    ]
    assert staff.user.email in client.get(world.url("audit_log")).text


def test_secrets_stay_out_of_the_log(world, tables_with):
    key, _secret = create_key(world.operator, "Office", can_write=False)
    transfer.offer(world.system)
    assert AuditEntry.unscoped.filter(subject="Office").exists()
    for secret in (key.sha256, key.prefix, transfer.open_offer(world.system).sha256):
        assert "privacy.AuditEntry" not in tables_with(secret)


def test_judging_and_mailing_are_not_logged(world):
    enter(world.system, MARCH, GOOD_KWH)
    add_weather(world.station, *MARCH, world.operator)
    assert logged(settle) == []
    summed = Reading(operator=world.operator, system=world.system, kwh=400, is_measured=True)
    summed.start, summed.end = JANUARY
    assert logged(summed.save) == []


def test_the_page_takes_no_more_queries_as_it_grows_and_shows_one_operator(world, request):
    client = visitor(world.admin)

    def count():
        with CaptureQueriesContext(connection) as queries:
            page = client.get(world.url("audit_log"))
        assert page.status_code == 200
        assert "Rival" not in page.text
        return len(queries)

    few = count()
    request.getfixturevalue("home")
    add_system(add_operator("Rival")[0], "Rival roof")
    assert count() == few


def test_an_operator_can_still_be_deleted_whole(world, home):
    world.operator.delete()
    assert not AuditEntry.unscoped.exists()
