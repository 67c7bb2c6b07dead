import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pvdog.formats.errors import InputError
from pvdog.formats.weather_files import read_weather, require_usable

NAN = np.nan
FLAGGED = """\
,青葉,青葉,青葉,青葉,青葉,青葉,青葉
年月日時,日射量(MJ/㎡),日射量(MJ/㎡),日照時間(時間),日照時間(時間),日照時間(時間),気温(℃),気温(℃)
,,品質情報,,現象なし情報,品質情報,,品質情報
2025/6/1 9:00:00,1.8,8,,1,8,,8
2025/6/1 10:00:00,0.9,5,0.5,0,5,20.5,8
2025/6/1 11:00:00,0.9,4,0.5,0,2,21,1
2025/6/1 12:00:00,,1,,,0,22,8
"""


def read(text):
    return read_weather(f"ダウンロードした時刻：2025/07/01\n\n{text}".encode("cp932"), "j.csv")


def test_quality_flags_decide_what_counts():
    [item] = read(FLAGGED)
    assert item.frame.index[0] == pd.Timestamp("2025-06-01T09:00+09:00")
    assert_allclose(item.frame["ghi_w_m2"], [500, 250, NAN, NAN])
    assert_allclose(item.frame["sunshine_h"], [0, 0.5, NAN, NAN])
    assert_allclose(item.frame["temp_air_c"], [NAN, 20.5, NAN, 22])
    assert (item.station, item.irradiation_mj_m2) == ("青葉", pytest.approx(2.7))


def test_marks_after_values_stand_in_for_flags():
    rows = "".join(
        f"2025/6/{day},{cell}\n" for day, cell in enumerate(["2.0 )", "3.0 ]", "--", "///"], 1)
    )
    [item] = read(f",青葉\n年月日,降水量の合計(mm)\n{rows}")
    assert_allclose(item.frame["precip_mm"], [2, NAN, 0, NAN])


def test_a_day_ends_at_the_next_midnight_and_normals_are_not_values():
    [item] = read(
        ",,,青葉,青葉,青葉,青葉\n"
        "年,月,日,合計全天日射量(MJ/㎡),合計全天日射量(MJ/㎡),最高気温(℃),最低気温(℃)\n"
        ",,,平年値(MJ/㎡),,,\n2025,1,1,7.0,8.64,10,2\n"
    )
    assert item.frame.index[0] == pd.Timestamp("2025-01-02T00:00+09:00")
    assert item.frame.iloc[0].to_dict() == pytest.approx({"ghi_w_m2": 100, "temp_air_c": 6})


def test_a_column_added_by_hand_is_not_a_station():
    assert len(read(",青葉\n年月日,日照時間(時間),メモ\n2025/1/1,3,掃除\n")) == 1


def test_months_are_totalled_by_their_own_length_but_refused_for_checks():
    [item] = read(",青葉\n年月,平均全天日射量(MJ/㎡)\n2025/1,10\n2025/2,10\n")
    assert item.irradiation_mj_m2 == pytest.approx(590)
    with pytest.raises(InputError, match="hourly or daily"):
        require_usable(item, "j.csv")


def test_a_download_without_our_elements_is_refused_for_checks():
    [item] = read(",青葉\n年月日時,相対湿度(％)\n2025/1/1 1:00,60\n")
    with pytest.raises(InputError, match="no usable values"):
        require_usable(item, "j.csv")


@given(st.data())
def test_a_damaged_download_is_read_or_refused_but_never_crashes(data):
    cut = data.draw(st.integers(0, len(FLAGGED)))
    patch = data.draw(st.text(',\n"年月日時0/:-', max_size=4))
    try:
        found = read(FLAGGED[:cut] + patch + FLAGGED[cut + data.draw(st.integers(0, 40)) :])
    except InputError as error:
        assert str(error).startswith("j.csv")
    else:
        assert all(item.frame.index.is_monotonic_increasing for item in found)


# Rows are the files' lines less their headers; the last end is from the last line.
@pytest.mark.parametrize(
    ("name", "stations", "rows", "last_end"),
    [
        ("daily_all_elements_tokyo_utf8", "東京", 365, "2017-10-20"),
        ("daily_noncontiguous_fukuoka", "福岡", 472, "2025-05-07"),
        ("daily_normals_no_flags_sakata", "酒田", 149, "2019-02-27"),
        ("daily_split_no_flags_sakata", "酒田", 179, "2019-06-29"),
        ("daily_two_stations", "酒田 飛島", 670, "2018-11-02"),
        ("hourly_amedas_excel_resaved_hakuba", "白馬", 10, "2024-11-01 10:00"),
        ("hourly_prefecture_row_utf8_obihiro", "帯広", 5136, "2017-01-01"),
        ("hourly_split_ymdh_24h_sakata", "酒田", 3648, "2023-03-02"),
        ("hourly_tokyo_2025q1", "東京", 2160, "2025-04-01"),
        ("monthly_five_stations_excel_edited", "札幌 東京 名古屋 大阪 福岡", 13, "2021-10-01"),
        ("tenday_furano_asahikawa", "富良野 旭川", 1080, "2019-01-01"),
    ],
)
def test_real_downloads(shared_data, name, stations, rows, last_end):
    found = read_weather((shared_data / f"jma/downloads/{name}.csv").read_bytes(), name)
    assert [item.station for item in found] == stations.split()
    assert {item.rows for item in found} == {rows}
    assert found[0].frame.index[-1] == pd.Timestamp(last_end, tz="Asia/Tokyo")
    assert found[0].has("temp_air_c")


@pytest.mark.parametrize("first", ["1948-05-01", "1948-09-10", "1951-09-07"])
def test_times_stay_at_nine_hours_through_japans_summer_time(first):
    days = pd.date_range(first, periods=3)
    rows = [f"{day.year},{day.month},{day.day},5.5" for day in days]
    text = "\n".join([",,,東京", "年,月,日,日照時間(時間)", *rows])
    [found] = read_weather(text.encode(), "old.csv")
    ends = [f"{day + pd.Timedelta(days=1):%F}T00:00:00+09:00" for day in days]
    assert [end.isoformat() for end in found.frame.index] == ends
