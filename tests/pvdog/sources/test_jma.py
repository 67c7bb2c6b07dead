import json
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from pvdog.formats.weather_files import read_stations
from pvdog.sources import _download, _http
from pvdog.sources.errors import (
    BadReply,
    Busy,
    PageBroken,
    RateLimited,
    Refused,
    SourceError,
    TooLarge,
)
from pvdog.sources.hours import hour_ends
from pvdog.sources.jma import Jma, most_station_days
from testkit.replay import jma as replies
from testkit.replay import station_lists
from weather.observations import ELEMENTS
from weather.stations import StationInfo


def station(name, download_id, area):
    return StationInfo(name, 0, 0, download_id=download_id, area_number=area)


TOKYO, SAPPORO = station("東京", "s47662", 44), station("札幌", "s47412", 14)
OMACHI, KANAZAWA = station("大町", "a0399", 48), station("金沢", "s47605", 56)
DAY = date(2022, 1, 6)  # it snowed in Tokyo
CALLS = {
    "show/table": lambda jma: jma.download([TOKYO], DAY, DAY),
    "hourly_s1": lambda jma: jma.table_page(TOKYO, DAY),
    "amedastable": Jma.amedas_stations,
    "top/station": lambda jma: jma.area_stations(44),
    "etrn/select": lambda jma: jma.table_page_stations(44),
}


@pytest.fixture
def jma(config):
    with Jma(config) as jma:
        yield jma


def assert_same(item, frame):
    # A hundredth of a MJ/m² is 2.8 W/m², and the saved hours were converted from those.
    np.testing.assert_allclose(item.frame[list(ELEMENTS)], frame[list(ELEMENTS)], atol=0.5)
    pd.testing.assert_frame_equal(item.frame.iloc[:, 1:], frame.iloc[:, 1:], check_freq=False)


def csv_of(server, *stations, last=DAY):
    return replies.download(server, _download.form([s.download_id for s in stations], DAY, last), 0)


def test_the_saved_download_has_its_known_totals(jma):
    (item,) = jma.download([TOKYO], date(2025, 1, 1), date(2025, 3, 31))
    assert (item.rows, tuple(item.frame)) == (2160, ELEMENTS)
    assert (item.irradiation_mj_m2, item.sunshine_h) == pytest.approx((1150.86, 591.1))


@pytest.mark.parametrize("fault", [None, "reordered"])
def test_both_ways_give_each_station_its_own_hours(server, jma, fault):
    server.always("show/table", fault)
    server.always("hourly", fault)
    stations = [SAPPORO, OMACHI, TOKYO, KANAZAWA, station("つくば", "s47646", 40)]
    items = jma.download(stations, DAY, DAY)
    assert [item.has("ghi_w_m2") for item in items] == [True, False, True, False, True]
    for one, item in zip(stations, items, strict=True):
        assert item.has("sunshine_h")
        assert_same(item, server.hours(one.download_id, DAY, DAY))
        assert_same(jma.table_page(one, DAY), item.frame)


def test_planted_gaps_stay_gaps(server, jma):
    server.edit = lambda _, frame: frame[frame.index.hour != 12]
    for item in (jma.download([OMACHI], DAY, DAY)[0], jma.table_page(OMACHI, DAY)):
        assert item.frame.index[item.frame["sunshine_h"].isna()].hour.tolist() == [12]


