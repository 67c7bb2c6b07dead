import threading
import zlib
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from cryptography.exceptions import InvalidTag
from django.apps import apps
from django.db import connection
from django.test import Client

from pvdog import actions
from pvdog.base.accounts.keys import create_key, revoke_key
from pvdog.base.accounts.models import KeptReply
from pvdog.base.fleet.models import System
from pvdog.base.fleet.services import OwnerDetails
from pvdog.care.privacy import transfer
from pvdog.care.privacy.erasure import delete_system
from pvdog.care.vendors.models import Webhook
from pvdog.care.vendors.services import create_vendor, grant_access, revoke_access
from pvdog.methods.inspections.models import Inspection
from pvdog.ops.demo.strings import add_layout
from pvdog.ops.schedule import HOURLY_CHORES
from tests.pvdog.inspections.recordings import files
from tests.upgrades.breaking import current_document
from tests.world import GOOD_KWH, TYPIST, add_operator, api_client

HOUSE = {
    "name": "House",
    "latitude": 35.7,
    "longitude": 139.7,
    "owner": {"email": "yamada@home.example"},
    "arrays": [{"kw": 4.5, "tilt_deg": 27, "azimuth_deg": 0}],
}


@pytest.fixture
def office(world):
    return api_client(world.operator)


def client_of(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def post(client, route, body, key="first"):
    return client.post(
        f"/api/v1/{route}", body, "application/json", headers={"Idempotency-Key": key}
    )


def upload(client, system, key, *open_names):
    body = {"system": system.pk, "interval_s": 10, "files": files(*open_names, count=2)}
    return client.post("/api/v1/inspections/", body, headers={"Idempotency-Key": key})


def everything_stored():
    return {
        model._meta.label: sorted(
            str([bytes(cell) if isinstance(cell, memoryview) else cell for cell in row])
            for row in model._base_manager.values_list()
        )
        for model in apps.get_models()
    }


@pytest.mark.slow
@pytest.mark.both_databases
def test_every_post_is_documented_and_repeats_without_a_change(world, office):
    system = {"system": world.system.pk}
    vendor, secret = create_vendor("Acme")
    maker = client_of(secret)
    Webhook.objects.create(vendor=vendor, url="https://hems.example/in")
    add_layout(world.system)
    inspection = Inspection.unscoped.create(operator=world.operator, system=world.system)
    noon = {"time": "2025-04-01T12:00:00+09:00"}
    bodies = {
        "systems/": HOUSE,
        "readings/": system | {"month": "2025-03", "kwh": GOOD_KWH},
        "meter-totals/": system | {"day": "2025-01-31", "total_kwh": 900},
        "repairs/": system | {"day": "2025-04-01"},
        "output/": {"systems": [system | {"rows": [noon | {"power_w": 900}]}]},
        "string-samples/": system | {"rows": [noon | {"PV1_v": 180, "PV1_a": 5}]},
        "device-keys/": system | {"name": "Logger"},
        "vendor/keys/": {"name": "Second"},
        "vendor/deliveries/": {},
        "inspections/": None,
        "inspections/{id}/close/": {},
        "grants/": system | {"vendor": vendor.pk},
    }
    takes_key = {
        path.removeprefix("/api/v1/"): "Idempotency-Key"
        in [parameter["name"] for parameter in methods["post"].get("parameters", [])]
        for path, methods in current_document()["paths"].items()
        if "post" in methods
    }
    assert takes_key == dict.fromkeys(bodies, True) | {"places/": False}  # it only looks up

    def send(route):
        if bodies[route] is None:
            return upload(office, world.system, route)
        client = maker if route.startswith("vendor/") else office
        return post(client, route.format(id=inspection.pk), bodies[route], route)

    for route in bodies:
        first, before, again = send(route), everything_stored(), send(route)
        assert first.status_code < 300, first.text
        assert (again.status_code, again.json()) == (first.status_code, first.json())
        assert (first.get("Idempotent-Replayed"), again["Idempotent-Replayed"]) == (None, "true")
        assert everything_stored() == before


def test_another_body_route_or_file_is_refused_but_another_order_is_not(world, office):
    post(office, "systems/", HOUSE)
    upload(office, world.system, "files")
    assert post(office, "systems/", dict(reversed(HOUSE.items()))).status_code == 201
    for reply in (
        post(office, "systems/", HOUSE | {"name": "Shed"}),
        post(office, "device-keys/", HOUSE),
        upload(office, world.system, "files", "M5-2"),
    ):
        assert (reply.status_code, reply.json()["error"]["code"]) == (422, "idempotency_key_reused")
    assert System.unscoped.count() == 2


def test_a_value_belongs_to_the_holder_of_the_key(world, office):
    clients = [office, api_client(world.operator), api_client(add_operator("Rival")[0])]
    first, same_holder, rival = (post(client, "systems/", HOUSE).json() for client in clients)
    assert first == same_holder and rival["id"] != first["id"]
    assert post(api_client(world.operator, can_write=False), "systems/", HOUSE).status_code == 403


def test_a_refusal_is_not_remembered(world, office):
    doubtful = {"system": world.system.pk, "month": "2025-03", "kwh": 4}
    assert post(office, "readings/", doubtful).status_code == 409
    assert post(office, "readings/", doubtful | {"confirmed": True}).status_code == 201


@pytest.mark.parametrize("key", ["", "x" * 256, "é"])
def test_a_malformed_value_is_refused(office, key):
    [detail] = post(office, "systems/", HOUSE, key).json()["error"]["details"]
    assert (detail["field"], System.unscoped.count()) == ("Idempotency-Key", 1)


def test_an_ended_grant_or_a_revoked_key_gets_no_replay(world):
    vendor, secret = create_vendor("Acme")
    grant, maker = grant_access(world.system, vendor, TYPIST), client_of(secret)
    reading = {"system": world.system.pk, "month": "2025-03", "kwh": GOOD_KWH}
    requests = [("readings/", reading, "a"), ("output/", {"systems": []}, "b")]
    assert [post(maker, *request).status_code for request in requests] == [201, 200]
    revoke_access(grant, TYPIST)
    assert post(maker, *requests[0]).status_code == 404
    revoke_key(vendor.keys.get())
    assert post(maker, *requests[1]).status_code == 401


def test_no_secret_and_no_value_is_readable_in_the_store(world, office):
    body, key = {"system": world.system.pk, "name": "Logger"}, "5f0c2a52-my-value"
    first, again = (post(office, "device-keys/", body, key) for _ in range(2))
    assert again["Cache-Control"] == "no-store"
    stored = str(everything_stored())
    assert first.json()["secret"] not in stored and key not in stored
    with pytest.raises(zlib.error):
        zlib.decompress(bytes(KeptReply.unscoped.get().encrypted)[12:])


def test_a_stored_reply_that_was_altered_is_not_replayed(office):
    post(office, "systems/", HOUSE)
    stored = bytes(KeptReply.unscoped.get().encrypted)
    KeptReply.unscoped.update(encrypted=stored[:-1] + bytes([stored[-1] ^ 1]))
    with pytest.raises(InvalidTag):
        post(office, "systems/", HOUSE)


@pytest.mark.parametrize(
    "part_with",
    [
        delete_system,
        lambda system: actions.pass_to_owner(system, OwnerDetails("Buyer"), "Sold", ""),
        lambda system: actions.take_over(add_operator("Rival")[0], transfer.offer(system)),
    ],
)
def test_replies_go_when_their_system_is_erased_or_transferred(office, part_with):
    system_id = post(office, "systems/", HOUSE).json()["id"]
    post(office, "meter-totals/", {"system": system_id, "day": "2025-01-31", "total_kwh": 9}, "b")
    assert KeptReply.unscoped.count() == 2
    part_with(System.unscoped.get(pk=system_id))
    assert KeptReply.unscoped.count() == 0


def test_a_value_is_free_after_24_hours_and_is_pruned(office, clock):
    first = post(office, "systems/", HOUSE).json()
    post(office, "systems/", HOUSE, "never repeated")
    clock.shift(timedelta(hours=23))
    HOURLY_CHORES["delete_expired"]()
    assert post(office, "systems/", HOUSE).json() == first
    clock.shift(timedelta(hours=2))
    assert post(office, "systems/", HOUSE).json()["id"] != first["id"]
    HOURLY_CHORES["delete_expired"]()
    assert KeptReply.unscoped.count() == 1


@pytest.mark.skipif(connection.vendor != "postgresql", reason="threads need a real database")
@pytest.mark.django_db(transaction=True)
def test_two_requests_at_once_create_one_system():
    secret = create_key(add_operator("Sunny Roofs")[0], "Key", can_write=True)[1]
    together, rounds = threading.Barrier(2, timeout=30), 5

    def create(_thread):
        try:
            ids = []
            for number in range(rounds):
                together.wait()
                ids.append(post(client_of(secret), "systems/", HOUSE, str(number)).json()["id"])
            return ids
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(create, range(2))
    assert one == other and System.unscoped.count() == rounds
