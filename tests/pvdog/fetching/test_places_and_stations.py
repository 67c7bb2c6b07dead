from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command

from pvdog.actions import import_stations
from pvdog.base.fleet.models import System
from pvdog.base.stations.models import Station
from pvdog.intake.fetching.models import Source
from tests.world import (
    GOOD_KWH,
    MARCH,
    add_station,
    add_system,
    api_client,
    enter,
    system_form,
    visitor,
)
from weather.stations import StationInfo


def register(online, **fields):
    return visitor(online.admin).post(online.url("new_system"), system_form(position="", **fields))


@pytest.mark.slow
def test_the_station_list_is_fetched_on_first_use_and_places_the_waiting_systems(online):
    Source.objects.all().delete()
    system = add_system(online.operator, place=(36.51, 137.85))
    assert system.station is None
    online.run(turns=20)
    system.refresh_from_db()
    assert (system.station.name, system.station.download_id, system.station.sunshine) == (
        "大町",
        "a0399",
        "estimated",
    )
    assert system.snow_station == system.station
    assert Station.unscoped.get(name="東京").measures_irradiance
    assert not Station.unscoped.get(download_id="s47605").measures_irradiance  # Kanazawa
    assert Station.unscoped.exclude(closed_on=None).exists()
    assert enter(system, MARCH, GOOD_KWH).light_origins["sunshine"] == 1


def test_an_address_is_saved_only_after_its_match_is_confirmed(online, server):
    address = "長野県茅野市塚原2-6-1 メゾン101"
    page = register(online, address=address).text
    assert "Is this the place?" in page
    assert not System.unscoped.filter(name="House").exists()
    assert "メゾン" not in server.asked("AddressSearch")[0].query["q"]

    match = page.split('name="match" value="')[1].split('"')[0]
    register(online, address=address, match=match)
    house = System.unscoped.get(name="House")
    assert (round(house.latitude, 1), round(house.longitude, 1)) == (36.0, 138.2)


def test_the_municipality_table_answers_when_gsi_does_not(online, server, shared_data):
    server.always("AddressSearch", "504")
    assert "The address was not found" in register(online, address="松本市深志1-1").text
    table = shared_data / "jma/stations/municipalities_localgovjp.csv"
    call_command("import_municipalities", table, stdout=StringIO())
    found = api_client(online.operator).post(
        "/api/v1/places/", {"address": "松本市深志1-1"}, content_type="application/json"
    )
    assert [place["title"] for place in found.json()] == ["長野県松本市"]


def test_a_station_picked_by_name_stands_in_for_the_position(online):
    register(online, main_station=online.station.pk)
    assert System.unscoped.get(name="House").latitude == online.station.latitude


def test_the_operator_pins_one_element_and_gives_it_back(online):
    other = add_station("府中", (35.68, 139.48), elevation_m=59)
    url, admin = online.url("choose_stations", online.system.pk), visitor(online.admin)
    assert "府中 20.0 km · height 59 m" in admin.get(url).text

    admin.post(url, {"temperature": other.pk})
    system = System.unscoped.get()
    assert (system.station, system.temperature_station) == (online.station, other)
    assert enter(system, MARCH, GOOD_KWH).stations["temperature"] == "府中"

    admin.post(url, {})
    assert System.unscoped.get().temperature_station == online.station
    assert system.verdicts.get().is_stale


def test_a_system_moves_when_its_station_closes(online):
    online.run()
    add_station("練馬", (35.74, 139.59))  # nearer, but with no download id
    other = add_station("府中", (35.68, 139.48), download_id="a1133")
    import_stations(
        [StationInfo("東京", 35.6917, 139.75, download_id="s47662", closed_on=date(2025, 4, 1))]
    )
    assert System.unscoped.get().station == other