def test_the_saved_table_pages(jma):
    tokyo = jma.table_page(TOKYO, date(2023, 12, 1))
    assert (tokyo.irradiation_mj_m2, tokyo.sunshine_h) == pytest.approx((10.54, 5.4))
    assert tokyo.frame.loc["2023-12-02 00:00"].tolist() == [0, 0, 6.4, 1.7, 0, 0]
    aso = jma.table_page(station("阿蘇山", "s47821", 86), date(2015, 8, 14))
    assert not aso.has("ghi_w_m2")
    np.testing.assert_equal(aso.frame["precip_mm"].to_numpy()[:2], [np.nan, 0.5])
    eight_columns = jma.table_page(station("阿蘇乙姫", "a1240", 86), date(2015, 8, 14))
    np.testing.assert_equal(eight_columns.frame.to_numpy()[0], [np.nan, 0, 21.4, 2.7, 1, np.nan])


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("2.29 )", 636.1),
        ("--", 0),
        *((c, np.nan) for c in ("2.29 ]", "2.29#", "#", "×", "///", "")),
    ],
)
def test_marks_on_a_table_page(server, jma, cell, value):
    page = (server.folder / "replies/etrn_hourly_s1_tokyo_20231201.html").read_text("utf-8")
    server.misbehave("hourly", page.replace(">2.29<", f">{cell}<").encode())
    noon = jma.table_page(TOKYO, date(2023, 12, 1)).frame["ghi_w_m2"].iloc[11]
    assert noon == pytest.approx(value, abs=0.1, nan_ok=True)


@pytest.mark.parametrize("form", ["json", "html", "table pages"])
def test_the_station_lists(server, jma, form):
    server.lists_in_json = form == "json"
    ask = jma.table_page_stations if form == "table pages" else jma.area_stations
    assert sum(s.measures_irradiance for s in jma.amedas_stations()) == 48
    assert len(jma.areas()) == 61
    listed = read_stations(
        (server.folder / "stations/obsdl_stations_20260720.csv").read_bytes(), ""
    )
    for area in (44, 86) if form == "table pages" else (44, 86, 99):  # 99 is Antarctica
        found = [
            replace(s, latitude=round(s.latitude, 4), longitude=round(s.longitude, 4))
            for s in ask(area)
            if s.area_number == area
        ]
        assert found == [s for s in listed if s.area_number == area]


@pytest.mark.parametrize("path", CALLS)
@pytest.mark.parametrize(
    ("fault", "error"),
    [
        ("html_error", Refused),
        ("403", Refused),
        ("302", Refused),
        ("empty_list", BadReply),
        ("429", RateLimited),
        ("500", PageBroken),
        ("504", Busy),
        ("cut_off", Busy),
    ],
)
def test_each_fault_is_its_error_and_is_not_retried(server, jma, path, fault, error):
    server.misbehave(path, fault)
    with pytest.raises(error) as raised:
        CALLS[path](jma)
    assert len(server.asked(path)) == 1
    assert getattr(raised.value, "retry_after_s", None) == (1 if fault == "429" else None)


def test_the_size_limit(server, jma):
    assert most_station_days() == 238  # 40,000 / (24 × 7)
    assert jma.download([TOKYO, OMACHI], DAY, DAY + timedelta(118))[1].rows == 119 * 24
    with pytest.raises(TooLarge):
        jma.download([TOKYO, OMACHI], DAY, DAY + timedelta(119))
    assert len(server.asked("show/table")) == 1
    server.misbehave("show/table", "too_large")
    with pytest.raises(TooLarge):
        jma.download([TOKYO], DAY, DAY)


def test_a_download_cut_at_any_byte_gives_no_data(server):
    whole, ends = csv_of(server, TOKYO), hour_ends(DAY, DAY)
    assert _download.read(_http.Reply(whole, {}, False), [TOKYO], ends)[0].rows == 24
    for length in range(len(whole)):
        with pytest.raises((Busy, BadReply)):
            _download.read(_http.Reply(whole[:length], {}, False), [TOKYO], ends)


@pytest.mark.parametrize("path", ["show/table", "hourly_s1", "top/station", "etrn/select"])
def test_a_cut_between_rows_without_a_length_is_seen(server, jma, path):
    server.lists_in_json = False
    CALLS[path](jma)
    lines = server.answer(server.requests[-1])[2].splitlines(keepends=True)
    for kept in (len(lines) - 1, len(lines) - 2, 12):
        server.misbehave(path, b"".join(lines[:kept]))
        with pytest.raises(Busy, match="cut off"):
            CALLS[path](jma)


