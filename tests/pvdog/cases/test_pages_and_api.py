from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from PIL import ExifTags, Image

from pvdog.actions import save_system
from pvdog.base.accounts.models import Role
from pvdog.base.fleet.models import Array
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.care.cases import photos, services
from pvdog.care.cases.models import Photo
from tests.pvdog.cases.steps import OWNER, events
from tests.pvdog.threads.steps import find_fire_risk
from tests.world import (
    TYPIST,
    add_member,
    add_operator,
    add_system,
    api_client,
    owner_url,
    settle,
    subjects,
    visitor,
)


def picture(size=(3200, 2400), kind="JPEG"):
    """As from a phone held upright: sideways pixels, and a position."""
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitude: (35.0, 42.0, 0.0)}
    Image.new("RGB", size, "blue").save(data := BytesIO(), kind, exif=exif, comment=b"my home")
    return data.getvalue()


def note(client, url, text="", data=None, **more):
    files = {"photos": SimpleUploadedFile("roof.jpg", data)} if data is not None else {}
    return client.post(url, {"do": "note", "text": text, **files, **more})


@pytest.fixture
def urls(world):
    return f"{world.system_url}case/", f"{owner_url(world.system)}case/"


def test_the_operator_takes_a_case_through_its_states(world, case, urls):
    client = visitor(world.admin)
    for data, state in [
        ({"do": "assign", "assignee": world.admin.pk}, "assigned"),
        ({"do": "visit"}, "visited"),
        ({"do": "fix", "day": "2025-04-15"}, "visited"),  # tomorrow
        ({"do": "fix", "day": "2025-04-09"}, "fixed"),
        ({"do": "dismiss"}, "dismissed"),
        ({"do": "visit"}, "dismissed"),
        ({"do": "reopen"}, "assigned"),
    ]:
        assert client.post(urls[0], data, follow=True).status_code == 200
        assert world.system.cases.get().state == state
    assert visitor().post(urls[1], {"do": "dismiss"}).status_code == 403


def test_notes_are_mailed_to_the_other_side_unless_internal(world, case, urls):
    operator, owner = visitor(world.admin), visitor()
    note(operator, urls[0], "Slow to pay", picture((40, 30)), is_internal="on")
    assert settle() == []
    note(operator, urls[0], "We come on <Monday>")
    assert [email.to for email in settle()] == [[OWNER]]
    note(owner, urls[1], "Thank you", is_internal="on")
    assert subjects(settle(), world.admin.user.email) == ["Roof: A message from Owner"]
    seen = owner.get(urls[1]).text
    assert "&lt;Monday&gt;" in seen and "Thank you" in seen and "Slow to pay" not in seen
    photo = f"photos/{Photo.unscoped.get().pk}.jpg"
    assert operator.get(urls[0] + photo).status_code == 200
    assert owner.get(urls[1] + photo).status_code == 404


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
def test_a_photo_is_upright_small_and_without_its_position(case, urls, kind):
    original = picture((2000, 1500), kind)
    assert Image.open(BytesIO(original)).getexif().get_ifd(ExifTags.IFD.GPSInfo)
    note(visitor(), urls[1], data=original)
    served = visitor().get(f"{urls[1]}photos/{Photo.unscoped.get().pk}.jpg").content
    image = Image.open(BytesIO(served))
    assert (image.format, image.size, dict(image.getexif())) == ("JPEG", (1200, 1600), {})
    assert b"my home" not in served


def test_what_is_no_photo_is_refused_by_name(case, urls, monkeypatch):
    for data in (b"", b"month,kwh", picture((400, 300))[:900], picture((4, 3), "BMP")):
        assert "roof.jpg cannot be read" in note(visitor(), urls[1], data=data).text
    monkeypatch.setattr(photos, "_MOST_PIXELS", 1000)
    assert "too many pixels" in note(visitor(), urls[1], data=picture((40, 30))).text
    assert "roof.jpg is too large" in note(visitor(), urls[1], data=bytes(16 * 2**20)).text
    assert "Please write a note" in note(visitor(), urls[1], " ").text
    assert events(case) == ["found"]


