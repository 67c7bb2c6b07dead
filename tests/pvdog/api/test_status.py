from datetime import date

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from pvdog import actions
from pvdog.care.cases.services import add_note
from pvdog.care.vendors.services import create_vendor, grant_access
from tests.world import GOOD_KWH, LOW_KWH, MARCH, TYPIST, add_system, api_client, enter, settle

pytestmark = pytest.mark.both_databases

SYSTEMS = "/api/v1/systems/"


def status_of(system, client=None, **headers):
    client = client or api_client(system.operator)
    return client.get(f"{SYSTEMS}{system.pk}/status/", headers=headers).json()


def test_a_new_system_waits(world):
    body = {"name": "House", "latitude": 35.7, "longitude": 139.7}
    body["arrays"] = [{"kw": 4, "tilt_deg": 25, "azimuth_deg": 0}]
    created = api_client(world.operator).post(SYSTEMS, body, "application/json").json()
    reply = status_of(world.system)
    assert created["status"] == reply["status"] == "waiting"
    assert (reply["since"], reply["findings"], reply["case"]) == ("2025-04-10", [], None)


def test_a_loss_has_its_words_figure_finding_and_case(world):
    world.system.tariff_yen_kwh, world.system.feed_in_ends_on = 40, date(2035, 1, 1)
    world.system.save()
    expected_kwh = enter(world.system, MARCH, LOW_KWH).expected_kwh
    settle()
    reply = status_of(world.system)
    assert (reply["status"], reply["since"]) == ("loss", "2025-03-01")
    assert (reply["headline"], reply["next_action"]) == ("Generation is low", "ask_inspection")
    assert "ask for an inspection" in reply["next_step"]
    assert reply["share"] == pytest.approx(LOW_KWH / expected_kwh)
    assert reply["loss"]["kwh"] == pytest.approx(expected_kwh - LOW_KWH, rel=0.1)
    assert reply["loss"]["yen"] == pytest.approx(40 * reply["loss"]["kwh"])
    [finding] = reply["findings"]
    told = [finding[name] for name in ("method", "kind", "status", "end", "set_aside", "sentence")]
    assert told == ["monthly", "monthly.result", "loss", "2025-03-31", None, reply["sentence"]]
    assert (reply["case"]["id"], reply["case"]["state"]) == (
        str(world.system.cases.get().pk),
        "open",
    )
    assert status_of(world.system, **{"Accept-Language": "ja"})["headline"].startswith("発電")


def test_a_repair_sets_the_finding_aside(world):
    enter(world.system, MARCH, LOW_KWH)
    settle()
    actions.mark_fixed(world.system.cases.get(), date(2025, 4, 2), TYPIST)
    reply = status_of(world.system)
    assert (reply["status"], reply["case"]["repaired_on"]) == ("repaired", "2025-04-02")
    [finding] = reply["findings"]
    assert (finding["set_aside"], [finding["sentence"]]) == ("repaired", reply["reasons"])


def test_a_case_is_shown_no_longer_than_its_problem(world):
    enter(world.system, MARCH, LOW_KWH)
    settle()
    actions.dismiss_case(world.system.cases.get(), TYPIST)
    assert status_of(world.system)["case"]["state"] == "dismissed"
    enter(world.system, MARCH, GOOD_KWH)
    reply = status_of(world.system)
    assert (reply["status"], reply["case"], any(reply["loss"].values())) == ("normal", None, False)


def test_a_vendor_needs_a_grant_and_gets_no_name_note_or_price(world):
    enter(world.system, MARCH, LOW_KWH)
    settle()
    actions.assign_case(world.system.cases.get(), world.admin, TYPIST)
    add_note(world.system.cases.get(), "Slow to pay", TYPIST, is_internal=True)
    vendor, secret = create_vendor("Maker")
    client = Client(headers={"Authorization": f"Bearer {secret}", "Accept-Language": "en"})
    assert status_of(world.system, client)["error"]["code"] == "not_found"
    grant_access(world.system, vendor, TYPIST)
    own, reply = status_of(world.system), status_of(world.system, client)
    assert reply == own | {"loss": own["loss"] | {"yen": None, "yen_per_year": None}}
    private = ["Slow to pay", "Admin", "Typist", "Owner", "Roof", ".example", str(world.admin.pk)]
    assert [word for word in private if word in str(reply)] == []


def test_the_list_has_statuses_in_a_fixed_number_of_queries_and_filters_by_them(world):
    client = api_client(world.operator)

    def listed(query=""):
        with CaptureQueriesContext(connection) as queries:
            found = client.get(SYSTEMS + query).json()["results"]
        return {system["name"]: system["status"] for system in found}, len(queries)

    listed()  # a key's first use is recorded
    _statuses, for_one = listed()
    for name, kwh in [("Low", LOW_KWH), ("Fine", GOOD_KWH)]:
        enter(add_system(world.operator, name), MARCH, kwh)
    assert listed() == ({"Roof": "waiting", "Low": "loss", "Fine": "normal"}, for_one)
    assert listed("?status=loss")[0] == {"Low": "loss"}


def test_a_change_replies_with_the_status_after_it(world):
    enter(world.system, MARCH, LOW_KWH)
    client, url = api_client(world.operator), f"{SYSTEMS}{world.system.pk}/"
    assert client.get(url).json()["status"] == "loss"
    assert client.patch(url, {"is_active": False}, "application/json").json()["status"] == "waiting"


@pytest.mark.parametrize(
    ("language", "text"), [("en", "Invalid input."), ("ja", "入力内容に誤りがあります。")]
)
def test_an_unknown_status_is_refused_in_the_language_asked_for(world, language, text):
    client = api_client(world.operator)
    error = client.get(f"{SYSTEMS}?status=low", headers={"Accept-Language": language}).json()[
        "error"
    ]
    assert (error["message"], error["details"][0]["field"]) == (text, "status")
