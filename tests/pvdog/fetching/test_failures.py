from datetime import date, timedelta

import pytest
from django.utils import timezone

from pvdog.base.stations.models import WeatherMonth
from pvdog.intake.fetching import jma
from pvdog.intake.fetching.models import Feed, Source
from pvdog.intake.fetching.turns import take_turn
from pvdog.pipeline import follow
from pvdog.sources.config import Config
from tests.world import GOOD_KWH, MARCH, enter, subjects, visitor


def stored():
    return {row.month: bytes(row.packed) for row in WeatherMonth.unscoped.all()}


def wait_s():
    return round((Source.objects.get().next_try_at - timezone.now()).total_seconds(), -1)


@pytest.mark.parametrize(
    "fault", ["html_error", "too_large", "429", "504", "cut_off", "empty_list"]
)
@pytest.mark.slow
def test_no_bad_reply_is_stored_or_replaces_good_weather(online, server, clock, fault):
    online.run()
    good = stored()
    server.always("show/table", fault)
    server.always("hourly_s1", fault)
    clock.shift(timedelta(days=6))  # new hours and the revision are both due
    online.run()
    assert stored() == good
    assert Feed.unscoped.get().last_day == date(2025, 4, 9)
    assert "A fetch failed at" in visitor(online.admin).get(online.url("weather")).text

    server.always("show/table", None)
    server.always("hourly_s1", None)
    clock.shift(timedelta(days=1))
    online.run()
    assert Feed.unscoped.get().last_day == date(2025, 4, 16)


def test_reordered_columns_give_the_same_weather(online, server, clock):
    online.run()
    good = stored()
    server.always("show/table", "reordered")
    clock.shift(timedelta(days=6))
    online.run()
    assert Feed.unscoped.get().last_error == ""
    assert stored()[MARCH.start] == good[MARCH.start]


@pytest.mark.slow
def test_the_table_pages_take_over_when_the_download_refuses(online, server):
    server.always("show/table", "html_error")
    enter(online.system, MARCH, GOOD_KWH)
    online.run(turns=42)
    assert len(server.asked("show/table")) == 1
    assert online.system.verdicts.get().status == "normal"


def test_a_request_that_is_too_large_is_halved(online, server):
    server.misbehave("show/table", "too_large")
    online.run()
    assert len(server.asked("show/table")) == 3
    assert Feed.unscoped.get().first_day == date(2025, 2, 1)


def test_it_backs_off_further_each_time_and_honours_retry_after(online, server, clock):
    server.misbehave("show/table", "504", "504", "429")
    server.retry_after = "900"
    waits = []
    for _failure in range(3):
        online.run(turns=1)
        assert not jma.fetch_next(follow)
        waits.append(wait_s())
        clock.shift(timedelta(seconds=waits[-1] + 5))
    assert waits == [60, 120, 900]


def test_turns_are_spaced_and_never_overlap(db, clock):
    def work(source):
        assert not take_turn("jma", 5, pytest.fail)
        return True

    assert take_turn("jma", 5, work)
    assert Source.objects.get().failures == 0
    clock.shift(timedelta(seconds=3))
    assert not take_turn("jma", 5, pytest.fail)
    clock.shift(timedelta(seconds=3))
    assert take_turn("jma", 5, work)


def test_a_dead_workers_turn_is_taken_over(online, clock):
    def die(source):
        raise SystemExit

    with pytest.raises(SystemExit):
        take_turn("jma", 0, die)
    online.run()
    assert stored() == {}
    clock.shift(timedelta(minutes=11))
    online.run()
    assert MARCH.start in stored()


def test_the_host_is_mailed_once_when_jma_has_failed_for_a_day(online, server, clock):
    server.always("/", "504")
    told = []
    for _try in range(6):
        told.append(len(subjects(online.run(), "host@pv.example")))
        clock.shift(timedelta(hours=9))
    assert told == [0, 0, 0, 1, 0, 0]
    assert "JMA has not answered since" in visitor(online.admin).get(online.url("weather")).text


def test_offline_nothing_is_asked(online, server, settings):
    settings.PVDOG_SOURCES = Config.from_env(server.config | {"PVDOG_OFFLINE": "1"})
    online.run()
    visitor(online.admin).post(online.url("find_address"), {"address": "長野県茅野市"})
    assert server.requests == []
