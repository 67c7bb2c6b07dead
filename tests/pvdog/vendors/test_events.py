"""What is really posted to a vendor, against the schemas in the OpenAPI document."""

import json
from datetime import date
from functools import cache

import pytest
from jsonschema import Draft4Validator, Draft202012Validator

from pvdog import actions
from pvdog.actions import close_safety_alarm, withdraw_reading
from pvdog.base.alerts.announce import Judged
from pvdog.base.fleet.services import OwnerDetails
from pvdog.care.cases.mutes import add_mute
from pvdog.care.privacy import erasure, transfer
from pvdog.care.privacy.erasure import delete_system
from pvdog.care.vendors.services import grant_access
from pvdog.methods.all import ALERT_KINDS
from pvdog.methods.daily import alerting
from pvdog.methods.daily.models import Episode, Kind
from pvdog.methods.strings.layouts import remove_layout
from pvdog.ops.demo.output import loss
from pvdog.ops.demo.strings import add_layout
from pvdog.pipeline import follow
from tests.pvdog.daily.nights import YESTERDAY, night, send
from tests.pvdog.inspections.recordings import inspect
from tests.pvdog.monthly.test_explaining import plant
from tests.pvdog.strings.conftest import Script
from tests.pvdog.strings.steps import run
from tests.pvdog.strings.test_alerts import LOST
from tests.upgrades.breaking import current_document
from tests.world import (
    GOOD_KWH,
    LOW_KWH,
    MARCH,
    TYPIST,
    add_operator,
    add_system,
    add_weather,
    api_client,
    enter,
    owner_url,
    settle,
    visitor,
)