def test_replies_to_other_questions_are_refused(server, jma):
    whole = csv_of(server, TOKYO)
    wrong = {
        "show/table": [
            csv_of(server, SAPPORO),
            csv_of(server, TOKYO, SAPPORO),
            csv_of(server, TOKYO, last=DAY + timedelta(1)),
            whole.replace(b"2022/", b"2023/"),
            whole.replace("MJ/㎡".encode("cp932"), b"kJ/m2"),
            whole.replace(b" 9:00:00,0,1,", b" 9:00:00,"),
            *(path.read_bytes() for path in server.folder.glob("downloads/*hakuba.csv")),
            (server.folder / "downloads/daily_two_stations.csv").read_bytes(),
        ],
        "hourly_s1": [path.read_bytes() for path in server.folder.glob("replies/etrn*")],
        "amedastable": [path.read_bytes() for path in server.folder.glob("replies/*.json")],
        "top/station": [
            station_lists.html_map(server.folder, 48, None),
            *(path.read_bytes() for path in server.folder.glob("replies/*.json")),
        ],
    }
    for path, bodies in wrong.items():
        for body in bodies:
            server.misbehave(path, body)
            with pytest.raises((BadReply, Busy)):
                CALLS[path](jma)


def test_requests_are_spaced_and_say_who_asks(server, config):
    jma = Jma(replace(config, jma_spacing_s=0.05, host_email="pv@example.org"))
    jma.download([TOKYO], date(2023, 12, 30), date(2024, 1, 2))
    jma.areas()
    assert all(b.start - a.end >= 0.05 for a, b in pairwise(server.requests))
    _, download, _ = server.requests
    assert json.loads(download.form["ymdList"]) == ["2023", "2024", "12", "1", "30", "2"]
    assert download.headers["User-Agent"].startswith("PV-DOG/")
    assert "pv@example.org" in download.headers["User-Agent"]


def test_a_table_page_is_read_without_its_link_to_the_graph(server, jma):
    page = (server.folder / "replies/etrn_hourly_s1_tokyo_20231201.html").read_bytes()
    server.misbehave("hourly", page.replace(b"hourly_s1.php", b"graph.php"))
    assert jma.table_page(TOKYO, date(2023, 12, 1)).sunshine_h == pytest.approx(5.4)


def test_the_rebuilt_json_lists(server, jma):
    server.misbehave(
        "top/station", *(p.read_bytes() for p in sorted(server.folder.glob("*/rebuilt*")))
    )
    assert len(jma.areas()) == 61
    stations = {station.download_id: station for station in jma.area_stations(40)}
    assert (stations["s47646"].name, stations["s47646"].closed_on) == ("つくば(館野)", None)
    assert stations["a0317"].closed_on == date(1985, 5, 28)


def test_a_session_is_handed_on_and_renewed_once(server, config, jma):
    jma.areas()
    later = Jma(config, jma.cookies)
    later.areas()
    assert len(server.asked("index.php")) == 1
    server.expire_sessions()
    assert later.areas() and later.cookies != jma.cookies
    server.always("top/station", "html_error")
    with pytest.raises(Refused):
        later.areas()
    assert len(server.asked("index.php")) == 3


def test_size_and_time_are_bounded(server, jma, monkeypatch):
    server.misbehave("amedastable", b" " * 9_000_000)
    with pytest.raises(BadReply, match="larger"):
        jma.amedas_stations()
    clock = iter(range(0, 10**6, 100))
    monkeypatch.setattr(_http, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    with pytest.raises(Busy, match="in time"):
        jma.amedas_stations()


def test_offline_and_mistaken_calls_send_nothing(server, config, jma):
    with pytest.raises(SourceError, match="PVDOG_OFFLINE"):
        Jma(replace(config, offline=True)).areas()
    for stations in ([], [TOKYO, replace(OMACHI, name="東京")], [replace(TOKYO, download_id=None)]):
        with pytest.raises(ValueError, match="download"):
            jma.download(stations, DAY, DAY)
    assert server.requests == []
