"""A reading that waits for weather says why, and the host hears of a long wait."""

from datetime import date, timedelta

import pytest
from django.utils import translation

from pvdog.actions import pin_stations
from pvdog.base.fleet.services import set_watched
from pvdog.methods.monthly.periods import Period
from pvdog.methods.monthly.wording import explanation
from pvdog.ops.schedule import HOURLY_CHORES
from pvdog.pipeline import follow
from pvdog.sources.config import Config
from tests.world import (
    GOOD_KWH,
    JANUARY,
    MARCH,
    add_station,
    api_client,
    enter,
    first_link,
    settle,
    subjects,
    visitor,
)
from weather.choice import Element

TOLD = "気象データが3日間届かず、診断できない入力値があります"


def cause(host):
    [verdict] = api_client(host.operator).get("/api/v1/verdicts/").json()["results"]
    return verdict["waiting_because"]


def mails_of_waits():
    HOURLY_CHORES["report_long_waits"]()
    return [mail for mail in settle() if subjects([mail], "host@pv.example") == [TOLD]]


@pytest.mark.slow
def test_the_cause_follows_the_fetching(online, server, clock):
    enter(online.system, MARCH, GOOD_KWH)
    assert cause(online) == "fetching"
    server.misbehave("show/table", "504")
    online.run()
    assert cause(online) == "source_failing"
    follow(set_watched(online.system, False))
    assert cause(online) == "system_paused"
    follow(set_watched(online.system, True))
    clock.shift(timedelta(minutes=2))
    online.run()
    assert cause(online) is None


def test_a_period_that_ends_today_waits_for_tomorrow(online):
    enter(online.system, Period(date(2025, 4, 1), date(2025, 4, 10)), 100)
    online.run()
    assert cause(online) == "not_published"


def test_a_pinned_station_that_jma_does_not_serve(online):
    own = add_station("庭", (35.7, 139.7), operator=online.operator)
    pin_stations(online.system, {Element.SUNSHINE: own})
    enter(online.system, MARCH, GOOD_KWH)
    assert cause(online) == "station_not_served"


def test_a_host_that_turned_fetching_off_is_not_mailed(online, server, settings, clock):
    settings.PVDOG_SOURCES = Config.from_env(server.config | {"PVDOG_OFFLINE": "1"})
    enter(online.system, MARCH, GOOD_KWH)
    clock.shift(timedelta(days=4))
    assert cause(online) == "fetching_off" and not mails_of_waits()


@pytest.mark.slow
def test_owner_and_operator_read_why(online, server, clock):
    [reminder] = [mail for mail in online.run() if mail.to == ["owner@home.example"]]
    server.always("/", "html_error")
    enter(online.system, JANUARY, GOOD_KWH)
    online.run()
    why = "Fetching it from JMA is failing at present."
    assert why in visitor().get(first_link(reminder), follow=True).text
    assert why in visitor(online.admin).get(online.system_url).text
    japanese = visitor(online.admin)
    japanese.cookies["django_language"] = "ja"
    assert "取得を断られました" in japanese.get(online.url("weather")).text


def test_broken_lists_are_named_and_the_host_is_told_once(new_host, server, clock):
    server.always("top/station", "404")
    server.always("etrn/select", "404")
    enter(new_host.system, MARCH, GOOD_KWH)
    assert cause(new_host) == "fetching"
    new_host.run(turns=3)
    assert cause(new_host) == "station_list_failing"
    assert "list of stations cannot be" in visitor(new_host.admin).get(new_host.url("weather")).text
    enter(new_host.system, JANUARY, GOOD_KWH)
    told = []
    for _check in range(5):
        clock.shift(timedelta(hours=25))
        told.append(mails_of_waits())
    assert list(map(len, told)) == [0, 0, 1, 0, 0]
    assert "読み込めません。自動で再試行を続けています。（該当する入力値：2件）" in told[2][0].body


@pytest.mark.slow
def test_a_later_wait_is_told_again_even_if_nothing_seems_to_fail(online, clock):
    for period in (MARCH, Period(date(2024, 5, 1), date(2024, 5, 31))):
        enter(online.system, period, GOOD_KWH)
        settle()
        clock.shift(timedelta(days=3, hours=1))
        assert len(mails_of_waits()) == 1
        online.run()
        assert not mails_of_waits()


@pytest.mark.parametrize(
    ("language", "seam"), [("ja", "診断します。気象庁から"), ("en", ". It is being fetched")]
)
def test_the_cause_is_spaced_as_its_language_does(online, language, seam):
    enter(online.system, MARCH, GOOD_KWH)
    with translation.override(language):
        assert seam in explanation(online.system.verdicts.get())
