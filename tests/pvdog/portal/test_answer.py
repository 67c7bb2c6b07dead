"""The owner's page starts with the stored status, and no page of a system says otherwise."""

from datetime import date

import pytest
from bs4 import BeautifulSoup
from django.urls import reverse

from pvdog import actions
from pvdog.base.accounts import links
from pvdog.base.accounts.models import Logo, Operator
from pvdog.base.fleet.models import System
from pvdog.care.status.deciding import CODES
from pvdog.care.status.models import RoofStatus, StatusCode
from pvdog.methods.monthly.periods import Period, period_containing
from tests.pvdog.inspections.recordings import inspect
from tests.world import (
    FEBRUARY,
    GOOD_KWH,
    LOW_KWH,
    MARCH,
    TYPIST,
    add_operator,
    add_system,
    add_weather,
    enter,
    first_link,
    owner_url,
    settle,
    subjects,
    visitor,
)


def read(reply):
    assert reply.status_code == 200
    return BeautifulSoup(reply.text, "html.parser")


def page_of(world, path=""):
    return read(visitor().get(owner_url(world.system) + path))


def words(tag):
    return " ".join(tag.text.split())


def typed(world, **fields):
    return read(visitor().post(owner_url(world.system), fields, follow=True))


@pytest.mark.slow
def test_the_dog_smiles_only_over_a_normal_roof(world):
    for topic, code in CODES.items():
        finding = {"topic": topic, "status": code.slug, "method": "", "kind": "", "set_aside": ""}
        findings = [finding | {"causes": []}]
        RoofStatus.unscoped.update(status_code=code, topic=topic, findings=findings)
        page = page_of(world)
        assert words(page.select_one("#status h2")) == topic.label
        assert ("dog-normal" in str(page.body)) == (code == StatusCode.NORMAL), topic


def test_a_new_owners_button_leads_to_the_form_and_a_reminder_opens_on_it(world):
    page = page_of(world)
    assert page.select_one(page.select_one("#next-step")["href"]).select("#reading-form")
    [reminder] = settle()
    assert read(visitor().get(first_link(reminder))).select_one("main .card")["id"] == "entry"
    enter(world.system, MARCH, GOOD_KWH)
    assert read(visitor().get(first_link(reminder))).select_one("main .card")["id"] == "status"


def test_asking_for_an_inspection_joins_the_case_and_mails_the_installer_once(world):
    enter(world.system, MARCH, LOW_KWH)
    settle()
    action = page_of(world).select_one("#status form")["action"]
    assert visitor().get(action).status_code == 405
    page = [read(visitor().post(action, follow=True)) for _ in range(2)][-1]
    assert world.system.cases.get().requested_at
    assert subjects(settle(), world.admin.user.email) == ["Roof: The owner asked for an inspection"]
    assert "ask for an inspection" not in page.text.lower()
    assert page.select_one("#next-step")["href"].endswith("/case/#note")
    assert page_of(world, "case/").select("form#note textarea")


def test_a_fire_risk_gives_the_phone_then_the_mail_then_the_case(world):
    enter(world.system, MARCH, GOOD_KWH)
    inspect(world.system, "M5-2")
    settle()
    Operator.objects.update(contact_phone="03-0000-0000")
    page = page_of(world)
    assert [link["href"] for link in page.select("#next-step, #status .contact a")] == [
        "tel:03-0000-0000",
        "tel:03-0000-0000",
        "mailto:office@operator.example",
    ]
    assert "normal" not in page.main.text.lower() and not page.select("#earnings")
    Operator.objects.update(contact_phone="")
    assert page_of(world).select_one("#next-step")["href"] == "mailto:office@operator.example"
    Operator.objects.update(contact_email="")
    assert page_of(world).select_one("#next-step")["href"].endswith("/case/#note")


