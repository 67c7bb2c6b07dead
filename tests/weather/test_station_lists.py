"""Reading an area's stations, and finding them again in the AMeDAS table."""

import csv
import json
from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvdog.formats.weather_files import read_stations
from weather.areas import areas_near
from weather.jma_station_lists import parse_area_stations, parse_areas, parse_table_page_stations
from weather.station_matching import match_stations
from weather.stations import StationInfo

TITLE = "地点名：丘\nカナ:オカ\n北緯：36度30.0分\n東経：140度15.0分\n標高：12.5m"
HILL = StationInfo(
    "丘", 36.5, 140.25, 12.5, "a0001", kana="オカ", sunshine="estimated", area_number=40,
    measures_temperature=True,
)  # fmt: skip


def marker(**changes):
    fields = {"stid": "a0001", "stname": "丘", "prid": "40", "kansoku": "101200", "title": TITLE}
    return fields | {"kind": "station", "ended": False} | changes


def stations_in(*markers):
    return parse_area_stations(json.dumps({"markers": markers}), 40)


def view_point(closed="'9999','99','99'"):
    values = "'a','0001','丘','オカ','36','30.0','140','15.0','12.5','1','0','1','2','0','0'"
    return f"<area onmouseover=\"javascript:viewPoint({values},{closed},'','','','','');\">"


def test_both_lists_give_the_same_station_once():
    assert stations_in(marker(), marker(), {"kind": "move"}) == [HILL]
    assert parse_table_page_stations(view_point() * 2, 40) == [HILL]


def test_a_station_that_has_ended_is_closed_even_without_a_date():
    assert stations_in(marker(ended=True))[0].closed_on < date(1976, 1, 1)
    [closed] = parse_table_page_stations(view_point("'2003','1','31'"), 40)
    assert closed.closed_on == date(2003, 1, 31)


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_entries_the_open_one_in_this_area_is_believed(order):
    assert stations_in(*[marker(), marker(ended=True), marker(prid="41")][::order]) == [HILL]


def test_one_odd_entry_is_left_out_but_a_new_layout_is_refused():
    odd = marker(stid="a0002", title="")
    assert stations_in(odd, *[marker()] * 20) == [HILL]
    with pytest.raises(ValueError, match="lack"):
        stations_in(odd, marker())


_VALUES = st.sampled_from([None, True, 7, 1e400, "", "x", "9" * 9, [], [[None]], {}])


@given(st.dictionaries(st.sampled_from(sorted(marker())), _VALUES), _VALUES)
def test_changed_json_gives_a_station_with_an_id_or_a_value_error(changes, value):
    for reply in ({"markers": [marker(**changes)]}, {"markers": value, "prefTable": value}, value):
        with pytest.raises(ValueError, match=r"area|JSON|page"):
            parse_areas(json.dumps(reply))
        try:
            stations = parse_area_stations(json.dumps(reply), 40)
        except ValueError:
            continue
        assert [(s.download_id, s.latitude) for s in stations] == [("a0001", 36.5)]


@pytest.mark.parametrize(
    ("changes", "is_same"),
    [
        ({"name": "丘（旧丘）", "latitude": 36.53}, True),
        ({"name": "新丘", "latitude": 36.51}, True),
        ({"name": "新丘", "latitude": 36.53}, False),
        ({"name": "新丘", "sunshine": "none"}, False),
        ({"name": "新丘", "closed_on": date(2000, 1, 1)}, False),
        ({"latitude": 36.7}, False),
    ],
)
def test_a_station_is_known_by_its_place_under_another_name(changes, is_same):
    in_amedas = replace(HILL, download_id=None, amedas_id="40001")
    assert match_stations([in_amedas], [replace(HILL, **changes)]) == ({0: 0} if is_same else {})


def test_numbers_decide_before_names_and_places():
    moved = replace(HILL, name="谷", latitude=37)
    assert match_stations([HILL], [replace(HILL, download_id="a0002"), moved]) == {0: 1}


@pytest.fixture(scope="module")
def tables(shared_data):
    names = ("amedastable_2026.json", "obsdl_stations_20260720.csv")
    return [read_stations((shared_data / "jma/stations" / n).read_bytes(), n) for n in names]


def test_jmas_tables_match_as_a_published_join_has_them(tables, shared_data):
    amedas, download = tables
    with (shared_data / "jma/stations/amedas_stations_all.csv").open(encoding="utf-8") as file:
        joined = {row["station_id"]: int(row["block_no"]) for row in csv.DictReader(file)}
    pairs = [(amedas[a], download[d]) for a, d in match_stations(amedas, download).items()]
    assert len(pairs) == len(amedas) == 1286
    known = [(a, d) for a, d in pairs if a.amedas_id in joined]
    assert len(known) == 1284
    assert all(joined[a.amedas_id] == int(d.download_id[1:]) for a, d in known)
    assert [a.name for a, d in pairs if a.area_number != d.area_number] == ["富士山"]  # on a border


def test_every_station_lies_in_an_area_near_it(tables):
    assert all(s.area_number in areas_near(s.latitude, s.longitude) for s in tables[0])
    assert areas_near(36.08, 140.08)[0] == 40
    assert areas_near(52, 5) == []
