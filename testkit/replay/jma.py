"""JMA's replies: saved ones where they fit, and otherwise rebuilt in their layout."""

import json
import math
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd

from testkit.replay import data
from testkit.replay.data import Station

if TYPE_CHECKING:
    from testkit.replay.server import ReplayServer

TOO_LARGE = "データ量が許容範囲を超過しています。"
NOT_SERVED = "ご指定の条件では取得できません。"

_MOST_VALUES = 40_000
_ELEMENTS = {
    "101": ("precip_mm", "降水量(mm)"),
    "201": ("temp_air_c", "気温(℃)"),
    "301": ("wind_m_s", "風速(m/s)"),
    "401": ("sunshine_h", "日照時間(時間)"),
    "501": ("snow_depth_cm", "積雪(cm)"),
    "610": ("ghi_w_m2", "日射量(MJ/㎡)"),
}
_PHENOMENA = ("precip_mm", "sunshine_h", "snow_depth_cm")
_SAVED_DOWNLOAD = (["s47662"], date(2025, 1, 1), date(2025, 3, 31))
# Each heading, with its element or with the headings below it.
_RAIN_TO_HUMIDITY = [
    ("降水量<br>(mm)", "precip_mm"),
    ("気温<br>(℃)", "temp_air_c"),
    ("露点<br>温度<br>(℃)", None),
    ("蒸気圧<br>(hPa)", None),
    ("湿度<br>(％)", None),
]
_PAGE_COLUMNS: dict[str, list[tuple[str, Any]]] = {
    "s": [
        ("気圧(hPa)", [("現地", None), ("海面", None)]),
        *_RAIN_TO_HUMIDITY,
        ("風向・風速(m/s)", [("風速", "wind_m_s"), ("風向", None)]),
        ("日照<br>時間<br>(h)", "sunshine_h"),
        ("全天<br>日射量<br>(MJ/㎡)", "ghi_w_m2"),
        ("雪(cm)", [("降雪", None), ("積雪", "snow_depth_cm")]),
        ("天気", None),
    ],
    "a": [
        *_RAIN_TO_HUMIDITY,
        ("風速・風向", [("平均風速<br>(m/s)", "wind_m_s"), ("風向", None)]),
        ("日照<br>時間<br>(h)", "sunshine_h"),
        ("雪", [("降雪<br>(cm)", None), ("積雪<br>(cm)", "snow_depth_cm")]),
    ],
}


def error_page(text: str) -> bytes:
    return f'<html><body><div id="download-error-message">{text}</div></body></html>'.encode()


def download(server: "ReplayServer", form: dict[str, str], fault: str | None) -> bytes:
    ids = json.loads(form["stationNumList"])
    parts = [int(part) for part in json.loads(form["ymdList"])]
    first, last = date(*parts[::2]), date(*parts[1::2])
    numbers = [number for number, _ in json.loads(form["elementNumList"])]
    stations = data.stations(server.folder)
    if form["aggrgPeriod"] != "9" or last < first or not set(ids) <= stations.keys():
        return error_page(NOT_SERVED)
    hours = 24 * ((last - first).days + 1)
    if len(ids) * hours * (len(numbers) + numbers.count("301")) > _MOST_VALUES:
        return error_page(TOO_LARGE)
    if (ids, first, last) == _SAVED_DOWNLOAD and not (fault or server.edit):
        return (server.folder / "downloads/hourly_tokyo_2025q1.csv").read_bytes()
    order = -1 if fault == "reordered" else 1
    columns = []
    for download_id in ids[::order]:
        frame = server.hours(download_id, first, last)
        for number in numbers[::order]:
            columns += _csv_columns(stations[download_id], *_ELEMENTS[number], frame)
    stamps = [f"{t.year}/{t.month}/{t.day} {t.hour or '00'}:00:00" for t in frame.index]
    rows = [",".join(row) for row in zip(["", "年月日時", "", "", *stamps], *columns, strict=True)]
    rows = rows[:4] if fault == "empty_list" else rows
    return "\r\n".join(["ダウンロードした時刻：2026/01/01 09:00:00", "", *rows, ""]).encode("cp932")


def table_page(
    server: "ReplayServer", kind: str, query: dict[str, str], fault: str | None
) -> bytes:
    day = date(int(query["year"]), int(query["month"]), int(query["day"]))
    block = query["block_no"]
    station = data.stations(server.folder).get(kind + block)
    if station is None or station["prefecture_code"] != query["prec_no"]:
        return error_page(NOT_SERVED)
    link = f"block_no={block}&year={day.year}&month={day:%m}&day={day:%d}&view=g_"
    if not (fault or server.edit):
        for saved in server.folder.glob(f"replies/etrn_hourly_{kind}1_*_{day:%Y%m%d}.html"):
            if link.encode() in saved.read_bytes():
                return saved.read_bytes()
    top, lower, elements = '<th rowspan="2">時</th>', "", []
    for heading, below in _PAGE_COLUMNS[kind][:: -1 if fault == "reordered" else 1]:
        if isinstance(below, list):
            top += f'<th colspan="{len(below)}">{heading}</th>'
            lower += "".join(f"<th>{text}</th>" for text, _ in below)
            elements += [element for _, element in below]
        else:
            top += f'<th rowspan="2">{heading}</th>'
            elements.append(below)
    rows = [top, lower]
    if fault != "empty_list":
        for hour, values in enumerate(server.hours(kind + block, day, day).to_dict("records"), 1):
            cells = [hour, *(_page_cell(station, e, values.get(e), hour) for e in elements)]
            rows.append("".join(f"<td>{cell}</td>" for cell in cells))
    table = "".join(f"<tr>{row}</tr>\n" for row in rows)
    return (
        f'<html><body><a href="hourly_{kind}1.php?{link}">グラフ</a>\n'
        f"<table id='tablefix1'>\n{table}</table></body></html>"
    ).encode()


def _number(element: str, value: float) -> str:
    return f"{value * 0.0036:.2f}" if element == "ghi_w_m2" else f"{value:g}"


def _csv_columns(
    station: Station, element: str, title: str, frame: pd.DataFrame
) -> list[list[str]]:
    """The element's group of columns, each from the station's name down."""
    is_office = station["station_id"][0] == "s"
    lacking = "1" if data.observes(station, element) else "0"
    values = frame[element].tolist()
    cells = ["" if math.isnan(value) else _number(element, value) for value in values]
    quality = ["8" if cell else lacking for cell in cells]
    if element == "sunshine_h" and not is_office:
        cells = ["" if cell == "0" else cell for cell in cells]
    columns = [["", "", *cells]]
    if is_office and element in _PHENOMENA:
        columns.append(["", "現象なし情報", *(cell and str(int(cell == "0")) for cell in cells)])
    columns.append(["", "品質情報", *quality])
    if element == "wind_m_s":
        columns += [
            ["風向", "", *(cell and "北" for cell in cells)],
            ["風向", "品質情報", *quality],
        ]
    columns.append(["", "均質番号", *["1"] * len(cells)])
    return [[station["station_name"], title, *column] for column in columns]


def _page_cell(station: Station, element: str | None, value: Any, hour: int) -> str:
    is_office = station["station_id"][0] == "s"
    if element is None:
        return "12"  # a number, so that reading the wrong column shows
    if math.isnan(value):
        return "×" if data.observes(station, element) else "" if is_office else "///"
    if value == 0 and element in ("ghi_w_m2", "sunshine_h"):
        return "0.0" if 6 < hour < 18 else ""
    return "--" if value == 0 and is_office and element in _PHENOMENA else _number(element, value)
