"""Parse JMA's table page for one station and day.

A page that is not what was asked for raises ValueError.
"""

from datetime import date
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
from bs4 import BeautifulSoup, Tag
from numpy.typing import NDArray

from weather._screening import screened
from weather.jma_csv import _unmarked
from weather.jma_station_lists import _plain, _soup, parse_area_stations, parse_areas
from weather.observations import HOUR, Observations
from weather.sheet import Sheet

__all__ = ["hourly_rows", "parse_area_stations", "parse_areas", "parse_hourly"]

_HEADINGS = {
    "全天日射量(MJ/m2)": "ghi_w_m2",
    "日照時間(h)": "sunshine_h",
    "気温(°C)": "temp_air_c",
    "風速": "wind_m_s",
    "風速(m/s)": "wind_m_s",
    "平均風速": "wind_m_s",
    "平均風速(m/s)": "wind_m_s",
    "降水量(mm)": "precip_mm",
    "積雪": "snow_depth_cm",
    "積雪(cm)": "snow_depth_cm",
}
_ON_EVERY_PAGE = frozenset(_HEADINGS.values()) - {"ghi_w_m2"}
_MOST_TAGS = 2_000  # a day has about 500; unclosed ones nest, and cost the square of their number
_HOURS = np.arange(1, 25)
# The sun is up in the hours ending at 9 to 16 everywhere in Japan, so a blank there is not night.
_MAY_BE_NIGHT = (_HOURS < 9) | (_HOURS > 16)


def hourly_rows(html: str, download_id: str, day: date) -> list[list[str]]:
    """The cells of an hourly page's table, under one row that has each column's lowest heading."""
    page = _soup(html)
    table = page.select_one("table#tablefix1")
    if table is None:
        raise ValueError("the page has no table")
    if _subject(page) not in (None, (int(download_id[1:]), day)):
        raise ValueError("the page is for another station or day")
    if len(table.find_all(True)) > _MOST_TAGS:
        raise ValueError("the table is too large for one day")
    rows = table.select("tr")
    body = [[_text(cell) for cell in row.select("td")] for row in rows if row.td]
    headings = _headings([row for row in rows if not row.td])
    if any(len(row) != len(headings) for row in body):
        raise ValueError("the table's rows do not fit its headings")
    return [headings, *body]


def parse_hourly(sheet: Sheet, day: date, station: str) -> Observations:
    """The day's observations, from a sheet of `hourly_rows`."""
    headings, body = list(sheet.rows[0]), sheet.below(0)
    if "時" not in headings or body.column(headings.index("時")) != [str(hour) for hour in _HOURS]:
        raise ValueError("the table does not hold hours 1 to 24")
    positions = {_HEADINGS[text]: at for at, text in enumerate(headings) if text in _HEADINGS}
    if lacking := _ON_EVERY_PAGE - positions.keys():
        raise ValueError(f"the table has no heading for {min(lacking)}")
    ends = pd.date_range(pd.Timestamp(day) + HOUR, periods=24, freq="h", tz="Asia/Tokyo")
    frame = pd.DataFrame(
        {name: _values(body, position, name) for name, position in positions.items()}, index=ends
    )
    return screened(body, frame, HOUR, station=station)


def _text(cell: Tag) -> str:
    return "".join(_plain(cell.get_text()).split())


def _subject(page: BeautifulSoup) -> tuple[int, date] | None:
    """The station and day of the link to the graph, the one place where every page names both."""
    for link in page.select('a[href*="hourly_"]'):
        query = dict(parse_qsl(urlsplit(str(link["href"])).query))
        numbers = [query.get(name, "") for name in ("block_no", "year", "month", "day")]
        if query.get("view", "").startswith("g") and all(map(str.isdecimal, numbers)):
            return int(numbers[0]), date(*map(int, numbers[1:]))
    return None


def _headings(rows: list[Tag]) -> list[str]:
    """A heading that spans columns is replaced by those in the row below it."""
    if not rows:
        raise ValueError("the table has no headings")
    lower = [_text(cell) for row in rows[1:2] for cell in row.select("th")]
    headings = []
    for cell in rows[0].select("th"):
        width = int(str(cell.get("colspan", "1")))
        if len(rows) == 1 or int(str(cell.get("rowspan", "1"))) > 1:
            headings.append(_text(cell))
        else:
            headings += lower[:width]
            del lower[:width]
    return headings


def _values(body: Sheet, position: int, name: str) -> NDArray[np.float64]:
    cells = body.column(position)
    values = body.numbers([_unmarked(cell) for cell in cells])
    # Night is blank, but so is the whole day at a station without the instrument.
    if name in ("ghi_w_m2", "sunshine_h") and not np.isnan(values).all():
        values[_MAY_BE_NIGHT & (np.array(cells) == "")] = 0.0
    return values * 1e6 / HOUR.total_seconds() if name == "ghi_w_m2" else values
