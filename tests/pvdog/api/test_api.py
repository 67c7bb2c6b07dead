import json

import pytest
from django.core.management import call_command
from django.test import Client

from tests.world import (
    FEBRUARY,
    GOOD_KWH,
    JANUARY,
    LOW_KWH,
    MARCH,
    add_operator,
    add_station,
    add_system,
    api_client,
    enter,
)

pytestmark = pytest.mark.both_databases

ARRAY = {"kw": 4, "tilt_deg": 25, "azimuth_deg": 0}
SYSTEM = {"name": "House", "latitude": 35.7, "longitude": 139.7, "arrays": [ARRAY]}


@pytest.fixture
def api(world):
    client = api_client(world.operator)

    def call(method, path, body=None):
        data = "" if body is None else json.dumps(body)
        return client.generic(method, f"/api/v1/{path}", data, content_type="application/json")

    return call


def problems(response):
    assert response.status_code == 400
    return {detail["field"] for detail in response.json()["error"]["details"]}


def test_from_registration_to_verdict(api):
    created = api(
        "POST", "systems/", SYSTEM | {"owner": {"email": "api@home.example"}, "pcs_kw": 3}
    )
    system = created.json()
    assert (created.status_code, system["stations"][0]["station"]["name"], system["pcs_kw"]) == (
        201,
        "東京",
        3,
    )

    reading = api(
        "POST", "readings/", {"system": system["id"], "month": "2025-03", "kwh": LOW_KWH}
    ).json()
    assert (reading["start"], reading["end"], reading["verdict"]["status"]) == (
        "2025-03-01",
        "2025-03-31",
        "low",
    )
    assert reading["history"][0]["author"] == "Test key"
    assert api("GET", "verdicts/?status=low").json()["results"] == [reading["verdict"]]

    assert api("DELETE", f"readings/{reading['id']}/").status_code == 204
    assert api("GET", "verdicts/").json()["results"] == []


def test_a_patch_changes_only_what_it_names(api, world):
    path = f"systems/{world.system.pk}/"
    before = api("GET", path).json()
    after = api("PATCH", path, {"address": "Chiyoda", "owner": {"language": "ja"}}).json()
    assert after == before | {"address": "Chiyoda", "owner": before["owner"] | {"language": "ja"}}


def test_dated_equipment_is_added_beside_the_old(api, world):
    change = {"arrays": [ARRAY | {"kw": 6}], "equipment_changed_on": "2025-02-01"}
    system = api("PATCH", f"systems/{world.system.pk}/", change).json()
    assert [(e["since"], e["arrays"][0]["kw"]) for e in system["equipment"]] == [
        (None, 4),
        ("2025-02-01", 6),
    ]


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"arrays": []}, "arrays"),
        ({"arrays": [ARRAY, {"kw": 1, "tilt_deg": 20}]}, "arrays.1.azimuth_deg"),
        ({"arrays": [ARRAY | {"azimuth_deg": 180}]}, "arrays.0.azimuth_deg"),
        ({"arrays": [ARRAY | {"kw": "NaN"}]}, "arrays.0.kw"),
        ({"latitude": 139.7}, "latitude"),
        ({"pcs": 3}, "pcs"),
        ({"meter_day": 31}, "meter_day"),
        ({"owner": {"email": "nobody"}}, "owner.email"),
        ({"pcs_kw": 4000}, "pcs_kw"),
    ],
)
def test_a_refusal_names_the_field(api, world, changes, field):
    assert problems(api("POST", "systems/", SYSTEM | changes)) == {field}
    assert problems(api("PATCH", f"systems/{world.system.pk}/", changes)) == {field}


def test_a_north_face_is_taken_when_it_is_meant(api):
    north = ARRAY | {"azimuth_deg": 180, "faces_north": True}
    assert api("POST", "systems/", SYSTEM | {"arrays": [north]}).status_code == 201


