from dataclasses import asdict, replace
from datetime import date
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvdog.formats.weather_files import read_stations
from weather.choice import REACH_KM, Element, StationIndex
from weather.stations import StationInfo, distance_km

HERE = (36.0, 138.0)
FULL = {"sunshine": "estimated", "measures_temperature": True, "measures_wind": True}
OFFICE = {"sunshine": "measured", "measures_irradiance": True, "measures_snow": True}


def station(name, km_north, elevation_m=50.0, **other):
    return StationInfo(name, HERE[0] + km_north / 111.2, HERE[1], elevation_m, **FULL | other)


def chosen(*stations, **options):
    choice = StationIndex(stations).choose(*HERE, **options)
    return {element.value: best.name for element, best in choice.items()}


def test_each_element_has_its_own_station():
    gauge = StationInfo("gauge", *HERE, 50, measures_snow=True)
    assert chosen(gauge, station("near", 2), station("office", 20, **OFFICE)) == {
        "sunshine": "near",
        "irradiance": "office",
        "temperature": "near",
        "wind": "near",
        "snow": "gauge",
    }


def test_nothing_in_reach_gives_nothing():
    assert chosen() == chosen(station("far", 61)) == {}
    assert "snow" not in chosen(station("office", 31, **OFFICE))


@pytest.mark.parametrize(("km", "elevation_m"), [(30, 50), (15, 400)])
def test_irradiance_that_could_not_be_corrected_is_not_chosen(km, elevation_m):
    assert "irradiance" not in chosen(station("near", 1), station("x", km, elevation_m, **OFFICE))


def test_better_instruments_win_only_at_a_similar_distance():
    near = station("near", 5)
    assert chosen(near, station("x", 7, sunshine="measured"))["sunshine"] == "x"
    assert chosen(near, station("x", 10, sunshine="measured"))["sunshine"] == "near"
    choice = chosen(near, station("x", 10, **OFFICE))
    assert (choice["sunshine"], choice["irradiance"], choice["wind"]) == ("x", "x", "near")


def test_height_counts_against_distance():
    stations = station("hill", 4, 700), station("valley", 12, 100)
    assert chosen(*stations, elevation_m=120)["temperature"] == "valley"
    assert chosen(*stations, elevation_m=650)["temperature"] == "hill"


@pytest.mark.parametrize(("km", "elevation_m"), [(0.5, 2500), (4, 800)])
def test_a_town_of_unknown_height_under_a_ridge_does_not_get_it(km, elevation_m):
    valleys = [station("valley", north, 100) for north in (9, -12, 15)]
    assert set(chosen(station("ridge", km, elevation_m), *valleys).values()) == {"valley"}


def test_a_highland_town_keeps_its_own_station():
    valleys = [station("valley", north, 500) for north in (9, -12, 15)]
    assert chosen(station("town", 1, 1200), *valleys)["temperature"] == "town"


def test_only_stations_open_on_the_day_count():
    old = station("old", 1, closed_on=date(2020, 3, 31))
    new = station("new", 2, opened_on=date(2020, 4, 1))
    assert chosen(old, new, on=date(2020, 3, 31))["wind"] == "old"
    assert chosen(old, new, on=date(2020, 4, 1))["wind"] == chosen(old, new)["wind"] == "new"
    assert chosen(new, on=date(2020, 3, 31)) == {}


def test_neighbours_are_the_two_best_others_and_need_no_hash():
    stations = [station("a", 0), station("d", 30), station("b", 10), station("c", -20, None)]
    rows = [SimpleNamespace(**asdict(one)) for one in stations]
    assert [row.name for row in StationIndex(rows).neighbours(rows[0])] == ["b", "c"]
    lonely = StationIndex([stations[0], station("far", 41), station("summit", 5, 3000)])
    assert lonely.neighbours(replace(stations[0])) == []


@given(st.lists(st.tuples(st.floats(-90, 90), st.none() | st.floats(0, 3800)), max_size=12))
def test_the_choice_heads_the_ranking_and_is_in_reach(places):
    index = StationIndex([station(str(n), *place) for n, place in enumerate(places)])
    ranked = index.rank(Element.WIND, *HERE, most=3)
    assert index.choose(*HERE).get(Element.WIND) == next(iter(ranked), None)
    assert len(ranked) <= 3
    assert all(distance_km(*HERE, s.latitude, s.longitude) <= REACH_KM["wind"] for s in ranked)


@pytest.mark.parametrize(
    ("place", "name"),
    [
        ((35.4875, 138.8078), "河口湖"),  # Fujiyoshida, under Mt Fuji
        ((35.3365, 138.7330), "御殿場"),  # the road up it, 3 km from the summit
        ((34.6919, 135.7005), "奈良"),  # Ikoma, 3 km from the station on its ridge
        ((36.6207, 138.5961), "草津"),  # a town at 1,200 m
        ((32.8352, 130.1875), "島原"),  # Unzen's city hall, on the coast under Mt Unzen
        ((36.2380, 137.9720), "松本"),
    ],
)
def test_real_towns_get_a_station_in_their_own_air(shared_data, place, name):
    path = shared_data / "jma" / "stations" / "obsdl_stations_20260720.csv"
    choice = StationIndex(read_stations(path.read_bytes(), path.name)).choose(*place)
    assert choice[Element.SUNSHINE].name == choice[Element.TEMPERATURE].name == name
