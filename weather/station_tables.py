"""Parse JMA's station tables, and two third-party lists made from them."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any

from weather._station_facts import completed
from weather.sheet import HEADER_WITHIN_ROWS, Sheet
from weather.stations import StationInfo, SunshineKind

_Row = dict[str, str]

_SUNSHINE_DIGIT: dict[str, SunshineKind] = {"0": "none", "1": "measured", "2": "estimated"}
_YEAR_BEFORE_ERA = {"昭": 1925, "平": 1988, "令": 2018}
_AMEDAS_BEGAN = date(1974, 11, 1)  # the master writes this day as "#"


def parse_csv(sheet: Sheet) -> list[StationInfo]:
    """Read a table's stations, merging the extra row of instruments on a second site."""
    header, convert = _find_layout(sheet)
    titles = sheet.rows[header]
    body = sheet.below(header)
    stations: dict[str | None, StationInfo] = {}
    for number, cells in zip(body.row_numbers, body.rows, strict=True):
        try:
            station = _checked(
                convert(dict.fromkeys(titles, "") | dict(zip(titles, cells, strict=False)))
            )
        except KeyError as error:
            raise sheet.fault(
                "The station table has no column %(column)s. Download it again.",
                row=sheet.row_numbers[header],
                column=error.args[0],
            ) from None
        except (ValueError, OverflowError):
            raise body.fault(
                "The station's number, name, position or date cannot be read. "
                "Correct the row or download the table again.",
                row=number,
            ) from None
        key = station.amedas_id or station.download_id
        stations[key] = _merged(stations[key], station) if key in stations else station
    return list(stations.values())


def parse_json(table: Any) -> list[StationInfo]:
    """The stations of a decoded amedastable.json; ValueError if it is something else."""
    try:
        stations = [_checked(_from_json(number, entry)) for number, entry in table.items()]
    except (AttributeError, LookupError, TypeError, OverflowError) as error:
        raise ValueError("not the AMeDAS table") from error
    if not stations:
        raise ValueError("the AMeDAS table is empty")
    return stations


def _find_layout(sheet: Sheet) -> tuple[int, Callable[[_Row], StationInfo]]:
    layouts = {"観測所番号": _from_master, "block_no": _from_joined, "kansoku": _from_download}
    for position, row in enumerate(sheet.rows[:HEADER_WITHIN_ROWS]):
        for title, convert in layouts.items():
            if title in row:
                return position, convert
    raise sheet.fault(
        "This is not a station table. Use JMA's ame_master.csv or amedastable.json.",
        row=sheet.row_numbers[0],
    )


def _from_master(row: _Row) -> StationInfo:
    return StationInfo(
        name=row["観測所名"],
        latitude=_degrees(row["緯度(度)"], row["緯度(分)"]),
        longitude=_degrees(row["経度(度)"], row["経度(分)"]),
        elevation_m=_elevation_m(row["海面上の高さ(m)"]),
        amedas_id=row["観測所番号"],
        kana=row["カタカナ名"],
        area=row["都府県振興局"],
        opened_on=_opened_on(row["観測開始年月日"]),
        **_instruments(row["種類"], row["備考1"], row["備考2"]),
    )


def _from_joined(row: _Row) -> StationInfo:
    return StationInfo(
        name=row["station_name"],
        latitude=float(row["latitude_decimal"]),
        longitude=float(row["longitude_decimal"]),
        elevation_m=_elevation_m(row["elevation"]),
        download_id=f"{row['url_station_type']}{int(row['block_no']):04d}",
        amedas_id=row["station_id"],
        kana=row["katakana_name"],
        name_en=row["romaji_name"].capitalize(),
        area=row["prefectural_bureau"],
        area_number=_area_number(row.get("prec_no", "")),
        opened_on=_opened_on(row["observation_start_date"]),
        **_instruments(row["station_type"], row["notes1"], row["notes2"]),
    )