def test_an_owner_deletes_only_their_own_photos(world, case, urls):
    note(visitor(world.admin), urls[0], data=picture((40, 30)))
    note(visitor(), urls[1], data=picture((40, 30)))
    answers = [visitor().post(f"{urls[1]}photos/{p.pk}/delete/") for p in Photo.unscoped.all()]
    assert [answer.status_code for answer in answers] == [403, 302]
    assert Photo.unscoped.get().entry.source == "operator"


def test_the_next_owner_does_not_see_the_notes_of_the_last(world, case, urls):
    note(visitor(), urls[1], "We are away in May")
    equipment = EquipmentDetails([Array(kw=4, tilt_deg=25, azimuth_deg=0)])
    system = save_system(world.system, OwnerDetails("Next", "next@home.example", "en"), equipment)
    seen = visitor().get(f"{owner_url(system)}case/").text
    assert "A problem was found" in seen and "away in May" not in seen


def test_the_list_filters(world, case):
    find_fire_risk(other := add_system(world.operator, "Barn", "barn@home.example"))
    services.assign(other.cases.get(), world.admin, TYPIST)
    find_fire_risk(add_system(add_operator("Rival")[0], "Shed"))

    def listed(**query):
        page = visitor(world.admin).get(world.url("cases"), query).context["page"]
        return [case.system.name for case in page]

    assert listed() == listed(stage="nonsense", assignee="x", q="\0") == ["Barn", "Roof"]
    assert listed(stage="open") == ["Roof"]
    assert listed(assignee=world.admin.pk) == listed(q="BARN") == ["Barn"]
    assert listed(stage="confirmed") == []


@pytest.mark.slow
def test_query_counts_do_not_grow(world, case, urls):
    pages = visitor(world.admin), api_client(world.operator)

    def counts():
        asked = [(pages[0], world.url("cases")), (pages[0], urls[0]), (pages[1], "/api/v1/cases/")]
        found = []
        for client, url in asked:
            client.get(url)
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            found.append(len(queries))
        return found

    before = counts()
    for number in range(3):
        find_fire_risk(system := add_system(world.operator, f"R{number}", f"{number}@home.example"))
        services.assign(system.cases.get(), add_member(world.operator, Role.STAFF), TYPIST)
        services.add_note(case, "Note", TYPIST, jpegs=[b"1", b"2"])
        services.dismiss(world.system.cases.first(), TYPIST)
        find_fire_risk(world.system)
    assert counts() == before


def test_the_api_reads_and_updates_all_or_nothing(world, case):
    api, url = api_client(world.operator), f"/api/v1/cases/{case.pk}/"
    email = world.admin.user.email

    def patch(**body):
        return api.patch(url, body, content_type="application/json")

    for field, body in [
        ("repaired_on", {"assignee": email, "state": "fixed", "repaired_on": "2030-01-01"}),
        ("repaired_on", {"state": "fixed"}),
        ("assignee", {"assignee": add_operator("Rival")[1].user.email}),
    ]:
        assert patch(**body).json()["error"]["details"][0]["field"] == field
    assert events(case) == ["found"]
    reply = patch(assignee=email, state="fixed", repaired_on="2025-04-01", note="New fuse").json()
    assert (reply["state"], reply["assignee"], reply["is_confirmed"]) == ("fixed", email, False)
    assert [line["event"] for line in reply["timeline"]] == ["found", "assigned", "fixed", "note"]
    assert reply["timeline"][0]["details"]["status"] == "low"
    assert api.get("/api/v1/cases/", {"open": True, "assignee": email}).json()["results"] == [reply]
    assert api.get("/api/v1/cases/", {"state": "open"}).json()["results"] == []
