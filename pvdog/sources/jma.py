"""The Japan Meteorological Agency's station lists, CSV download and table pages."""

import re
import time
from collections.abc import Sequence
from datetime import date
from typing import Any, Self
from urllib.parse import urljoin

from bs4 import BeautifulSoup

from pvdog.formats.tables import Table
from pvdog.sources import _download
from pvdog.sources._download import Downloadable, most_station_days
from pvdog.sources._http import Reply, cut_off, reading, request
from pvdog.sources.config import Config
from pvdog.sources.errors import RateLimited, Refused, SourceError, TooLarge
from pvdog.sources.hours import hour_ends
from weather import jma_pages, jma_station_lists, station_tables
from weather.observations import Observations
from weather.station_matching import short_name
from weather.stations import StationInfo

__all__ = ["CREDIT", "Downloadable", "Jma", "most_station_days", "short_name"]

CREDIT = "Source: Japan Meteorological Agency (気象庁), processed by PV-DOG."

_WITHIN_S = 90.0  # a full download is reported to take about 10 s
_SHOWN_CHARACTERS = 80


class Jma:
    """A client of JMA that spaces its own requests, and never retries: see `errors`.

    Pass `cookies` on to a later client to spare it the form's first page.
    """

    def __init__(self, config: Config, cookies: dict[str, str] | None = None) -> None:
        self.cookies = dict(cookies or {})
        self._config = config
        self._has_session = bool(cookies)
        self._free_at = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        """Do nothing: each request has closed its own connection."""

    def amedas_stations(self) -> list[StationInfo]:
        """Every open station, without the download's ids."""
        reply = self._request(f"{self._config.jma_bosai_url}/amedas/const/amedastable.json")
        with reading("JMA"):
            return station_tables.parse_json(reply.json("JMA"))

    def areas(self) -> list[int]:
        with reading("JMA"):
            return jma_station_lists.parse_areas(self._map(0))

    def area_stations(self, area: int) -> list[StationInfo]:
        """An area's stations with the download's ids, including those that have closed."""
        with reading("JMA"):
            return jma_station_lists.parse_area_stations(self._map(area), area)

    def table_page_stations(self, area: int) -> list[StationInfo]:
        """As `area_stations`, from the table pages' own list, which needs nothing of the form."""
        reply = self._request(
            f"{self._config.jma_data_url}/stats/etrn/select/prefecture.php", query={"prec_no": area}
        )
        _raise_error_page(reply.text, page_is_wanted=True)
        if not reply.is_framed and "</map>" not in reply.text.lower():
            raise cut_off("JMA")
        with reading("JMA"):
            return jma_station_lists.parse_table_page_stations(reply.text, area)

    def download(
        self, stations: Sequence[Downloadable], first_day: date, last_day: date
    ) -> list[Observations]:
        """Every hour of the days, an item per station. Elements not observed are NaN.

        The days must end by yesterday, and the stations must differ in `short_name`, which is all
        that the CSV says of them.
        """
        ends = hour_ends(first_day, last_day)
        if not stations or len({short_name(s.name) for s in stations}) < len(stations):
            raise ValueError("a download needs stations with distinct names")
        if len(stations) * len(ends) > 24 * most_station_days():
            raise TooLarge(f"One download holds at most {most_station_days()} station-days.")
        form = _download.form([_download_id(s) for s in stations], first_day, last_day)
        return _download.read(self._post("show/table", form), stations, ends)

    def table_page(self, station: Downloadable, day: date) -> Observations:
        """One day of one station, for when the download refuses."""
        download_id = _download_id(station)
        if station.area_number is None:
            raise Refused(f"The table pages need the area of {station.name}, which is not known.")
        reply = self._request(
            f"{self._config.jma_data_url}/stats/etrn/view/hourly_{download_id[0]}1.php",
            query={"prec_no": station.area_number, "block_no": download_id[1:]}
            | {"year": day.year, "month": day.month, "day": day.day, "view": ""},
        )
        page = reply.text
        if not reply.is_framed and "</html>" not in page.lower():
            raise cut_off("JMA")
        if "tablefix1" not in page:
            raise Refused(f"JMA has no table page for {station.name} on {day}.")
        with reading("JMA"):
            rows = jma_pages.hourly_rows(page, download_id, day)
            sheet = Table("the table page", rows, range(1, len(rows) + 1))
            return _download.with_all_elements(jma_pages.parse_hourly(sheet, day, station.name))

    def _map(self, area: int) -> str:
        reply = self._post("top/station", {"pd": f"{area:02d}"})
        page = reply.text
        # A map is a fragment with no </html>, so only an unclosed element shows a cut.
        if not reply.is_framed and page.count("<div") != page.count("</div>"):
            raise cut_off("JMA")
        return page

    def _post(self, path: str, form: dict[str, str]) -> Reply:
        if self._has_session:
            try:
                return self._submit(path, form)
            except Refused:  # an expired session looks like any other refusal
                self.cookies, self._has_session = {}, False
        self._open_session()
        return self._submit(path, form)

    def _open_session(self) -> None:
        try:
            self.cookies = self._request(self._form_url("index.php")).cookies
        except RateLimited:
            raise
        except SourceError:
            return  # the form may answer without its first page
        self._has_session = True

    def _submit(self, path: str, form: dict[str, str]) -> Reply:
        first_page = self._form_url("index.php")
        headers = {"Referer": first_page, "Origin": urljoin(first_page, "/").rstrip("/")}
        if self.cookies:
            headers["Cookie"] = "; ".join(f"{name}={text}" for name, text in self.cookies.items())
        reply = self._request(self._form_url(path), form=form, headers=headers)
        self.cookies |= reply.cookies
        if reply.is_html:
            _raise_error_page(reply.text, page_is_wanted=path != "show/table")
        return reply

    def _form_url(self, path: str) -> str:
        return f"{self._config.jma_data_url}/risk/obsdl/{path}"

    def _request(self, url: str, **parts: Any) -> Reply:
        time.sleep(max(self._free_at - time.monotonic(), 0.0))
        try:
            return request(self._config, "JMA", url, within_s=_WITHIN_S, **parts)
        finally:
            self._free_at = time.monotonic() + self._config.jma_spacing_s


def _download_id(station: Downloadable) -> str:
    if not station.download_id or not re.fullmatch(r"s\d{5}|a\d{4}", station.download_id):
        raise ValueError(f"{station.name} has no download id")
    return station.download_id


def _raise_error_page(page: str, page_is_wanted: bool) -> None:
    if page_is_wanted and "download-error-message" not in page:
        return
    if "許容範囲を超過" in page:
        raise TooLarge("JMA says that the download is too large.")
    box = BeautifulSoup(page, "html.parser").select_one("#download-error-message")
    words = "".join(filter(str.isprintable, box.get_text(" ", strip=True))) if box else ""
    raise Refused(f"JMA answered with an error page. {words[:_SHOWN_CHARACTERS]}".strip())