def _from_download(row: _Row) -> StationInfo:
    ended = row["observation_ended_on"]
    return StationInfo(
        name=row["station_name"],
        latitude=float(row["latitude"]),
        longitude=float(row["longitude"]),
        elevation_m=_elevation_m(row["elevation_m"]),
        download_id=row["station_id"],
        kana=row["station_kana"],
        area_number=_area_number(row.get("prefecture_code", "")),
        closed_on=_year_first_date(ended) if ended else None,
        **_download_instruments(row["kansoku"]),
    )


def _download_instruments(kansoku: str) -> dict[str, Any]:
    _rain, wind, temperature, sunshine, snow, _other = list(f"{int(kansoku):06d}")
    return {
        "sunshine": _SUNSHINE_DIGIT.get(sunshine, "none"),
        "measures_temperature": temperature != "0",
        "measures_wind": wind != "0",
        "measures_snow": snow != "0",
    }


def _area_number(cell: str) -> int | None:
    return int(cell) if re.fullmatch(r"[1-9]\d", cell) else None


def _from_json(number: str, entry: dict[str, Any]) -> StationInfo:
    temperature, _rain, _direction, wind, sunshine, snow = entry["elems"][:6]
    return StationInfo(
        name=str(entry["kjName"]),
        latitude=_degrees(*entry["lat"]),
        longitude=_degrees(*entry["lon"]),
        elevation_m=_elevation_m(str(entry.get("alt"))),
        amedas_id=number,
        kana=str(entry.get("knName", "")),
        name_en=str(entry.get("enName", "")),
        sunshine=_SUNSHINE_DIGIT.get(sunshine, "none"),
        measures_temperature=temperature != "0",
        measures_wind=wind != "0",
        measures_snow=snow != "0",
    )


def _instruments(kind: str, snow_gauge: str, remark: str) -> dict[str, Any]:
    """What a row of the master observes: 官 is an office, 四 a full AMeDAS, 雨 a rain gauge.

    The remark lists what this site has or, ending in 除く, what it lacks.
    """

    def observes(element: str) -> bool:
        if kind not in ("官", "四"):
            return False
        return remark in ("", "-") or (element in remark) != remark.endswith("除く")

    sunshine = "measured" if kind == "官" else "estimated"
    return {
        "sunshine": sunshine if observes("日照") else "none",
        "measures_temperature": observes("気温"),
        "measures_wind": observes("風"),
        "measures_snow": snow_gauge.isdigit(),
    }


def _degrees(degrees: str | float, minutes: str | float) -> float:
    return float(degrees) + float(minutes) / 60


def _elevation_m(cell: str) -> float | None:
    return float(cell) if re.fullmatch(r"-?\d+(\.\d*)?", cell) else None


def _opened_on(cell: str) -> date | None:
    """The last date of the cell; one before it is when the rain gauge alone began."""
    if match := re.search(r"([昭平令])\.?(元|\d+)\.(\d+)\.(\d+)$", cell):
        year = _YEAR_BEFORE_ERA[match[1]] + int(match[2].replace("元", "1"))
        return date(year, int(match[3]), int(match[4]))
    return _AMEDAS_BEGAN if cell == "#" else None


def _year_first_date(cell: str) -> date:
    year, month, day = map(int, re.split("[/-]", cell))
    return date(year, month, day)


def _checked(station: StationInfo) -> StationInfo:
    on_earth = abs(station.latitude) <= 90 and abs(station.longitude) <= 180
    identifier = station.amedas_id or station.download_id or ""
    if not (on_earth and station.name and re.fullmatch(r"[as]?\d{4,5}", identifier)):
        raise ValueError("not a station")
    return completed(station)


def _merged(main: StationInfo, other: StationInfo) -> StationInfo:
    return replace(
        main,
        sunshine=other.sunshine if main.sunshine == "none" else main.sunshine,
        measures_temperature=main.measures_temperature or other.measures_temperature,
        measures_wind=main.measures_wind or other.measures_wind,
        measures_snow=main.measures_snow or other.measures_snow,
    )
