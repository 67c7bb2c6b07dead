from datetime import date

import pytest
from django.core.management import call_command

from pvdog.actions import pin_stations
from pvdog.base.fleet.models import System
from pvdog.base.stations import store
from pvdog.base.stations.models import Station
from pvdog.intake.fetching.models import Feed
from pvdog.intake.fetching.twins import merge_twins
from pvdog.methods.monthly.models import ToldDrop
from pvdog.pipeline import follow
from tests.world import GOOD_KWH, JANUARY, MARCH, add_station, add_system, add_weather, enter
from weather.choice import Element

pytestmark = pytest.mark.both_databases

PLACE = (36.0567, 140.125)


def add_twins():
    return (
        add_station("つくば", PLACE, amedas_id="40336", name_en="Tsukuba", area_number=40),
        add_station("つくば(館野)", PLACE, download_id="s47646", area_number=40),
    )


@pytest.mark.slow
def test_a_system_on_a_twin_gets_its_verdict(online):
    twin, kept = add_twins()
    system = add_system(online.operator, place=PLACE)
    pin_stations(system, {Element.SUNSHINE: twin, Element.TEMPERATURE: twin})
    assert enter(system, JANUARY, GOOD_KWH).is_waiting
    online.run()
    system = System.unscoped.get(pk=system.pk)
    assert (system.station, system.temperature_station) == (kept, kept)
    assert system.pinned_elements == ["sunshine", "temperature"]
    assert system.verdicts.get().status == "normal"
    [merged] = Station.unscoped.filter(area_number=40)
    assert (merged.name, merged.amedas_id, merged.name_en) == ("つくば(館野)", "40336", "Tsukuba")


def test_weather_and_demand_are_kept(online):
    twin, kept = add_twins()
    add_weather(twin, JANUARY.start, date(2025, 1, 20), online.operator)
    add_weather(kept, date(2025, 1, 15), JANUARY.end, online.operator)
    add_weather(twin, *MARCH)
    for station, year in ((twin, 2020), (kept, 2024)):
        ToldDrop.unscoped.create(operator=online.operator, station=station, month=JANUARY.start)
        ToldDrop.unscoped.create(operator=online.operator, station=station, month=date(year, 1, 1))
        Feed.unscoped.create(
            station=station,
            product="observations",
            wanted_from=date(year, 1, 1),
            wanted_through=date.max,
        )
    merge_twins(follow)
    assert len(store.lit_days(kept, online.operator.pk)) == 62
    assert len(store.lit_days(kept, None)) == 31  # the uploads are still the operator's alone
    assert Feed.unscoped.get(station=kept).wanted_from == date(2020, 1, 1)
    assert ToldDrop.unscoped.filter(station=kept).count() == 3


def test_other_stations_nearby_are_no_twins(online):
    add_station("八丈島", PLACE, amedas_id="44263")
    add_station("八重見ヶ原", PLACE, download_id="a1468", sunshine="none")
    add_station("八丈島", PLACE, download_id="s47678", operator=online.operator)
    merge_twins(follow)
    assert Station.unscoped.count() == 4


def test_a_host_without_a_network_mends_them_by_importing_a_table(db, tmp_path):
    _twin, kept = add_twins()
    table = tmp_path / "amedastable.json"
    entry = '"kjName": "つくば", "lat": [36, 3.4], "lon": [140, 7.5], "elems": "11111111"'
    table.write_text(f'{{"40336": {{{entry}}}}}', encoding="utf-8")
    call_command("import_stations", table)
    assert list(Station.unscoped.values_list("pk", "amedas_id")) == [(kept.pk, "40336")]
