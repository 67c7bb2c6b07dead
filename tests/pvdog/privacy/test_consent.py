import pytest

from pvdog.base.fleet.models import System
from pvdog.care.privacy import consent
from tests.world import (
    LOW_KWH,
    MARCH,
    add_system,
    api_client,
    enter,
    owner_url,
    settle,
    subjects,
    system_form,
    visitor,
)

MISSING = "is not recorded yet"


def is_watched(system):
    return System.unscoped.get(pk=system.pk).is_active


def test_an_owner_is_asked_and_agrees_once_and_looking_changes_nothing(world):
    client, url = visitor(), owner_url(world.system)
    assert MISSING in client.get(url).text
    for page in ("privacy/?version=1", "privacy/withdraw/", "privacy/delete/"):
        assert client.get(url + page).status_code == 200
    client.post(url + "privacy/", {"version": 0})
    assert not world.system.consents.exists()

    for _click in range(2):
        client.post(url + "privacy/", {"version": 1})
    record = world.system.consents.get()
    assert (record.is_given, record.version, record.source, record.author) == (
        True,
        1,
        "owner",
        "Owner",
    )
    assert MISSING not in client.get(url).text


def test_a_new_text_asks_again(world, monkeypatch):
    visitor().post(owner_url(world.system) + "privacy/", {"version": 1})
    monkeypatch.setattr(consent, "VERSION", 2)
    assert MISSING in visitor().get(owner_url(world.system)).text


@pytest.mark.parametrize(("day", "saved"), [("2025-04-01", 1), ("2025-04-11", 0), ("", 0)])
def test_consent_on_paper_needs_a_past_date(world, day, saved):
    url = world.url("operator:privacy", world.system.pk)
    visitor(world.admin).post(url, {"version": 1, "signed_on": day})
    assert world.system.consents.filter(source="operator", signed_on="2025-04-01").count() == saved
    assert world.system.consents.count() == saved


def test_withdrawal_stops_watching_and_mail_until_consent_is_given_again(world):
    system, url = world.system, owner_url(world.system) + "privacy/"
    enter(system, MARCH, LOW_KWH)  # its alarm waits in the outbox
    visitor().post(url + "withdraw/")
    mails = settle()
    assert subjects(mails, "owner@home.example") == []
    assert subjects(mails, world.admin.user.email) == ["Consent was withdrawn: Roof"]

    page = visitor(world.admin).post(world.url("edit_system", system.pk), system_form())
    assert "has withdrawn consent" in page.text
    answer = api_client(world.operator).patch(
        f"/api/v1/systems/{system.pk}/", {"is_active": True}, "application/json"
    )
    assert answer.status_code == 400
    assert not is_watched(system)

    visitor().post(url, {"version": 1})
    assert is_watched(system)


def test_consent_does_not_resume_what_the_operator_paused(world):
    system = add_system(world.operator, is_active=False)
    visitor().post(owner_url(system) + "privacy/withdraw/")
    visitor().post(owner_url(system) + "privacy/", {"version": 1})
    assert not is_watched(system)