def test_a_healthy_owner_sees_the_month_and_its_worth_beside_last_years(world):
    System.unscoped.update(tariff_yen_kwh=20, feed_in_ends_on=date(2030, 1, 1))
    last_march = period_containing(date(2024, 3, 1), None)
    add_weather(world.station, *last_march)
    for period, kwh in (last_march, 420), (FEBRUARY, 350), (MARCH, 400):
        enter(world.system, period, kwh)
    page = page_of(world)
    assert [words(month) for month in page.select("#earnings dl > div")] == [
        "March 2025 400 kWh Worth about 8,000 yen",
        "March 2024 420 kWh Worth about 8,400 yen",
    ]
    assert "an estimate" in page.select_one("#earnings").text
    assert not page.select("#next-step")


def test_the_bars_are_to_scale_and_mark_the_problem(world):
    enter(world.system, FEBRUARY, 360)
    low = enter(world.system, MARCH, LOW_KWH)
    page = page_of(world)
    [made], [short], allowed = (
        [float(bar["height"]) for bar in page.select(f"#bars rect.{kind}")]
        for kind in ("made", "short", "allowed")
    )
    assert short / made == pytest.approx(0.5, abs=0.01)
    assert short / allowed[1] == pytest.approx(low.index, abs=0.01)


def test_outside_the_details_a_loss_has_one_figure(world):
    low = enter(world.system, MARCH, LOW_KWH)
    page = page_of(world)
    assert page.select("details#details:not([open]) .reading")
    for details in page.select("details"):
        details.extract()
    assert [word for word in page.main.text.split() if "%" in word] == [f"{int(low.index * 100)}%"]


def test_an_older_months_result_is_shown_beside_the_present_status(world):
    enter(world.system, MARCH, GOOD_KWH)
    page = typed(world, kind="month", month="2025-01-01", kwh="150")
    assert "Saved: 150 kWh for January 2025. The roof made only" in words(page.select_one("#saved"))
    assert words(page.select_one("#status h2")) == "Generation is normal"


def test_a_reading_that_waits_for_weather_does_not_hide_a_loss(world):
    enter(world.system, MARCH, LOW_KWH)
    start, end = Period(date(2025, 4, 1), date(2025, 4, 9))
    page = typed(world, kind="period", start=start, end=end, kwh="120")
    assert "Saved: 120 kWh for 1 Apr – 9 Apr 2025" in words(page.select_one("#saved"))
    assert "weather" in page.select_one("#saved").text
    assert words(page.select_one("#status h2")) == "Generation is low"


def test_a_doubted_numbers_button_opens_its_correction(world):
    enter(world.system, MARCH, 10 * GOOD_KWH)
    form = page_of(world, page_of(world).select_one("#next-step")["href"])
    assert form.select_one("option[selected]")["value"] == "2025-03-01"


@pytest.mark.slow
def test_after_a_repair_every_page_speaks_of_it_and_none_asks_for_an_inspection(world):
    enter(world.system, MARCH, LOW_KWH)
    settle()
    actions.record_repair(world.system, date(2025, 4, 5), TYPIST)
    for client, url in (
        (visitor(), owner_url(world.system)),
        (visitor(world.admin), world.system_url),
    ):
        for path in ("", "daily/", "strings/", "inspections/", "case/", "report/", "output/"):
            page = read(client.get(url + path))
            assert "Repaired. We are checking the result" in page.select_one("#status").text
            assert "ask for an inspection" not in page.text.lower()


def test_the_header_has_the_installers_name_and_only_its_logo(world):
    Logo.unscoped.create(operator=add_operator("Rival")[0], jpeg=b"theirs")
    header = page_of(world).header
    assert (words(header), header.img) == ("Sunny Roofs", None)
    Logo.unscoped.create(operator=world.operator, jpeg=b"ours")
    assert visitor().get(page_of(world).header.img["src"]).content == b"ours"


def test_the_owners_list_shows_each_status(world):
    enter(world.system, MARCH, LOW_KWH)
    add_system(world.operator, "Barn")
    url = reverse("portal", args=[links.OWNER_PAGES.token(world.system.owner)])
    assert [words(row) for row in read(visitor().get(url)).select(".choice")] == [
        "Barn Waiting for the first data Waiting",
        "Roof Generation is low Losing energy",
    ]
