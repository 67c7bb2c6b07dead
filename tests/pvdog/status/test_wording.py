"""What an owner reads beside the headline, and what the office reads in its list."""

import csv
from datetime import date

import pytest
from bs4 import BeautifulSoup

from pvdog import actions
from pvdog.care.status import loading, wording
from pvdog.care.status.models import RoofStatus, StatusCode
from pvdog.methods.findings import Finding, Topic
from pvdog.methods.monthly.periods import period_containing
from tests.pvdog.threads.steps import FIRE_RISK, find_fire_risk, status_mails, told, type_share
from tests.world import (
    FEBRUARY,
    GOOD_KWH,
    LOW_KWH,
    MARCH,
    TYPIST,
    add_station,
    add_system,
    add_weather,
    enter,
    owner_url,
    settle,
    settled_in,
    visitor,
)

SAPPORO = (43.06, 141.33)


def stored(topic, method, since, end, causes=()):
    days = {"since": since, "start": since, "end": end}
    return days | {
        "topic": topic,
        "method": method,
        "status": "loss",
        "causes": causes,
        "set_aside": "",
    }


def reasons(*findings):
    topic = findings[0]["topic"]
    status = RoofStatus(status_code=StatusCode.LOSS, topic=topic, findings=findings)
    return wording.reasons(status, 0.8)


def first_screen(system):
    return (
        BeautifulSoup(visitor().get(owner_url(system)).text, "html.parser").find(id="status").text
    )


@pytest.fixture(autouse=True)
def english(settings):
    settings.LANGUAGE_CODE = "en"


DROP = stored("dropped", "daily", "2025-03-10", "2025-04-08")
INDEX = stored("low", "daily", "2025-03-20", "2025-04-08")
TOTAL = stored("below_usual", "monthly", "2025-03-01", "2025-03-31")


def test_one_loss_is_told_once():
    assert reasons(DROP, INDEX) == []
    assert reasons(DROP, INDEX, TOTAL) == ["The monthly total agrees."]
    fire_risk = stored("open_bypass", "inspections", "2025-04-01", "2025-04-01")
    assert reasons(fire_risk, DROP, INDEX) == [
        "Also found: Generation has dropped (10 Mar – 8 Apr 2025)."
    ]


def test_a_shortfall_of_other_days_is_still_listed():
    earlier = stored("low", "monthly", "2025-02-01", "2025-02-28")
    assert reasons(DROP, earlier) == ["Also found: Generation is low (February 2025)."]


def test_a_gradual_loss_is_named_without_a_size():
    gradual = TOTAL | {"causes": ["gradual_loss"]}
    assert reasons(gradual) == ["Generation seems to be falling little by little."]


@pytest.mark.slow
def test_a_sudden_halving_names_its_month_and_asks_if_it_is_the_energy_sold(world):
    add_weather(world.station, date(2024, 6, 1), date(2024, 12, 31))
    for year, month in [*((2024, m) for m in range(6, 13)), (2025, 1), (2025, 2)]:
        type_share(world.system, period_containing(date(year, month, 1), None), 1.0)
    settle()
    type_share(world.system, MARCH, 0.5)
    [alarm] = status_mails()
    assert "fallen suddenly in March 2025" in alarm.body
    for text in (alarm.body, first_screen(world.system)):
        assert text.count("the generation, not the energy sold") == 1


def test_a_fire_risks_repair_has_its_own_subject(world):
    find_fire_risk(world.system)
    assert told() == [FIRE_RISK]
    actions.mark_fixed(world.system.cases.get(), date(2025, 4, 9), TYPIST)
    assert told() == [f"{FIRE_RISK} (a repair is recorded)"]


def test_a_month_that_cannot_be_judged_leads_its_mail_and_is_on_the_first_screen(world):
    station = add_station("札幌", SAPPORO)
    add_weather(station, date(2025, 2, 1), date(2025, 3, 5))
    add_weather(station, date(2025, 3, 28), date(2025, 4, 8))
    system = add_system(world.operator, "North", "north@home.example", SAPPORO)
    type_share(system, FEBRUARY, 1.0)
    settle()
    enter(system, MARCH, 313)
    unjudged = "There is too little data to judge March 2025."
    assert unjudged in first_screen(system)
    [result] = status_mails("north@home.example")
    assert result.subject.endswith("We cannot judge this period (March 2025)")
    assert result.body.count(unjudged) == 1
    assert result.body.index(unjudged) < result.body.index("February 2025")
    assert "Generated (March 2025): 313" in result.body
    assert "Generated (February 2025): " in result.body


def test_a_normal_roof_says_that_its_latest_month_is_not_entered(world):
    system = settled_in(world.system)
    type_share(system, FEBRUARY, 1.0)
    settle()
    assert "The latest month is not entered yet" in first_screen(system)
    type_share(system, MARCH, 1.0)
    assert "not entered yet" not in first_screen(system)


def test_the_list_of_a_stopped_roof_keeps_its_last_month_apart(world, monkeypatch):
    def with_a_stop(system_ids, gather=loading.evidence_about):
        evidence, start = gather(system_ids), date(2025, 4, 4)
        stop = Finding(Topic.STOPPED, "daily", start, date(2025, 4, 8), start, "daily.stopped", 0.0)
        evidence[world.system.pk].findings.append(stop)
        return evidence

    monkeypatch.setattr(loading, "evidence_about", with_a_stop)
    enter(world.system, MARCH, GOOD_KWH)
    text = visitor(world.admin).get(world.url("export_fleet")).getvalue().decode("utf-8-sig")
    [row] = csv.DictReader(text.splitlines())
    assert (row["State"], row["Latest monthly total: Verdict"]) == ("Stopped", "Enough")
    assert list(row.items())[-3:] == [
        ("Present status: Of what the weather allowed", "0.0"),
        ("Present status: First day", "2025-04-04"),
        ("Present status: Last day", "2025-04-08"),
    ]


def test_staff_withdraw_a_repair_from_its_case(world):
    enter(world.system, MARCH, LOW_KWH)
    settle()
    actions.mark_fixed(world.system.cases.get(), date(2025, 4, 9), TYPIST)
    office, url = visitor(world.admin), world.url("operator:case", world.system.pk)
    words = "Withdraw the repair of 9 Apr 2025"
    link = BeautifulSoup(office.get(url).text, "html.parser").find("a", string=words)
    assert words not in visitor().get(f"{owner_url(world.system)}case/").text
    assert office.post(link["href"]).url == url
    assert not world.system.repairs.exists()
    assert words not in office.get(url).text
