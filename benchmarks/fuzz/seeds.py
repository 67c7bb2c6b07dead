"""Small, sound, made-up files for each reader."""

import io
import json
from collections.abc import Iterable, Mapping
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import openpyxl

from pvdog.ops.upkeep import archive
from testkit.simulated.camera_files import SCENE_C, bmt, flir, picture

_HOURS = range(9, 16)
_DAYS = range(1, 7)


def _text(*lines: str, encoding: str = "utf-8") -> bytes:
    return "".join(f"{line}\n" for line in lines).encode(encoding)


def _zipped(files: Mapping[str, bytes]) -> bytes:
    with ZipFile(file := io.BytesIO(), "w") as zipped:
        for name, data in files.items():
            zipped.writestr(ZipInfo(name), data, ZIP_DEFLATED)
    return file.getvalue()


def _workbook(csv: bytes) -> bytes:
    book = openpyxl.Workbook()
    for line in csv.decode().splitlines():
        book.worksheets[0].append(line.split(","))
    book.save(file := io.BytesIO())
    with ZipFile(file) as saved:  # without the time of saving, so that every run is the same
        names = [name for name in saved.namelist() if not name.startswith("docProps")]
        return _zipped({name: saved.read(name) for name in names})


def _cells(tag: str, texts: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"


def _backup() -> bytes:
    manifest = archive.Manifest("1.0", "2025-06-01T00:00:00+09:00", [["fleet", "0001"]], "f", True)
    with ZipFile(file := io.BytesIO(), "w") as zipped:
        count, sha256 = archive.write_rows(zipped, "roofs", [[1, "屋根"], [2, None]])
        manifest.tables["roofs"] = archive.Table(["id", "name"], count, sha256, 2)
        archive.write_manifest(zipped, manifest, "a made-up secret")
    with ZipFile(file) as saved:
        return _zipped({name: saved.read(name) for name in saved.namelist()})


JMA_CSV = (
    _text(
        "ダウンロードした時刻：2025/07/01 10:00:00",
        "",
        ",北町,北町,北町,北町,北町,北町",
        "年月日時,気温(℃),気温(℃),日照時間(時間),日照時間(時間),日射量(MJ/㎡),日射量(MJ/㎡)",
        ",,品質情報,,品質情報,,品質情報",
        *(f"2025/6/1 {hour}:00:00,2{hour % 7}.5,8,0.{hour},8,1.{hour},8" for hour in _HOURS),
        encoding="cp932",
    ),
    _text(
        ",,,北町,北町,南町",
        "年,月,日,平均気温(℃),合計全天日射量(MJ/㎡),日照時間(時間)",
        *(f"2025,6,{day},2{day}.0,1{day}.2 ),{day}.5" for day in _DAYS),
    ),
    _text(
        ",北町,北町",
        "年月,平均全天日射量(MJ/㎡),日照時間(時間)",
        *(f"2025/{month},1{month}.2,1{month}0.5" for month in _DAYS),
    ),
)
PLAIN_WEATHER = (
    _text(
        "time_end,ghi_w_m2,sunshine_h,temp_air_c,origin",
        *(f"2025-06-01T{hour:02}:00+09:00,{hour * 40},0.5,21.5,measured" for hour in _HOURS),
    ),
    _text("date;sunshine_h;precip_mm", *(f"2025/6/{day};{day},5;0" for day in _DAYS)),
    _text("date,time,wind_m_s,ghi_w_m2", *(f"2025-06-01,{hour}:30,2.5,410" for hour in _HOURS)),
    _text("time_start,ghi_w_m2,snow_depth_cm", "2025-06-01 10:00,500,0"),
)
JMA_TABLE_PAGE = (
    _text(
        '<html><a href="hourly_a1.php?block_no=1234&year=2025&month=6&day=1&view=g_tem">図</a>',
        '<table id="tablefix1"><tr><th rowspan="2">時</th><th rowspan="2">降水量(mm)</th>',
        '<th rowspan="2">気温(℃)</th><th colspan="2">風</th><th rowspan="2">日照時間(h)</th>',
        '<th colspan="1">雪</th></tr>',
        _cells("th", ["平均風速(m/s)", "風向", "積雪(cm)"]),
        *(_cells("td", [hour, 0.5, 21.5, "2.1 )", "北", 0.0, "///"]) for hour in range(1, 25)),
        "</table></html>",
    ),
)
JMA_STATION_MAP = (
    _text(
        '<div title="地点名：北町 カナ:キタマチ 北緯：35度41.5分 東経：139度45.0分 標高：25.2m',
        '2010年3月1日に観測終了"><input name="stid" value="a1234"><input name="prid" value="44">',
        '<input name="stname" value="北町"><input name="kansoku" value="111201"></div>',
    ),
    _text(
        '{"markers": [{"kind": "station", "stid": "a1234", "prid": "44", "stname": "北町",',
        '"kansoku": "111201", "ended": false,',
        '"title": "カナ:キタマチ 北緯：35度41.5分 東経：139度45.0分 標高：25.2m"}]}',
    ),
)
JMA_PAGE_STATIONS = (
    _text(
        '<map><area href="../index.php?prec_no=44&block_no=1234" onmouseover="viewPoint(',
        "'a','1234','北町','キタマチ','35','41.5','139','45.0','25.2',",
        "'1','1','1','2','0','1','2010','3','1');\"></map>",
    ),
)
_AMEDAS = {"elems": "11112010", "lat": [35, 41.5], "lon": [139, 45.0], "alt": 25, "kjName": "北町"}
STATIONS = (
    json.dumps({"44001": _AMEDAS, "44002": _AMEDAS}, ensure_ascii=False, indent=1).encode(),
    _text(
        "都府県振興局,観測所番号,種類,観測所名,カタカナ名,緯度(度),緯度(分),経度(度),経度(分),"
        "海面上の高さ(m),観測開始年月日,備考1,備考2",
        "東京,44001,四,北町,キタマチ,35,41.5,139,45.0,25,昭51.12.1,44901,-",
        "東京,44002,官,南町,ミナミマチ,35,11.5,139,15.0,6,#,-,日照を除く",
    ),
    _text(
        "station_id,station_name,station_kana,latitude,longitude,elevation_m,prefecture_code,"
        "kansoku,observation_ended_on",
        "a1234,北町,キタマチ,35.69,139.75,25,44,111201,2010-03-01",
    ),
)
MUNICIPALITIES = (_text("pref,city,lat,lng", "東京都,北町,35.7,139.7", "東京都,南町,35.1,139.2"),)
SYSTEM = (
    _text(
        'name = "Roof"\nlatitude = 36.2\nlongitude = 138.0\npcs_kw = 4.0\nstarted = 2011-01-18',
        '[[arrays]]\nkw = 4.4\ntilt_deg = 25\nazimuth_deg = -30\ncell = "hit"',
        "[module]\nvmp_v = 19.2\nimp_a = 6.5\nbypass_diodes = 2\nvmp_temp_coeff = -0.004",
        '[[strings]]\nname = "s1"\nmodules = 10\nmppt = "a"\narray = 1\nparallel = 2',
    ),
)
LAYOUT = (
    _text(
        '[[modules]]\nname = "A"\ncorners = [[1, 1], [9, 1], [9, 7.5], [1, 7.5]]\nclusters = 3',
        'split = "rows"',
    ),
)
_FLEET = _text(
    "顧客番号,氏名,住所,緯度,経度,容量1(kW),方位1,勾配1,容量2,方位2,運転開始日,2025年5月,2025-06",
    "A-1,北 一郎,東京都北町1-2,35.7,139.7,4.4,南東,4寸5分,1200W,90度,2011/1/18,480,455 kWh",
    "A-2,南 花子,東京都南町3,35.1,139.2,3.0,-30,4/10,,,平成24年3月1日,-,310",
)
FLEET = (_FLEET, _workbook(_FLEET))
_STRINGS = _text(
    "time,s1_v,s1_a,s2_v,s2_a,poa_w_m2",
    *(f"2025-06-01T{hour:02}:00:00+09:00,18{hour % 7}.4,5.9,182.0,5.8,800" for hour in _HOURS),
)
STRINGS = (
    _STRINGS,
    _zipped({"june.csv": _STRINGS}),
    _text(
        "日付;時刻;s1_v;s1_a;s2_v;s2_a",
        *(f"2025/6/1;{hour}:00;182,4 V;5,9 A;-9999;5,8" for hour in _HOURS),
    ),
)
_CENTIKELVIN = np.round((SCENE_C + 273.15) * 100).astype(np.uint16)
_GRID = [",".join(f"{value:.1f}" for value in row) for row in SCENE_C]
BMT = (bmt(),)
FLIR = (flir(), flir("png", ">"))
TIFF = (
    picture(_CENTIKELVIN, "TIFF", _CENTIKELVIN, tiffinfo={306: "2025:06:01 12:00:00"}),
    picture(SCENE_C.astype(np.float32), "TIFF", compression="tiff_adobe_deflate"),
)
GRIDS = (
    _text(*_GRID),
    _text("Unit: °C", "2025-06-01 12:00:00.5", *(row.replace(",", ";") for row in _GRID)),
    _text("12,10", *_GRID),
    _workbook(_text(*_GRID)),
    _zipped({"1.csv": _text(*_GRID), "2.csv": _text(*_GRID)}),
)
OUTPUT = (
    _text("time_end,power_kw", *(f"2025-06-01T{hour:02}:00,2.{hour}" for hour in _HOURS)),
    _text("time,counter_kwh", *(f"2025-06-01 {hour}:00,10{hour:02}.5" for hour in _HOURS)),
    _text("month,kwh", *(f"2025-0{month},4{month}1.6" for month in _DAYS)),
    _text(
        "年月日,発電電力量[kWh],売電電力量[kWh]",
        *(f"2025年6月{day}日,1{day}.5,{day}.0" for day in _DAYS),
        encoding="cp932",
    ),
)
REGION_OUTPUT = (
    _text(
        "DATE,TIME,エリア需要(万kW),太陽光発電実績(万kW)",
        *(f"2025/6/1,{hour}:00,3{hour}0,{hour}0" for hour in _HOURS),
    ),
    _text("time_start,energy_kwh", *(f"2025-06-01T{hour:02}:00,{hour}00" for hour in _HOURS)),
)
BACKUP = (_backup(),)
