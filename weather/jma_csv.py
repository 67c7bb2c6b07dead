"""Parse the CSV of JMA's past data download, whichever options were ticked.

Above the row of element names come the station and perhaps its prefecture. Below it come up to
two rows that mark a column as something other than the value: a normal, a wind direction, a time
of day, a quality flag.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weather._screening import screened
from weather.observations import DAY, ELEMENTS, HOUR, Observations
from weather.sheet import HEADER_WITHIN_ROWS, Sheet

_ZONE = "Asia/Tokyo"
_JST = "Etc/GMT-9"  # JMA kept to +09:00 through the summer time of 1948 to 1951
_LAST_YEAR_OF_SUMMER_TIME = 1951
_TITLES = {
    "日射量(MJ/m2)": "total_mj_m2",
    "全天日射量(MJ/m2)": "total_mj_m2",
    "合計全天日射量(MJ/m2)": "total_mj_m2",
    "平均全天日射量(MJ/m2)": "daily_mj_m2",
    "日照時間(時間)": "sunshine_h",
    "気温(°C)": "temp_air_c",
    "平均気温(°C)": "temp_air_c",
    "最高気温(°C)": "temp_max_c",
    "最低気温(°C)": "temp_min_c",
    "風速(m/s)": "wind_m_s",
    "平均風速(m/s)": "wind_m_s",
    "降水量(mm)": "precip_mm",
    "降水量の合計(mm)": "precip_mm",
    "積雪(cm)": "snow_depth_cm",
    "最深積雪(cm)": "snow_depth_cm",
}
_ELEMENT_OF = {
    "total_mj_m2": "ghi_w_m2",
    "daily_mj_m2": "ghi_w_m2",
    "temp_max_c": "temp_air_c",
    "temp_min_c": "temp_air_c",
}
_BLANK_IS_ZERO = ("total_mj_m2", "sunshine_h", "precip_mm", "snow_depth_cm")
_TIME_TITLES = ("年月日時", "年月日", "年月", "年", "月", "日", "時")
_QUALITY = "品質情報"
_NORMAL, _NEARLY_NORMAL = 8, 5
# In the download's display form, marks after a value stand in for the quality column.
_UNUSABLE_MARK = re.compile(r".*[\]#]|×|/+")
_YEAR_AND_MONTH = re.compile(r"^(\d{4})[年/-](\d\d?)月?$")


@dataclass(frozen=True)
class _Column:
    position: int
    prefecture: str
    station: str
    title: str
    marks: tuple[str, ...]


def find_header(sheet: Sheet) -> int | None:
    """The position of the row of element names, or None if this is another kind of file."""
    top = sheet.rows[:HEADER_WITHIN_ROWS]
    for position, row in enumerate(top):
        if any(_title(cell) in _TITLES for cell in row):
            return position
    if any(row[0].startswith("ダウンロードした時刻") for row in top):
        return next((at for at, row in enumerate(top) if row[0] in _TIME_TITLES), None)
    return None


def parse(sheet: Sheet, header: int, elements: Collection[str] = ELEMENTS) -> list[Observations]:
    """Read the download as one `Observations` per station, in the file's order."""
    last = header
    while last + 1 < len(sheet.rows) and _is_mark_row(sheet.rows[last + 1]):
        last += 1
    body = sheet.below(last)
    titles = [_title(cell) for cell in sheet.rows[header]]
    starts, ends = _intervals(body, titles)
    if starts.min().year > _LAST_YEAR_OF_SUMMER_TIME:
        starts, ends = starts.tz_convert(_ZONE), ends.tz_convert(_ZONE)
    lengths = ends - starts
    step = pd.Timedelta(lengths.to_series().mode().iloc[0])
    stations: dict[tuple[str, str], list[_Column]] = {}
    for column in _columns(sheet, header, last):
        if column.station or column.title in _TITLES:  # others were added in a spreadsheet
            stations.setdefault((column.prefecture, column.station), []).append(column)
    found = []
    for (prefecture, station), columns in stations.items():
        values, notes = _station_values(body, columns, elements)
        if step > DAY:
            notes.append("Each row covers several days; checks need hourly or daily values.")
        frame = _as_elements(pd.DataFrame(values, index=ends), lengths, notes)
        found.append(
            screened(
                body,
                frame,
                step,
                station=station or None,
                prefecture=prefecture or None,
                notes=tuple(notes),
                starts=starts if step > DAY else None,
            )
        )
    if not found:
        raise sheet.fault("The download has no weather columns.", row=sheet.row_numbers[header])
    return found


def _title(cell: str) -> str:
    return cell.replace(" ", "")


def _is_mark_row(row: Sequence[str]) -> bool:
    return not row[0] and not any(cell[:1].isdigit() for cell in row)


