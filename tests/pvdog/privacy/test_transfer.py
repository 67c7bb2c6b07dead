import re
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from pvdog import actions
from pvdog.actions import pin_stations
from pvdog.base.accounts.models import Operator, Owner
from pvdog.base.fleet.models import System
from pvdog.base.fleet.services import OwnerDetails
from pvdog.base.stations.models import Station, WeatherMonth
from pvdog.care.privacy import consent, graph, transfer
from pvdog.care.status.models import RoofStatus, StatusEvent
from tests.world import (
    GOOD_KWH,
    JANUARY,
    LOW_KWH,
    MARCH,
    add_operator,
    add_station,
    add_system,
    add_weather,
    api_client,
    enter,
    first_link,
    owner_url,
    settle,
    subjects,
    visitor,
)
from weather.choice import Element

pytestmark = pytest.mark.both_databases

BUYER = {"owner_name": "Sato", "owner_language": "en", "name": "Sato roof", "is_sure": "on"}


def results(system):
    return list(system.verdicts.order_by("start").values_list("actual_kwh", "index", "status"))


@pytest.mark.parametrize("email", ["sato@home.example", ""])
def test_a_new_owner_gets_the_history_and_nothing_of_the_old_one(world, home, tables_with, email):
    before, old_link = results(home), owner_url(home)
    visitor().post(old_link + "privacy/withdraw/")
    visitor(world.admin).post(world.url("new_owner", home.pk), BUYER | {"owner_email": email})
    mails = settle()

    system = System.unscoped.get(pk=home.pk)
    assert (system.owner.name, system.is_active, results(system)) == ("Sato", True, before)
    assert tables_with("yamada") == set()
    assert visitor().get(old_link).status_code == 410
    assert not (system.grants.exists() or system.keys.exists() or system.consents.exists())
    assert ([email] in [mail.to for mail in mails]) == bool(email)
    for page in ("", "privacy/", "connections/"):
        assert visitor().get(owner_url(system) + page).status_code == 200
    assert (
        "Passed to a new owner" in visitor(world.admin).get(world.url("system_log", home.pk)).text
    )


def test_the_present_owner_is_not_a_new_one(world):
    data = BUYER | {"owner_email": "Owner@home.example"}
    page = visitor(world.admin).post(world.url("new_owner", world.system.pk), data)
    assert "present owner&#x27;s address" in page.text


@pytest.mark.slow
def test_every_row_moves_to_the_other_operator(world, home, tables_with):
    rival, admin = add_operator("Rival")
    add_system(rival, reference=home.reference)
    old_link, before = owner_url(home), results(home)
    page = visitor(world.admin).post(world.url("hand_over", home.pk))
    code = re.search(r'class="secret">(\w+)', page.text)[1]
    assert tables_with(code) == set()
    visitor(admin).post(reverse("take_over", args=[rival.pk]), {"code": f" {code.upper()} "})

    system = System.objects.of(rival).get(pk=home.pk)
    for model, rows in graph.rows_of(system).items():
        for key in graph.keys(model):
            for row in rows:
                target = getattr(row, key.name)
                operator = (
                    target if isinstance(target, Operator) else getattr(target, "operator", None)
                )
                assert operator in (None, rival), (model, key)
    assert system.cases.get().assignee is None
    assert not system.keys.exists()
    assert system.grants.get().owner == system.owner
    assert tables_with("Pays late") == set()
    assert "imports.Row" not in tables_with("yamada")
    assert [owner.name for owner in Owner.objects.of(world.operator)] == ["Owner"]
    assert not consent.status(system).is_given
    assert visitor().get(old_link).status_code == 410
    assert visitor(world.admin).get(world.url("operator:system", home.pk)).status_code == 404
    old_log = visitor(world.admin).get(world.url("audit_log")).text
    assert "Passed to another operator" in old_log
    assert "yamada" not in old_log.lower()

    (told,) = [mail for mail in settle() if "Rival now looks after" in mail.subject]
    assert visitor().get(first_link(told)).status_code == 200
    assert results(system) == before


@pytest.mark.slow
@pytest.mark.parametrize("is_private", [True, False])
def test_uploaded_weather_is_copied_so_that_verdicts_stand(world, home, is_private):
    station = add_station("Yard", (35.8, 139.8), operator=world.operator if is_private else None)
    add_weather(station, JANUARY.start, MARCH.end, world.operator)
    pin_stations(home, dict.fromkeys(Element, station))
    settle()
    before = results(home)
    rival, _admin = add_operator("Rival")
    system = actions.take_over(rival, transfer.offer(home))
    settle()
    assert results(system) == before
    assert before[0][1] is not None
    assert system.station.operator == (rival if is_private else None)
    assert Station.unscoped.filter(name="Yard").count() == 1 + is_private
    for operator in (world.operator, rival):
        assert WeatherMonth.objects.of(operator).count() == 3


def test_a_code_works_once_for_a_week_and_for_another_operator(world, clock):
    rival, _admin = add_operator("Rival")

    def refusal(operator, code):
        with pytest.raises(ValidationError) as error:
            actions.take_over(operator, code)
        return error.value.messages[0]

    replaced, old = transfer.offer(world.system), transfer.offer(world.system)
    assert "unknown" in refusal(rival, replaced)
    assert "already yours" in refusal(world.operator, old)
    clock.shift(timedelta(days=7, seconds=1))
    assert "unknown" in refusal(rival, old)
    code = transfer.offer(world.system)
    actions.take_over(rival, code)
    assert "unknown" in refusal(world.operator, code)


@pytest.fixture
def alarmed(world):
    enter(world.system, MARCH, LOW_KWH)
    assert alarms_to("owner@home.example") == 1
    return System.unscoped.get(pk=world.system.pk)


def alarms_to(address):
    return sum("Alarm" in subject for subject in subjects([*settle(), *settle()], address))


def test_a_take_over_keeps_the_status_and_does_not_mail_the_alarm_again(alarmed):
    rival, _admin = add_operator("Rival")
    system = actions.take_over(rival, transfer.offer(alarmed))
    [moved] = [email for email in [*settle(), *settle()] if email.to == ["owner@home.example"]]
    assert "Rival now looks after" in moved.subject
    assert "Status now: Generation is low" in moved.body
    assert RoofStatus.objects.of(rival).get().code.slug == "loss"
    assert StatusEvent.objects.of(rival).count() == 1
    enter(system, MARCH, GOOD_KWH)
    [ending] = subjects(settle(), "owner@home.example")
    assert "withdrawn" in ending


@pytest.mark.parametrize("is_sold", [True, False])
def test_a_new_owner_or_a_corrected_address_is_told_of_the_alarm_once(alarmed, is_sold):
    if is_sold:
        actions.pass_to_owner(alarmed, OwnerDetails("Sato", "sato@home.example", "en"), "Sold", "")
    else:
        change = {"owner": {"email": "sato@home.example"}}
        api_client(alarmed.operator).patch(
            f"/api/v1/systems/{alarmed.pk}/", change, "application/json"
        )
    assert alarms_to("sato@home.example") == 1
    enter(System.unscoped.get(pk=alarmed.pk), MARCH, LOW_KWH - 1)
    assert settle() == []
