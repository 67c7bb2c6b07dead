import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvdog.formats.errors import InputError
from pvdog.formats.municipalities import read_municipalities
from weather.addresses import Place, district, match_municipalities


@pytest.fixture(scope="module")
def places(shared_data):
    table = shared_data / "jma/stations/municipalities_localgovjp.csv"
    return read_municipalities(table.read_bytes(), table.name)


@pytest.mark.parametrize(
    ("address", "titles"),
    [
        ("〒060-0002 札幌市　中央区北２条", "北海道札幌市中央区"),
        ("北海道札幌市", "北海道札幌市"),
        ("府中市宮西町", "東京都府中市 広島県府中市"),
        ("広島県安芸郡府中町", "広島県府中町"),
        ("広島 府中市", "広島県府中市"),
        ("茅ケ崎市1-1", "神奈川県茅ヶ崎市"),
        ("赤穂郡上郡町", "兵庫県上郡町"),
        ("大和郡山市北郡山町", "奈良県大和郡山市"),
        ("蒲郡市旭町", "愛知県蒲郡市"),
        ("東京都八丈島八丈町", "東京都八丈町"),
        ("京都市北区", "京都府京都市北区"),
        ("東京都北区", "東京都北区"),
        ("長野県茅野", "長野県茅野市"),
        ("長野県府中市", ""),
        ("", ""),
    ],
)
def test_matching(places, address, titles):
    assert [place.title for place in match_municipalities(address, places)] == titles.split()


def test_a_full_address_finds_its_own_municipality(places):
    for place in random.Random(1).sample(places, 60):
        assert match_municipalities(f"{place.title}本町1-2", places) == [place]


@pytest.mark.parametrize(
    ("address", "sent"),
    [
        ("〒100-0001 東京都 町田市 森野 青葉荘 201", "東京都町田市森野"),
        ("札幌市中央区北１条西２丁目", "札幌市中央区北1条西"),
        ("三重県四日市市諏訪町一番五号", "三重県四日市市諏訪町"),
        ("千代田区一番町三丁目", "千代田区一番町"),
        ("八戸市内丸メゾン青葉", "八戸市内丸"),
        ("長野県 下伊那郡 阿智村 駒場483", "長野県下伊那郡阿智村駒場"),
    ],
)
def test_the_district(address, sent):
    assert district(address) == sent


@given(st.text("北市区町郡島一番 -〒"), st.integers(0, 9999))
def test_no_house_number_is_left(text, number):
    assert not any(map(str.isdigit, district(f"{text}{number}-{number}")))


def test_a_table_in_japanese_and_shift_jis():
    data = "都道府県,市区町村,緯度,経度\n青葉県,若葉市 北区,36.5,138\n".encode("cp932")
    assert read_municipalities(data, "m.csv") == [Place("青葉県若葉市北区", 36.5, 138)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pref,city,lat\na,b,36", "row 1: .* no column lng"),
        ("pref,city,lat,lng\na,b,138,36", "row 2: .* latitude"),
        ("pref,city,lat,lng\na,b,36,", "row 2: .* latitude"),
    ],
)
def test_bad_tables_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_municipalities(text.encode(), "m.csv")
