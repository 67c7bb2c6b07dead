from collections import Counter
from datetime import date

import numpy as np
import pytest

from pvdog.formats.errors import InputError
from pvdog.formats.weather_files import read_stations
from weather.stations import distance_km

HEADER = (
    "都府県振興局,観測所番号,種類,観測所名,ｶﾀｶﾅ名,緯度(度),緯度(分),経度(度),経度(分),"
    "海面上の高さ(ｍ),観測開始年月日,備考1,備考2\n"
)


def real(shared_data, name):
    return read_stations((shared_data / "jma/stations" / name).read_bytes(), name)


def test_distance_for_numbers_and_arrays():
    # A degree of a great circle is 111.2 km.
    assert distance_km(35, 139, 36, 139) == pytest.approx(111.2, abs=0.01)
    far = distance_km(0, 0, np.zeros(2), np.array([0, 180]))
    assert far == pytest.approx([0, 180 * 111.2], rel=1e-4)


def test_a_station_on_two_sites_is_one_station():
    rows = (
        "北,10001,官,青葉,ｱｵﾊﾞ,36,30,138,15,40,(昭50.5.1)平元.2.3,10901,気温、雨\n"
        "北,10001,官,青葉,ｱｵﾊﾞ,36,31,138,16,45,平元.2.3,－,風、日照\n"
        "北,10002,官,空港,ｸｳｺｳ,36,0,138,0,5,#,－,日照・湿度・気圧を除く\n"
    )
    office, airport = read_stations((HEADER + rows).encode("cp932"), "m.csv")
    assert (office.kana, office.latitude, office.longitude) == ("アオバ", 36.5, 138.25)
    assert (office.sunshine, office.measures_wind, office.measures_snow) == ("measured", True, True)
    assert office.opened_on == date(1989, 2, 3)
    assert (airport.sunshine, airport.measures_temperature) == ("none", True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "北,10001,四,青葉,ｱｵﾊﾞ,136,30,138,15,40,#,－,－", "row 2: .* position"),
        ("観測所番号\n10001", "no column 観測所名"),
        ("a,b\n1,2", "not a station table"),
        ('{"10001": {"lat": [36', "cut off"),
        ("[1, 2]", "not JMA's station table"),
    ],
)
def test_bad_tables_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_stations(text.encode(), "m.csv")


def test_the_download_list_has_the_known_counts(shared_data):
    working = [s for s in real(shared_data, "obsdl_stations_20260720.csv") if not s.closed_on]
    assert Counter(s.sunshine for s in working) == {"measured": 157, "estimated": 688, "none": 442}
    assert sum(s.measures_snow for s in working) == 394


def test_the_three_amedas_tables_agree(shared_data):
    def instruments(station):
        return station.sunshine, station.measures_temperature, station.measures_wind

    reference = {s.amedas_id: s for s in real(shared_data, "amedastable_2026.json")}
    joined = real(shared_data, "amedas_stations_all.csv")
    assert next(s.download_id for s in joined if s.amedas_id == "48191") == "a0399"
    for table in (joined, real(shared_data, "ame_master_20260324.csv")):
        common = [s for s in table if s.amedas_id in reference]
        assert len(common) > 1280
        assert all(instruments(s) == instruments(reference[s.amedas_id]) for s in common)


def test_every_table_knows_areas_and_irradiance(shared_data):
    joined = real(shared_data, "amedas_stations_all.csv")
    areas = {s.amedas_id: s.area_number for s in joined}
    for path in (shared_data / "jma/stations").glob("[ao]*"):
        table = real(shared_data, path.name)
        measuring = {s.name for s in table if s.measures_irradiance}
        assert len(measuring) == 48 and {"札幌", "仙台", "東京"} <= measuring
        assert "金沢" not in measuring
        assert all(s.area_number for s in table)
        assert all(s.area_number == areas[s.amedas_id] for s in table if s.amedas_id in areas)
