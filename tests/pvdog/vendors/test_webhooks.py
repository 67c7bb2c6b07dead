"""Real deliveries, to servers on the loopback that each test starts."""

import json
from datetime import timedelta

import pytest
from django.core.mail.backends.locmem import EmailBackend

from pvdog.base.alerts import sender
from pvdog.base.alerts.announce import AlertUpdate
from pvdog.care.vendors import posting
from pvdog.care.vendors.delivery import Webhooks
from pvdog.care.vendors.services import grant_access, revoke_access
from tests.work import announce
from tests.world import GOOD_KWH, LOW_KWH, MARCH, TYPIST, add_system, enter, settle


def states(firm):
    return [delivery["state"] for delivery in firm.api.list("vendor/deliveries/")]


def test_the_signature_is_the_one_that_the_standardwebhooks_package_gives():
    secret = "whsec_cHZkb2cgc2lnbmluZyBrZXkgZm9yIHRlc3Rz"
    expected = "v1,VtqSE4f0e0OQCw32H5NO5m1TPn+olQF7GyVqBCd06G4="
    assert posting.signature(secret, "id-1", 1744254000, b'{"a":1}') == expected


def test_an_alarm_arrives_signed_and_only_for_granted_systems(world, firm, listen):
    server = listen(firm)
    enter(world.system, MARCH, LOW_KWH)
    enter(add_system(world.operator, "Not shared"), MARCH, LOW_KWH)
    settle()
    by_type = {json.loads(body)["type"]: (headers, body) for headers, body in server.received}
    assert (sorted(by_type), len(server.received)) == (["monthly.result", "status.changed"], 2)
    headers, body = by_type["monthly.result"]
    assert headers["webhook-signature"] == posting.signature(
        server.secret, headers["webhook-id"], int(headers["webhook-timestamp"]), body
    )
    data = json.loads(body)["data"]
    assert (data["system"], data["reference"]) == (str(world.system.pk), "H-1")
    assert (data["change"], data["details"]["actual_kwh"]) == ("raised", LOW_KWH)
    bodies = b"".join(body for _headers, body in server.received)
    assert not [word for word in (b"Owner", b"home.example", b"Roof") if word in bodies]
    assert headers["webhook-id"] in [sent["id"] for sent in firm.api.list("vendor/deliveries/")]


def test_a_notice_of_any_kind_is_delivered(world, firm, listen):
    server = listen(firm)
    announce("daily.drop", AlertUpdate(world.system, False, {"day": "2025-04-09"}))
    settle()
    event = json.loads(server.received[0][1])
    assert (event["type"], event["data"]["details"]) == ("daily.drop", {"day": "2025-04-09"})


def test_retries_keep_the_id_and_body_and_end_after_days(world, firm, listen, clock):
    server = listen(firm)
    server.reply = 503
    announce("daily.drop", AlertUpdate(world.system, False, {"day": "2025-04-09"}))
    for hours in (0, 0, 72):
        clock.shift(timedelta(hours=hours))
        settle()
    (first, body), (second, same_body) = server.received
    assert (first["webhook-id"], body) == (second["webhook-id"], same_body)
    assert int(second["webhook-timestamp"]) >= int(first["webhook-timestamp"]) + 72 * 3600
    clock.shift(timedelta(hours=25))
    settle()
    assert (len(server.received), states(firm)) == (2, ["expired"])


def test_a_grant_revoked_before_delivery_drops_it_even_if_given_again(world, firm, listen):
    server = listen(firm)
    enter(world.system, MARCH, LOW_KWH)
    revoke_access(server.grant, TYPIST)
    grant_access(world.system, firm.vendor, TYPIST)
    settle()
    told = [json.loads(body)["type"] for _headers, body in server.received]
    assert told == ["grant.ended", "grant.started"]
    assert states(firm) == ["sent", "sent", "dropped", "dropped"]  # the result and the status


def test_a_dead_endpoint_is_tried_once_and_holds_up_nothing(world, firm, add_firm, listen, clock):
    dead, alive = listen(firm), listen(add_firm("Other"))
    dead.reply = None
    for kwh in (LOW_KWH, GOOD_KWH, LOW_KWH):
        enter(world.system, MARCH, kwh)
    assert settle()
    settle()
    assert (len(dead.received), len(alive.received)) == (1, 6)  # each a result and a status
    dead.reply = 200
    clock.shift(timedelta(minutes=2))
    settle()
    assert states(firm) == ["sent"] * 6


def test_a_dead_mail_server_holds_up_no_webhook(world, firm, listen, monkeypatch, clock):
    server, tries = listen(firm), []

    def refuse(backend):
        tries.append(backend)
        raise ConnectionRefusedError

    enter(world.system, MARCH, LOW_KWH)
    with monkeypatch.context() as patch:
        patch.setattr(EmailBackend, "open", refuse)
        assert settle() == settle() == []
    assert (len(tries), len(server.received)) == (1, 2)
    clock.shift(timedelta(minutes=2))
    assert len(settle()) == 2


def test_destinations_take_turns(world, firm, add_firm, listen, monkeypatch):
    servers = [listen(firm), listen(add_firm("Other"))]
    for kwh in (LOW_KWH, GOOD_KWH):
        enter(world.system, MARCH, kwh)
    monkeypatch.setattr(sender, "_TURN_S", 0)
    assert sender.send_due(Webhooks)
    assert [len(server.received) for server in servers] == [1, 1]


@pytest.mark.parametrize(
    ("reply", "state"),
    [
        (b"HTTP/1.1 200 OK\r\nEndless: ", "pending"),
        (b"HTTP/1.1 200 OK\r\n\r\n", "sent"),
        (410, "refused"),
    ],
)
def test_no_reply_can_keep_the_sender(firm, listen, monkeypatch, reply, state):
    listen(firm).reply = reply
    monkeypatch.setattr(posting, "_REPLY_LIMIT_S", 1)
    firm.api("post", "vendor/deliveries/")
    settle()
    assert states(firm) == [state]


def test_a_vendor_manages_its_own_webhook(firm, add_firm, listen):
    assert firm.api("post", "vendor/deliveries/").status_code == 400
    server = listen(firm)
    assert firm.api("get", "vendor/webhook/").json() == {"url": server.url}
    assert firm.api("put", "vendor/webhook/", url=server.url).json()["secret"] == server.secret
    renewed = firm.api("put", "vendor/webhook/", url=server.url, new_secret=True).json()
    assert renewed["secret"] != server.secret
    assert len({firm.api("post", "vendor/deliveries/").json()["id"] for _ in range(2)}) == 1
    assert states(add_firm("Other")) == []
    assert firm.api("delete", "vendor/webhook/").status_code == 204
    settle()
    assert states(firm) == ["dropped"]
