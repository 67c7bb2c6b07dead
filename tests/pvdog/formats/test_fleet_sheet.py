import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvdog.formats import fleet_sheet
from pvdog.formats.errors import InputError

JAPANESE = """お客様一覧 2025年4月

顧客No.,お客様名,設置住所,ＰＶメモ,容量①(kW),方位１,屋根勾配,面2 容量,方角(2),令和7年1月,R7.2 発電量
００１,山田,東京都,要点検,"４．４",南東,4寸,2,西,"1,234",-
合計,,,,4.4
"""
ENGLISH = """\
Customer ID,Owner,Address,Memo,kW 1,Azimuth 1,Pitch,Size 2,Direction_2,Jan-25,2025-02 (kWh)
001,山田,東京都,要点検,4.4,南東,4寸,2,西,"1,234",
"""


@pytest.mark.parametrize("encoding", ["cp932", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", [JAPANESE, ENGLISH], ids=["ja", "en"])
def test_a_list_reads_the_same_however_it_is_titled_and_saved(text, encoding):
    sheet = fleet_sheet.read_fleet(text.encode(encoding), "list.csv")
    [cells] = sheet.rows.values()
    assert cells == {
        "reference": "001",
        "owner_name": "山田",
        "address": "東京都",
        "kw.1": "4.4",
        "azimuth_deg.1": "南東",
        "tilt_deg": "4寸",
        "kw.2": "2",
        "azimuth_deg.2": "西",
        "2025-01-01": "1,234",
    }
    assert len(sheet.ignored_titles) == 1
    assert [f["tilt_deg"] for f in fleet_sheet.faces_of(cells, sheet.titles)] == ["tilt_deg"] * 2


def test_a_total_capacity_and_the_energy_sold_are_not_read():
    sheet = fleet_sheet.read_fleet("氏名,容量,容量1,容量2,2025年1月売電\nA,5,3,2,99".encode(), "f")
    assert sheet.rows == {2: {"owner_name": "A", "kw.1": "3", "kw.2": "2"}}
    assert sheet.ignored_titles == ["容量", "2025年1月売電"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("a,b\n1,2", "No header"), ("氏名,住所", "no rows"), ("氏名,住所,所在地\nA,B,C", "the same")],
)
def test_a_file_that_is_no_list_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        fleet_sheet.read_fleet(text.encode(), "list.csv")


@pytest.mark.parametrize(
    ("text", "zero_is_north", "degrees"),
    [
        ("南東", False, -45),
        ("東南向き", True, -45),
        ("真南", True, 0),
        ("南南西", False, 22.5),
        ("north-west", False, 135),
        ("-30°", False, -30),
        ("180", False, 180),
        ("180度", True, 0),
        ("90", True, -90),
    ],
)
def test_directions(text, zero_is_north, degrees):
    assert fleet_sheet.parse_azimuth_deg(text, zero_is_north=zero_is_north) == degrees


@pytest.mark.parametrize(
    ("text", "title", "degrees"),  # from a roofer's table of pitches
    [
        ("4寸", "傾斜角", 21.8),
        ("4寸5分", "", 24.2),
        ("10/10", "", 45),
        ("5", "屋根勾配", 26.6),
        ("5度", "屋根勾配", 5),
        ("25", "屋根勾配", 25),
        ("5", "傾斜角", 5),
    ],
)
def test_tilts(text, title, degrees):
    assert fleet_sheet.parse_tilt_deg(text, title) == degrees


def test_watts_are_converted_when_stated_and_questioned_when_not():
    assert fleet_sheet.parse_kw("4,400W") == fleet_sheet.parse_kw("4400", "容量(W)") == 4.4
    assert fleet_sheet.parse_kw("1200 kW") == 1200
    assert fleet_sheet.parse_kwh("471556", "2025-01 (Wh)") == 471.556
    with pytest.raises(fleet_sheet.MaybeWattsError):
        fleet_sheet.parse_kw("4400", "容量(kW)")


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("0123456789.-/ 寸分半度°南北東西kWe", max_size=8))
def test_any_cell_gives_a_number_or_a_refusal(text):
    for parse in (fleet_sheet.parse_azimuth_deg, fleet_sheet.parse_tilt_deg, fleet_sheet.parse_kw):
        try:
            value = parse(text)
        except ValueError:
            continue
        assert parse is not fleet_sheet.parse_azimuth_deg or -180 <= value <= 180
        assert value == value
