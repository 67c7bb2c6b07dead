from datetime import date

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import translation
from pvdog.care.letters import COMPOSERS

from pvdog.base.alerts.announce import AlertUpdate
from pvdog.base.alerts.models import AlertChange, Message, Notice
from pvdog.base.fleet.models import Array
from pvdog.care.vendors.models import Grant
from pvdog.care.vendors.services import create_vendor
from pvdog.methods.daily import packing
from pvdog.methods.daily.models import Diagnosis, Episode, Kind
from pvdog.ops.demo.output import loss
from pvdog.web.daily import pictures
from tests.pvdog.daily.nights import START, YESTERDAY, night, send
from tests.work import announce
from tests.world import add_operator, add_system, api_client, owner_url, visitor

EPISODE = Episode(found_on=YESTERDAY, loss=0.042, loss_low=0.03, loss_high=0.055)


@pytest.fixture
def stopped(roof):
    send(roof, date(2025, 3, 10), YESTERDAY, loss(1, date(2025, 4, 5)))
    night()
    return roof


def raise_loss(system):
    announce("daily.loss", AlertUpdate(system, True, EPISODE.details))


def test_without_fine_data_the_page_says_how_to_get_it(world):
    assert "no such data yet" in visitor().get(owner_url(world.system) + "daily/").text


@pytest.mark.slow
def test_the_owner_sees_the_alarm_and_every_picture(stopped):
    url, client = owner_url(stopped), visitor()
    assert "Alarm: Generation has stopped" in client.get(url).text
    page = client.get(url + "daily/?day=2025-03-15").text
    assert "Never climb on the roof" in page and 'value="2025-03-15"' in page
    assert "Record the repair" not in page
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


def test_the_dashboard_ranks_filters_and_names_alerts_in_as_many_queries(world):
    client, counts = visitor(world.admin), []
    for number in range(2):
        for _ in range(1 + 3 * number):
            raise_loss(add_system(world.operator, "Dropped"))
        with CaptureQueriesContext(connection) as queries:
            page = client.get(world.url("dashboard"))
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert [s.system.name for s in page.context["page"]] == ["Dropped"] * 5 + ["Roof"]
    assert page.text.count("Generation has dropped") == page.context["counts"][0][1] == 5
    assert len(client.get(world.url("dashboard"), {"state": "no_reading"}).context["page"]) == 1
    export = client.get(world.url("export_fleet"), {"state": "alarm"}).getvalue().decode()
    assert export.count("Generation has dropped") == 5


@pytest.mark.parametrize("kind", Kind)
def test_every_mail_has_its_own_words_in_both_languages(world, kind):
    subjects = set()
    for language in ("en", "ja"):
        for change in (AlertChange.RAISED, AlertChange.RECOVERED, AlertChange.RETRACTED):
            notice = Notice(kind=kind.alert_kind, change=change, details=EPISODE.details)
            message = Message(system=world.system, owner=world.system.owner, notice=notice)
            with translation.override(language):
                letter = COMPOSERS[kind.alert_kind].compose(message)
            subjects.add(letter.subject)
            assert change == AlertChange.RETRACTED or "4.2%" in str(letter.facts)
    assert len(subjects) == 6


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
