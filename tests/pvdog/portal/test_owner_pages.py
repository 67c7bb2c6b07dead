from datetime import date, timedelta

import pytest
from bs4 import BeautifulSoup
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from pvdog.base.accounts import links
from pvdog.base.accounts.models import Owner
from pvdog.methods.monthly.models import Reading
from pvdog.methods.monthly.periods import period_containing
from tests.pvdog.inspections.recordings import inspect
from tests.world import (
    FEBRUARY,
    GOOD_KWH,
    JANUARY,
    LOW_KWH,
    MARCH,
    add_system,
    add_weather,
    enter,
    first_link,
    owner_url,
    settle,
    subjects,
    visitor,
)


def type_in(world, kwh, **fields):
    data = {"kind": "month", "month": "2025-03-01", "kwh": kwh} | fields
    return visitor().post(owner_url(world.system), data, follow=True).text


def test_the_reminders_link_opens_the_form_at_its_month(world):
    [reminder] = settle()
    assert '<option value="2025-03-01" selected>' in visitor().get(first_link(reminder)).text


def test_a_mail_scanner_changes_nothing_and_spends_nothing(world):
    [reminder] = settle()
    reading_id = enter(world.system, FEBRUARY, GOOD_KWH).pk
    urls = [first_link(reminder), f"{owner_url(world.system)}readings/{reading_id}/withdraw/"]
    urls.append(reminder.extra_headers["List-Unsubscribe"].strip("<>"))
    with CaptureQueriesContext(connection) as queries:
        statuses = {
            method(url).status_code for url in urls for method in (visitor().get, visitor().head)
        }
    assert statuses == {200}
    assert all(query["sql"].startswith("SELECT") for query in queries)
    assert "Generation is normal" in type_in(world, "400")


@pytest.mark.parametrize(
    "typed",
    [
        "412.5",
        "４１２．５",
        " 412.5 kWh",
        "４１２．５ｋＷｈ",
        "412.5KWH",
        "412.5kw",
        "412。5キロ",
        "412.5キロワット時",
    ],
)
def test_a_number_is_read_however_it_is_typed(world, typed):
    assert "Generation is normal" in type_in(world, typed)
    assert Reading.unscoped.get().kwh == 412.5


@pytest.mark.parametrize("typed", ["12,400", "１２，４００", "12、400"])
def test_a_total_may_have_commas(world, typed):
    assert "The total is saved" in type_in(world, "12000", kind="total", day="2025-02-28")
    assert "Generation is normal" in type_in(world, typed, kind="total", day="2025-03-31")
    assert Reading.unscoped.get().kwh == 400


@pytest.mark.parametrize(
    "typed", ["", "about 400", "4,12", "nan", "1e999", "-5", "400 円", "4 00", "\0"]
)
def test_what_is_not_a_number_is_refused_beside_the_field(world, typed):
    assert 'id="id_kwh_error"' in type_in(world, typed)
    assert not Reading.unscoped.exists()


def test_a_period_between_meter_days(world):
    page = type_in(world, "380", kind="period", start="2025-02-11", end="２０２５/３/１０")
    assert "11 Feb – 10 Mar 2025" in page
    assert Reading.unscoped.get().period == (date(2025, 2, 11), date(2025, 3, 10))


def test_a_doubtful_number_is_saved_only_when_the_owner_confirms(world):
    assert "Is a digit missing" in type_in(world, "41")
    assert not Reading.unscoped.exists()
    page = type_in(world, "41", confirmed="")
    assert "Saved: 41\N{NO-BREAK SPACE}kWh for March 2025" in page
    assert "Please check the number that was entered" in page  # it is a tenth of a usual March


@pytest.mark.slow
def test_a_first_low_winter_month_is_not_blamed_on_snow(world):
    add_weather(world.station, date(2024, 7, 1), JANUARY.start)
    for month in range(7, 13):
        enter(
            world.system, period_containing(date(2024, month, 1), None), 450 if month < 11 else 300
        )
    enter(world.system, JANUARY, 150)
    assert "only in winter" not in visitor().get(owner_url(world.system)).text
    enter(world.system, MARCH, GOOD_KWH)
    assert "only in winter" in visitor().get(owner_url(world.system)).text


def test_an_expired_link_offers_a_new_one(world, clock):
    url = owner_url(world.system)
    enter(world.system, MARCH, GOOD_KWH)
    settle()
    clock.shift(timedelta(days=46))
    assert visitor().get(url).status_code == 410

    pages = [
        visitor().post(reverse("request_link"), {"email": email}, follow=True)
        for email in ("Owner@home.example", "owner@home.example", "stranger@home.example")
    ]
    assert all("If this address is registered" in page.text for page in pages)
    [email] = settle()
    assert "Roof" in visitor().get(first_link(email), follow=True).text


def test_an_owner_of_two_systems_sees_both_and_no_others(world):
    add_system(world.operator, "Barn")
    add_system(world.operator, "Neighbour", "other@home.example")
    page = visitor().get(reverse("portal", args=[links.OWNER_PAGES.token(world.system.owner)])).text
    assert ("Roof " in page, "Barn" in page, "Neighbour" in page) == (True, True, False)


def test_an_owner_can_turn_mail_off_and_on(world):
    url = reverse("portal_mail", args=[links.OWNER_PAGES.token(world.system.owner)])
    visitor().post(url)
    assert settle() == []
    visitor().post(url, {"resume": ""})
    assert len(settle()) == 1


def test_the_page_is_in_the_owners_language_until_they_switch(world):
    Owner.unscoped.update(language="ja")
    client = visitor()
    assert "発電量を入力する" in client.get(owner_url(world.system)).text
    client.post(reverse("set_language"), {"language": "en"})
    assert "Enter my generation" in client.get(owner_url(world.system)).text


def test_an_entered_month_is_replaced_only_knowingly(world):
    enter(world.system, MARCH, 186)
    assert 'value="2025-03-01" selected' not in visitor().get(owner_url(world.system)).text
    assert "already entered as 186\xa0kWh. 400\xa0kWh will replace" in type_in(world, "400")
    correcting = f"{owner_url(world.system)}?kind=month&start=2025-03-01&end=2025-03-31"
    assert "now entered for March 2025 is 186\xa0kWh" in visitor().get(correcting).text
    visitor().post(correcting, {"kind": "month", "month": "2025-03-01", "kwh": "400"})
    assert Reading.unscoped.get().kwh == 400


def tabs(url):
    page = BeautifulSoup(visitor().get(url).text, "html.parser")
    return [link.text for link in page.select("main > nav.tabs a")]


def test_an_owner_has_no_empty_tab_but_can_reach_every_chore(world):
    url = owner_url(world.system)
    assert tabs(url) == []
    assert tabs(f"{url}strings/") == ["Present status", "Strings"]
    page = visitor().get(url).text
    for name in ("output", "connections", "report", "privacy"):
        assert reverse(f"owner:{name}", args=["token", world.system.pk]).split("token")[1] in page

    enter(world.system, MARCH, LOW_KWH)
    settle()
    assert tabs(url) == ["Present status", "Case"]


def test_a_normal_month_is_no_all_clear_while_a_bypass_circuit_is_open(world):
    inspect(world.system, "M5-2")
    page = type_in(world, GOOD_KWH)
    assert "A part on the roof is a fire risk" in page and "Generation is normal" not in page
    [subject] = subjects(settle(), "owner@home.example")
    assert subject == "Alarm: A part on the roof is a fire risk"