def test_another_operators_station_cannot_be_pinned(api):
    private = add_station("Private", operator=add_operator("Rival")[0])
    assert problems(
        api("POST", "systems/", SYSTEM | {"pinned_stations": {"wind": str(private.pk)}})
    ) == {"pinned_stations.wind"}
    assert "Private" not in api("GET", "stations/").text


def test_a_doubtful_reading_needs_confirming(api, world):
    body = {"system": str(world.system.pk), "month": "2025-03", "kwh": 471556}
    refusal = api("POST", "readings/", body)
    assert (refusal.status_code, refusal.json()["error"]["code"]) == (409, "needs_confirmation")
    assert (
        api("POST", "readings/", body | {"confirmed": True}).json()["verdict"]["status"]
        == "unknown"
    )


@pytest.mark.parametrize(
    "period",
    [{}, {"start": "2025-03-01"}, {"month": "2025-04"}, {"month": "2025-03", "end": "2025-03-31"}],
)
def test_a_reading_needs_one_whole_period(api, world, period):
    assert problems(
        api("POST", "readings/", {"system": str(world.system.pk), "kwh": 1} | period)
    ) == {None}


def test_totals_give_readings(api, world):
    def send(day, total_kwh):
        body = {"system": str(world.system.pk), "day": day, "total_kwh": total_kwh}
        return api("POST", "meter-totals/", body).json()["readings"]

    assert send("2025-02-28", 9000) == []
    assert [(r["kwh"], r["verdict"]["status"]) for r in send("2025-03-31", 9400)] == [
        (400, "normal")
    ]


@pytest.mark.parametrize("name", ["readings", "verdicts"])
def test_lists_are_filtered_and_paged(api, world, name):
    enter(add_system(world.operator), MARCH, GOOD_KWH)
    for period in (JANUARY, FEBRUARY, MARCH):
        enter(world.system, period, GOOD_KWH)
    first = api("GET", f"{name}/?system={world.system.pk}&limit=2").json()
    second = api("GET", first["next"].split("/api/v1/")[1]).json()
    ends = sorted(row["end"] for row in first["results"] + second["results"])
    assert (ends, second["next"]) == (["2025-01-31", "2025-02-28", "2025-03-31"], None)
    assert problems(api("GET", f"{name}/?system=1x")) == {"system"}


def test_every_refusal_has_one_shape(api, world):
    refusals = [
        Client().get("/api/v1/systems/"),
        api("PUT", f"systems/{world.system.pk}/", {}),
        api("POST", "systems/", [1]),
        api("GET", f"readings/{world.system.pk}/"),
        api("GET", "systems/not-an-id/"),
        api_client(world.operator).post("/api/v1/systems/", "{", content_type="application/json"),
    ]
    assert [refusal.status_code for refusal in refusals] == [401, 405, 400, 404, 404, 400]
    assert all(
        set(refusal.json()["error"]) == {"code", "message", "details"} for refusal in refusals
    )


@pytest.mark.slow
def test_the_openapi_document_is_valid_and_public(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", file=tmp_path / "schema.yml")
    paths = Client().get("/api/v1/schema/?format=json").json()["paths"]
    assert {"/api/v1/systems/", "/api/v1/readings/", "/api/v1/verdicts/"} <= set(paths)


def test_a_known_owner_keeps_their_language(api):
    created = api("POST", "systems/", SYSTEM | {"owner": {"email": "owner@home.example"}})
    assert created.json()["owner"] == {
        "name": "Owner",
        "email": "owner@home.example",
        "language": "en",
        "wants_mail": True,
    }


def test_filters_take_any_year_and_no_unknown_name(api, world):
    enter(world.system, MARCH, GOOD_KWH)
    assert len(api("GET", "verdicts/?judged_since=0001-01-01T00:00:00").json()["results"]) == 1
    assert problems(api("GET", "verdicts/?state=low")) == {"state"}
