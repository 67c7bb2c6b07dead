"""A new host gets from a position to a verdict whichever one of JMA's pages has changed."""

import csv
from datetime import timedelta

import pytest

from pvdog.actions import import_stations
from pvdog.base.fleet.models import System
from pvdog.base.stations.models import Station
from pvdog.formats.weather_files import read_stations
from pvdog.intake.fetching import jma, station_lists
from pvdog.intake.fetching.models import Feed
from pvdog.intake.fetching.station_choice import Chooser
from pvdog.methods.monthly.periods import Period
from pvdog.methods.monthly.wording import explanation
from pvdog.pipeline import follow
from testkit.replay import data
from tests.world import MARCH, add_operator, add_system, enter, settle
from weather.choice import Element

LATEST_DAYS = Period(MARCH.end + timedelta(days=6), MARCH.end + timedelta(days=9))


def verdict_after_fetching(host, turns=40):
    assert enter(host.system, LATEST_DAYS, 50).is_waiting
    for _turn in range(turns):
        host.run(turns=1)
        if not (verdict := host.system.verdicts.get()).is_waiting:
            return verdict
    pytest.fail("it still waits")


@pytest.mark.slow
@pytest.mark.parametrize(
    "broken",
    [
        {},
        {"top/station": "503"},
        {"top/station": b'{"stations": []}'},
        {"etrn": "500"},
        {"amedastable": "500"},
        {"index.php": "500"},
        {"show/table": "500"},
        {"obsdl": "html_error", "amedastable": "empty_list"},
    ],
    ids=str,
)
def test_tsukuba_gets_its_verdict(new_host, server, broken):
    for page, fault in broken.items():
        server.always(page, fault)
    verdict = verdict_after_fetching(new_host)
    assert (verdict.station.download_id, verdict.light_origins) == ("s47646", {"measured": 1})
    assert Station.unscoped.filter(name__startswith="つくば", closed_on=None).count() == 1
    assert [feed.station for feed in Feed.unscoped.exclude(last_day=None)] == [verdict.station]


def test_the_download_is_used_without_its_first_page_if_jma_allows(online, server):
    server.always("index.php", "404")
    server.needs_session = False
    online.run()
    assert Feed.unscoped.get().last_day and not server.asked("etrn")


def test_a_download_that_stays_busy_gives_way_to_the_table_pages(online, server, clock):
    server.always("show/table", "503")
    settle()
    for _try in range(4):
        clock.shift(timedelta(minutes=5))
        jma.fetch_next(follow)
    assert (len(server.asked("show/table")), len(server.asked("etrn/view"))) == (3, 1)


@pytest.mark.slow
def test_a_429_is_not_answered_by_asking_another_page(new_host, server, clock):
    server.always("top/station", "429")
    server.always("show/table", "429")
    for _try in range(5):
        new_host.run()
        clock.shift(timedelta(hours=2))
    assert not server.asked("etrn")


def test_broken_table_pages_do_not_keep_a_station_from_the_mended_download(online, server, clock):
    server.misbehave("show/table", "html_error")
    server.always("etrn", "404")
    online.run()
    clock.shift(timedelta(minutes=3))
    online.run()
    assert Feed.unscoped.get().last_day


@pytest.mark.slow
def test_known_stations_get_weather_while_every_list_is_broken(online, server, clock):
    for page in ("top/station", "etrn/select", "amedastable"):
        server.always(page, "503")
    clock.shift(timedelta(days=400))
    online.run(turns=6)
    assert len(server.asked("etrn/select")) > 1
    enter(online.system, MARCH, 400)
    online.run(turns=3)
    assert online.system.verdicts.get().index


@pytest.mark.slow
def test_only_the_lists_that_systems_wait_for_are_tried_again_soon(new_host, server, clock):
    server.always("top/station", "404")
    server.always("etrn/select", "404")
    for _turn in station_lists.LISTS:
        clock.shift(timedelta(seconds=0.1))
        jma.fetch_next(follow)
    assert System.unscoped.get().station is None  # though the AMeDAS table has Tsukuba
    server.always("etrn/select", None)
    server.requests.clear()
    clock.shift(timedelta(minutes=2))
    new_host.run()
    assert System.unscoped.get().station.download_id == "s47646"
    assert len(server.asked("etrn/select")) < 10


def test_a_place_beyond_all_stations_is_told_so_once_the_lists_are_in(new_host):
    System.unscoped.all().delete()
    at_sea = add_system(new_host.operator, place=(32.46, 139.76))  # Aogashima
    assert enter(at_sea, MARCH, 400).is_waiting
    new_host.run(turns=3)
    assert at_sea.verdicts.get().reason == "no_station"
    assert "No JMA station within 60 km" in explanation(at_sea.verdicts.get())


@pytest.mark.slow
def test_a_roof_waits_for_its_own_area_rather_than_take_a_far_station_for_good(
    new_host, server, clock
):
    server.misbehave("top/station", "503")
    server.misbehave("etrn/select", "503")
    new_host.run(turns=9)
    assert Station.unscoped.filter(download_id="s47662").exists()
    assert System.unscoped.get().station is None
    clock.shift(timedelta(minutes=2))
    new_host.run(turns=1)
    assert System.unscoped.get().station.download_id == "s47646"


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_every_municipality_gets_stations_that_jma_serves(db, server, order):
    folder = server.folder / "stations"
    for name in ("amedastable_2026.json", "obsdl_stations_20260720.csv")[::order]:
        import_stations(read_stations((folder / name).read_bytes(), name))
    assert Station.unscoped.count() == len(data.stations(server.folder))
    assert Station.unscoped.get(download_id="a0602").sunshine == "none"  # Toyonaka's was removed
    with (folder / "municipalities_localgovjp.csv").open(encoding="utf-8-sig") as file:
        towns = list(csv.DictReader(file))
    chooser, without = Chooser(add_operator("Everywhere")[0].pk), []
    for town in towns:
        chosen = chooser.choose(System(latitude=float(town["lat"]), longitude=float(town["lng"])))
        if not {Element.SUNSHINE, Element.TEMPERATURE} <= chosen.keys():
            without.append(town["city"])
        for station in chosen.values():
            assert not data.stations(server.folder)[station.download_id]["observation_ended_on"]
    assert (len(towns), without) == (1916, ["青ヶ島村"])  # 70 km from Hachijojima