def strict(schema):
    """As JSON Schema spells null, and refusing any field that is not documented."""
    if isinstance(schema, list):
        return [strict(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    own = {name: strict(value) for name, value in schema.items()}
    if "properties" in own:
        own.setdefault("additionalProperties", False)
    return {"anyOf": [own, {"type": "null"}]} if own.get("nullable") else own


@cache
def validators():
    document = current_document()
    components = {"components": strict(document["components"])}
    found = {}
    for kind, callback in document["paths"]["/api/v1/vendor/webhook/"]["put"]["callbacks"].items():
        [operations] = callback.values()
        body = operations["post"]["requestBody"]["content"]["application/json"]["schema"]
        found[kind] = Draft4Validator(
            body | components, format_checker=Draft202012Validator.FORMAT_CHECKER
        )
    return found


@pytest.fixture
def received(firm, listen):
    """Sends what is due, checks each new body against its schema, and returns them."""
    server = listen(firm)

    def take():
        settle()
        events = [json.loads(body) for _headers, body in server.received]
        server.received.clear()
        for event in events:
            validators()[event["type"]].validate(event)
        return events

    return take


def of_methods(events):
    return [event for event in events if event["type"] != "status.changed"]


def changes(events):
    return {(event["type"], event["data"]["change"]) for event in of_methods(events)}


def statuses(events):
    return [event["data"]["details"] for event in events if event["type"] == "status.changed"]


def test_every_kind_of_alert_has_a_schema():
    assert ALERT_KINDS.keys() <= validators().keys()


def test_the_test_event(firm, received):
    firm.api("post", "vendor/deliveries/")
    assert [event["type"] for event in received()] == ["webhook.test"]


def test_monthly_results_and_a_retraction_with_no_verdict_left(world, received):
    withdraw_reading(enter(world.system, MARCH, LOW_KWH).reading, TYPIST)
    raised, retracted = of_methods(received())
    assert (raised["data"]["details"]["status"], retracted["data"]["details"]) == ("low", {})


def test_each_change_of_status_is_told_once_muted_or_not(world, received):
    add_mute(world.system, "monthly.result", date(2025, 5, 1), TYPIST)
    enter(world.system, MARCH, LOW_KWH)
    assert statuses(received()) == [
        {"status": "loss", "previous": "waiting", "since": "2025-03-01", "topic": "low"}
    ]
    enter(world.system, MARCH, LOW_KWH - 1)
    assert statuses(received()) == []
    enter(world.system, MARCH, GOOD_KWH)
    assert statuses(received()) == [
        {"status": "normal", "previous": "loss", "since": "2025-04-10", "topic": "sound"}
    ]


@pytest.mark.slow
def test_a_monthly_watch(world, received):
    add_weather(world.station, date(2023, 12, 1), date(2024, 12, 31))
    plant(world.system, [1.0] * 12 + [0.85] * 3)
    assert ("monthly.watch", "raised") in changes(received())


def test_daily_alerts(world, received):
    add_weather(world.station, date(2025, 4, 1), YESTERDAY)
    send(world.system, date(2025, 3, 20), YESTERDAY, loss(1, date(2025, 4, 5)))
    night()
    assert ("daily.stopped", "raised") in changes(received())
    figures = {"loss": 0.2, "loss_low": 0.1, "loss_high": 0.3, "clock_offset_h": 9}
    for kind in set(Kind) - {Kind.STOPPED}:
        Episode.unscoped.create(system=world.system, kind=kind, found_on=YESTERDAY, **figures)
    follow(Judged([world.system.pk], alerting.findings_of([world.system], {})))
    world.system.episodes.update(ended_on=date(2025, 4, 10))
    follow(Judged([world.system.pk], alerting.findings_of([world.system], {})))
    assert changes(received()) >= {(kind.alert_kind, "recovered") for kind in Kind}


def test_a_string_fault(world, clock, monkeypatch, received):
    add_layout(world.system)
    script = Script(world.system, clock)
    monkeypatch.setattr("diagnostics.strings.diagnose", script.diagnose)
    script.night(PV2=LOST)
    remove_layout(world.system)
    run()
    assert changes(received()) == {("strings.fault", "raised"), ("strings.fault", "recovered")}


def test_an_open_bypass(world, received):
    close_safety_alarm(inspect(world.system, "M5-2"))
    assert changes(received()) == {("thermal.open_bypass", c) for c in ("raised", "recovered")}


def test_a_grant_by_page_or_api_is_told_once(world, firm, received):
    systems = [add_system(world.operator, name) for name in ("By page", "By API")]
    body = {"vendor": firm.vendor.pk, "reference": "H-2"}
    for _ in range(2):
        visitor().post(f"{owner_url(systems[0])}connections/", body)
        api_client(world.operator).post(
            "/api/v1/grants/", body | {"system": systems[1].pk}, "application/json"
        )
    assert [(e["type"], e["data"]["system"], e["data"]["reference"]) for e in received()] == [
        ("grant.started", str(system.pk), "H-2") for system in systems
    ]


ENDINGS = {
    "the owner revokes": lambda system, firm: visitor().post(
        f"{owner_url(system)}connections/grants/{system.grants.get().pk}/revoke/"
    ),
    "the operator revokes": lambda system, firm: api_client(system.operator).delete(
        f"/api/v1/grants/{system.grants.get().pk}/"
    ),
    "the vendor gives up": lambda system, firm: firm.api("delete", f"vendor/systems/{system.pk}/"),
    "another address": lambda system, firm: api_client(system.operator).patch(
        f"/api/v1/systems/{system.pk}/", {"owner": {"email": "b@home.example"}}, "application/json"
    ),
    "the house is sold": lambda system, firm: actions.pass_to_owner(
        system, OwnerDetails("Buyer", "b@home.example"), "Sold", ""
    ),
    "the owner erases": lambda system, firm: erasure.delete_for_owner(system),
    "the operator deletes": lambda system, firm: delete_system(system),
}


@pytest.mark.parametrize(
    ("ending", "reason", "reference"),
    [
        ("the owner revokes", "revoked", "H-1"),
        ("the operator revokes", "revoked", "H-1"),
        ("the vendor gives up", "given_up", "H-1"),
        ("another address", "owner_changed", "H-1"),
        ("the house is sold", "owner_changed", ""),
        ("the owner erases", "system_deleted", ""),
        ("the operator deletes", "system_deleted", ""),
    ],
)
def test_every_end_of_a_grant_is_told_once(world, firm, received, ending, reason, reference):
    system_id = str(world.system.pk)
    ENDINGS[ending](world.system, firm)
    [event] = received()
    data = event["data"]
    assert (event["type"], data["details"]["reason"]) == ("grant.ended", reason)
    assert (data["system"], data["reference"]) == (system_id, reference)
    assert firm.api.list("vendor/systems/") == []
    assert firm.api.list("vendor/deliveries/")[0]["system"] == system_id


def test_a_grant_lasts_through_a_move_to_another_operator(world, firm, received):
    actions.take_over(add_operator("Rival")[0], transfer.offer(world.system))
    assert (received(), len(firm.api.list("vendor/systems/"))) == ([], 1)


def test_a_vendor_gives_up_only_its_own_grant(world, firm, add_firm):
    route, other = f"vendor/systems/{world.system.pk}/", add_firm("Other")
    for vendor in (firm.vendor, other.vendor):
        grant_access(world.system, vendor, TYPIST)
    assert [firm.api("delete", route).status_code for _ in range(2)] == [204, 404]
    assert len(other.api.list("vendor/systems/")) == 1
    assert world.system.grants.get(vendor=firm.vendor).revoked_by == "Hems Works"
