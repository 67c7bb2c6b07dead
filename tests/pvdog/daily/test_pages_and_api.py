from datetime import date

import pytest
from bs4 import BeautifulSoup
from django.test import Client
from django.utils import translation

from pvdog import actions
from pvdog.base.fleet.models import Array
from pvdog.care.vendors.models import Grant
from pvdog.care.vendors.services import create_vendor
from pvdog.methods.daily import packing
from pvdog.methods.daily.models import Diagnosis, Episode, Kind
from pvdog.ops.demo.output import loss
from pvdog.web.daily import pictures
from pvdog.web.daily.panel import Problem
from tests.pvdog.daily.nights import START, YESTERDAY, night, send
from tests.world import TYPIST, add_operator, api_client, owner_url, visitor

EPISODE = {"found_on": YESTERDAY, "loss": 0.042, "loss_low": 0.03, "loss_high": 0.055}


@pytest.fixture
def stopped(roof):
    send(roof, date(2025, 3, 10), YESTERDAY, loss(1, date(2025, 4, 5)))
    night()
    return roof


def test_without_fine_data_the_page_says_how_to_get_it(world):
    assert "no such data yet" in visitor().get(owner_url(world.system) + "daily/").text


@pytest.mark.slow
def test_the_owner_sees_the_alarm_and_every_picture(stopped):
    url, client = owner_url(stopped), visitor()
    first = BeautifulSoup(client.get(url).text, "html.parser")
    assert first.select_one("#status h2").text == "Generation has stopped"
    assert len(first.select("#bars rect.short")) == 5  # by day, from 5 to 9 April
    page = client.get(url + "daily/?day=2025-03-15").text
    assert "Never climb on the roof" in page and 'value="2025-03-15"' in page
    assert "Record the repair" not in page and "Performance index <strong>" not in page
    for asked in ("nonsense", "9999-12-31", "\0"):
        assert 'value="2025-04-09"' in client.get(url + "daily/", {"day": asked}).text
    for name in pictures.BY_NAME:
        assert b"<svg" in client.get(f"{url}daily/{name}.svg?narrow").content


def test_stored_hours_add_up_to_the_day(stopped):
    day = stopped.days.get(day=date(2025, 3, 15))
    hours_kwh = packing.unpack(bytes(day.packed), day.format_version) * 4
    assert hours_kwh[0].sum() == pytest.approx(day.actual_kwh, rel=0.01)


@pytest.mark.slow
def test_a_registration_that_faces_the_wrong_way_is_pointed_out(world, roof):
    Array.unscoped.update(azimuth_deg=60)
    send(roof, START)
    Array.unscoped.update(azimuth_deg=0)
    night()
    assert Diagnosis.unscoped.get().orientation["azimuth_deg"] == pytest.approx(60, abs=10)
    page = visitor(world.admin).get(world.system_url + "daily/").text
    assert "panels facing Southwest" in page


@pytest.mark.slow
def test_only_the_operator_records_a_repair_and_not_in_the_future(world, stopped):
    assert visitor().post(owner_url(stopped) + "daily/", {"day": "2025-04-08"}).status_code == 403
    client, url = visitor(world.admin), world.system_url + "daily/"
    assert "not in the future" in client.post(url, {"day": "2025-04-11"}).text
    client.post(url, {"day": "2025-04-08"})
    repair = stopped.repairs.get()
    assert repair.day == Diagnosis.unscoped.get().redo_from == date(2025, 4, 8)
    client.post(f"{url}repairs/{repair.pk}/withdraw/")
    assert not stopped.repairs.exists()


@pytest.mark.slow
def test_after_a_repair_the_daily_page_asks_for_no_inspection(stopped):
    actions.record_repair(stopped, date(2025, 4, 10), TYPIST)
    night()
    page = visitor().get(owner_url(stopped) + "daily/").text
    assert "Repaired. We are checking the result" in page and "is from before the repair" in page
    assert "ask for an inspection" not in page.lower()


@pytest.mark.slow
def test_the_dashboard_and_its_export_name_the_daily_finding(world, stopped):
    client, query = visitor(world.admin), {"state": "alarm"}
    assert "Generation has stopped" in client.get(world.url("dashboard"), query).text
    assert b"Generation has stopped" in client.get(world.url("export_fleet"), query).getvalue()


@pytest.mark.parametrize("language", ["en", "ja"])
def test_every_kind_of_episode_has_its_own_words(language):
    with translation.override(language):
        problems = [Problem.of(Episode(kind=kind, **EPISODE)) for kind in Kind]
    assert len({own.headline for own in problems}) == len(Kind)
    assert len({own.explanation for own in problems}) == len(Kind)
    assert all("4.2%" in str(own.facts) for own in problems)


def test_the_api_pages_through_the_days_and_lists_the_alerts(world, stopped):
    client, base = api_client(world.operator), f"/api/v1/systems/{stopped.pk}"
    first = client.get(f"{base}/daily/?limit=5&first_day=2025-04-01").json()
    rest = client.get(first["next"]).json()["results"]
    assert [row["day"] for row in first["results"] + rest] == [
        f"2025-04-0{n}" for n in range(1, 10)
    ]
    assert rest[-1]["actual_kwh"] == 0 < rest[-1]["expected_kwh"]
    [alert] = client.get("/api/v1/alerts/?open=true&kind=daily.stopped").json()["results"]
    assert client.get("/api/v1/alerts/?open=false").json()["results"] == []
    diagnosis = client.get(f"{base}/diagnosis/").json()
    assert alert["details"]["found_on"] == diagnosis["episodes"][0]["found_on"]

    vendor, secret = create_vendor("Hems Works")
    firm = Client(headers={"Authorization": f"Bearer {secret}"})
    assert firm.get(f"{base}/daily/").status_code == 404
    Grant.unscoped.create(
        operator=world.operator, system=stopped, vendor=vendor, owner=stopped.owner
    )
    assert firm.get(f"{base}/diagnosis/").json() == diagnosis
    assert alert in firm.get("/api/v1/alerts/").json()["results"]
    assert firm.get("/api/v1/repairs/").status_code == 403

    outsider = api_client(add_operator("Rival")[0])
    assert outsider.get("/api/v1/alerts/").json()["results"] == []
    assert {outsider.get(f"{base}/{part}/").status_code for part in ("daily", "diagnosis")} == {404}


def test_the_api_records_a_repair_once(world):
    client, body = api_client(world.operator), {"system": world.system.pk, "day": "2025-04-01"}
    ids = {client.post("/api/v1/repairs/", body, "application/json").json()["id"] for _ in "12"}
    assert ids == {str(world.system.repairs.get().pk)}
    future = client.post("/api/v1/repairs/", body | {"day": "2026-01-01"}, "application/json")
    assert future.json()["error"]["details"][0]["field"] == "day"