def _columns(sheet: Sheet, header: int, last: int) -> list[_Column]:
    def cell(row: Sequence[str], position: int) -> str:
        return row[position] if position < len(row) else ""

    # Rows of names start with an empty cell over the dates; titles do not.
    names = [row for row in sheet.rows[max(header - 2, 0) : header] if row[0] in ("", "集計開始")]
    prefectures, stations = [(), (), *names][-2:]
    return [
        _Column(
            position,
            cell(prefectures, position),
            cell(stations, position),
            _title(title),
            tuple(filter(None, (cell(row, position) for row in sheet.rows[header + 1 : last + 1]))),
        )
        for position, title in enumerate(sheet.rows[header])
        if position and title and title not in (*_TIME_TITLES, "曜日")
    ]


def _intervals(body: Sheet, titles: list[str]) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """Each row's start and end, from one column of stamps or from year, month, day and hour."""

    def stamps(first: int) -> tuple[list[str], str]:
        if titles[first] != "年" or "月" not in titles:
            return body.column(first), titles[first]
        parts = {
            part: body.column(titles.index(part, first))
            for part in "年月日時"
            if part in titles[first:]
        }
        pattern = "{}/{}/{} {}:00" if len(parts) == 4 else "/".join(["{}"] * len(parts))
        return [pattern.format(*row) for row in zip(*parts.values(), strict=True)], "".join(parts)

    first = next((at for at, title in enumerate(titles) if title in _TIME_TITLES), 0)
    cells, kind = stamps(first)
    days = [_YEAR_AND_MONTH.sub(r"\1/\2/1", cell) for cell in cells]
    is_monthly = kind == "年月" or days != cells
    times = body.stamps(days, _JST)
    if kind == "年月日時" or (times != times.normalize()).any():
        spacing = times.unique().sort_values().to_series().diff().min()
        return times - (spacing if spacing < HOUR else HOUR), times
    if titles[first] in ("年", "年月日") and titles[first] in titles[first + 1 :]:
        last_days, _ = stamps(titles.index(titles[first], first + 1))  # 集計開始, then 集計終了
        return times, body.stamps(last_days, _JST) + DAY
    if is_monthly or (kind != "年月日" and len(times) > 1 and (times.day == 1).all()):
        return times, times + pd.offsets.MonthBegin()
    return times, times + DAY


def _station_values(
    body: Sheet, columns: list[_Column], elements: Collection[str]
) -> tuple[dict[str, NDArray[np.float64]], list[str]]:
    values: dict[str, NDArray[np.float64]] = {}
    notes = []
    for column in columns:
        name = _TITLES.get(column.title)
        if name is None or column.marks or _ELEMENT_OF.get(name, name) not in elements:
            continue
        if name in values:
            raise body.fault(
                "The column %(column)s appears twice for one station. "
                "Keep the header rows as JMA wrote them.",
                column=column.title,
            )
        values[name] = body.numbers([_unmarked(cell) for cell in body.column(column.position)])
        flags = next(
            (c for c in columns if (c.title, c.marks) == (column.title, (_QUALITY,))), None
        )
        if flags is None:
            continue
        quality = body.numbers(body.column(flags.position))
        if name in _BLANK_IS_ZERO:
            values[name][np.isnan(values[name]) & (quality == _NORMAL)] = 0.0
        doubted = ~np.isin(quality, (_NORMAL, _NEARLY_NORMAL)) & ~np.isnan(values[name])
        values[name][doubted] = np.nan
        if doubted.any():
            notes.append(f"{doubted.sum()} values of {column.title} were left out by quality flag.")
    return values, notes


def _unmarked(cell: str) -> str:
    if not cell or cell[-1].isdigit():
        return cell
    if _UNUSABLE_MARK.fullmatch(cell):
        return ""
    value = cell.rstrip(" )*")
    return "0" if value == "--" else value  # "--": nothing occurred


def _as_elements(frame: pd.DataFrame, lengths: pd.TimedeltaIndex, notes: list[str]) -> pd.DataFrame:
    if "total_mj_m2" in frame:
        frame["ghi_w_m2"] = frame["total_mj_m2"] * 1e6 / lengths.total_seconds().to_numpy()
    elif "daily_mj_m2" in frame:
        frame["ghi_w_m2"] = frame["daily_mj_m2"] * 1e6 / DAY.total_seconds()
    if "temp_max_c" in frame and "temp_min_c" in frame:
        middle = (frame["temp_max_c"] + frame["temp_min_c"]) / 2
        if "temp_air_c" not in frame:
            notes.append("Mean temperature is taken as halfway between the highest and lowest.")
        frame["temp_air_c"] = (
            frame["temp_air_c"].fillna(middle) if "temp_air_c" in frame else middle
        )
    return frame
