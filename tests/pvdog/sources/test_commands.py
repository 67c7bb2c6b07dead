import io
import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from pvdog.cli import _app
from testkit.replay.server import PAGES

TOKYO = "--address=東京都千代田区北の丸公園1-1"
WEEK = ("--from=2024-04-01", "--to=2024-04-07")


@pytest.fixture
def pvdog(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    server.retry_after = None

    def run(*arguments, **settings):
        environment = server.environment() | {"PVDOG_OPEN_METEO": "off"} | settings
        return CliRunner().invoke(_app, arguments, env=environment, catch_exceptions=False)

    return run


def table(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_from_an_address_to_a_verdict(server, pvdog):
    result = pvdog("fetch", TOKYO, "--from=2025-01-01", "--to=2025-03-31", "--output=w.csv")
    assert (result.exit_code, result.stdout) == (0, "")
    assert "Address: 東京都千代田区" in result.stderr and "気象庁" in result.stderr
    assert "Sunshine: 東京 (s47662), 0.4 km" in result.stderr
    assert len(server.requests) == 5  # GSI, the list, the form, Tokyo's area and one download
    assert pd.read_csv("w.csv")["ghi_w_m2"].sum() * 0.0036 == pytest.approx(1150.86, abs=0.1)
    Path("house.toml").write_text(
        "latitude = 35.69\nlongitude = 139.75\n[[arrays]]\nkw = 4\ntilt_deg = 25\nazimuth_deg = 0\n"
    )
    Path("kwh.csv").write_text("month,kwh\n2025-02,450\n2025-03,150\n")

    def expected_kwh(weather):
        result = pvdog(
            "check", "house.toml", "--readings=kwh.csv", f"--weather={weather}", "--json"
        )
        return [period["expected_kwh"] for period in json.loads(result.stdout)["periods"]]

    by_hand = expected_kwh(server.folder / "downloads/hourly_tokyo_2025q1.csv")
    assert expected_kwh("w.csv") == pytest.approx(by_hand, rel=0.001)


@pytest.mark.parametrize(
    ("faults", "downloads", "pages"),
    [
        (("429", "504", "cut_off"), 4, 0),
        (("too_large", "too_large"), 5, 0),
        (("reordered",), 1, 0),
        (("html_error", "html_error"), 2, 7),
        (("empty_list",), 1, 7),
    ],
)
def test_misbehaviour_does_not_change_the_weather(server, pvdog, faults, downloads, pages):
    server.misbehave("show/table", *faults)
    fetched = table(pvdog("fetch", TOKYO, *WEEK))
    assert (len(server.asked("show/table")), len(server.asked("hourly"))) == (downloads, pages)
    saved = server.hours("s47662", *pd.to_datetime(["2024-04-01", "2024-04-07"]).date)
    for element in ("ghi_w_m2", "temp_air_c", "wind_m_s", "precip_mm"):
        np.testing.assert_allclose(fetched[element], saved[element], atol=0.1)


@pytest.mark.parametrize("fault", ["404", "500", "html_error", b"{}"])
@pytest.mark.parametrize("page", PAGES)
def test_no_single_page_stops_the_weather(server, pvdog, page, fault):
    server.always(page, fault)
    result = pvdog("fetch", "--address=茨城県つくば市", "--from=2024-04-01", "--to=2024-04-01")
    assert "Sunshine: つくば(館野) (s47646)" in result.stderr
    served = server.hours("s47646", date(2024, 4, 1), date(2024, 4, 1))
    np.testing.assert_allclose(table(result)["ghi_w_m2"], served["ghi_w_m2"], atol=0.1)


@pytest.mark.parametrize(
    ("broken", "can_fetch"),
    [
        *(([page], True) for page in PAGES),
        (["top/station", "etrn/select"], False),
        (["show/table", "etrn/view"], False),
    ],
)
def test_doctor_says_whether_weather_can_still_be_fetched(server, pvdog, broken, can_fetch):
    for page in broken:
        server.always(page, "404")
    report = json.loads(pvdog("doctor", "--json").stdout)
    assert (report["ok"], report["can_fetch_weather"]) == (False, can_fetch)


@pytest.mark.slow
def test_a_year_at_chino_takes_several_stations_and_downloads(server, pvdog):
    fetched = table(
        pvdog("fetch", "--address=長野県茅野市塚原2-6-1", "--from=2023-01-01", "--to=2023-12-31")
    )
    assert len(fetched) == 8760 and fetched["ghi_w_m2"].count() > 8700
    assert "measured" not in set(fetched["origin"])
    assert 2 <= len(server.asked("show/table")) <= 7


def test_neighbours_are_fetched_for_a_gap(server, pvdog):
    server.edit = lambda key, frame: frame[frame.index.day != 3] if key == "s47662" else frame
    fetched = table(pvdog("fetch", TOKYO, *WEEK))
    assert fetched["origin"][2 * 24 + 11] == "neighbour"
    assert len(server.asked("show/table")) == 2


def test_offline_lists_leave_only_the_download(server, pvdog):
    lists = server.folder / "stations"
    result = pvdog(
        "fetch",
        "--address=札幌市中央区北2条西18丁目",
        f"--stations={lists / 'amedas_stations_all.csv'}",
        f"--municipalities={lists / 'municipalities_localgovjp.csv'}",
        *WEEK,
    )
    assert len(table(result)) == 168 and "札幌 (s47412)" in result.stderr
    assert [request.path.split("/")[-1] for request in server.requests] == ["index.php", "table"]


def test_a_station_by_name(pvdog):
    assert "Sunshine: 大町 (a0399), 0.0 km" in pvdog("fetch", "--station=大町", *WEEK).stderr
    far = pvdog("fetch", "--station=sendai", "--lat=35.69", "--lon=139.75", *WEEK)
    assert "Several stations" in far.stderr  # 仙台 and 川内
    far = pvdog("fetch", "--station=仙台", "--lat=35.69", "--lon=139.75", *WEEK)
    assert "Irradiance: 仙台 (s47590), 303." in far.stderr


def test_a_station_that_the_download_lacks_is_passed_over(pvdog):
    assert pvdog("fetch", "--station=京上", *WEEK).exit_code == 2
    result = pvdog("fetch", "--lat=33.865", "--lon=133.905", *WEEK)
    assert result.exit_code == 0 and "京上" not in result.stderr


@pytest.mark.parametrize("fault", ["504", "html_error"])
def test_a_failure_leaves_the_old_file(server, pvdog, fault):
    Path("w.csv").write_text("old")
    server.always("/table", fault)
    server.always("hourly", fault)
    result = pvdog("fetch", TOKYO, *WEEK, "--output=w.csv")
    assert result.exit_code == 1 and "Nothing was written" in result.stderr
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"w.csv": "old"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (WEEK, "--station"),
        (("--lat=35", *WEEK), "together"),
        (("--lat=nan", "--lon=139", *WEEK), "--lat"),
        (("--lat=52", "--lon=5", *WEEK), "No JMA station"),
        (("--address=どこでもない", *WEEK), "No place matches"),
        (("--address=府中市", *WEEK), "東京都府中市 or 広島県府中市"),
        (("--station=竜宮", *WEEK), "No station called"),
        ((TOKYO, "--from=2024-04-02", "--to=2024-04-01"), "before --from"),
        ((TOKYO, "--from=2999-01-01", "--to=2999-01-02"), "yesterday"),
        ((TOKYO, *WEEK, "--output=no/w.csv"), "cannot be written"),
        ((TOKYO, *WEEK, "--output=."), "not a file"),
        ((TOKYO, *WEEK, "--stations=none.csv"), "no such file"),
    ],
)
def test_bad_input(server, pvdog, arguments, message):
    result = pvdog("fetch", *arguments)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr
    assert not server.asked("obsdl")


def test_doctor(server, pvdog):
    def statuses(code, **settings):
        result = pvdog("doctor", "--json", **settings)
        assert result.exit_code == code
        return [source["status"] for source in json.loads(result.stdout)["sources"]]

    assert statuses(0, PVDOG_OFFLINE="1") == ["off"] * 8 and not server.requests
    assert statuses(0) == ["ok"] * 6 + ["off"] * 2 and len(server.requests) == 7
    server.always("hourly", "504")
    assert statuses(1, PVDOG_OPEN_METEO="non-commercial") == ["ok", "failed"] + ["ok"] * 6
    assert "failed  JMA answered with status 504." in pvdog("doctor").stdout
    bad = pvdog("doctor", PVDOG_OPEN_METEO="yes")
    assert bad.exit_code == 2 and "PVDOG_OPEN_METEO" in bad.stderr
