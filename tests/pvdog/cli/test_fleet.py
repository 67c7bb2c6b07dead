"""`pvdog fleet` on simulated roofs."""

import json
from datetime import date

import numpy as np
import pytest
from typer.testing import CliRunner

from pvdog.cli import _app
from testkit.simulated.daily_site import TSUKUBA, simulate_power_kw
from testkit.simulated.fleet import HOUR, simulate_weather
from tests.pvdog.cli.test_opi import SYSTEM

READINGS = "month,kwh\n2025-03,420\n2025-04,200\n"


def run(*words):
    return CliRunner().invoke(_app, list(map(str, words)))


@pytest.fixture(scope="module")
def weather():
    rng = np.random.default_rng(2)
    frame = simulate_weather(rng, date(2025, 3, 1), date(2025, 6, 30), *TSUKUBA)
    return frame.rename_axis("time_end")


@pytest.fixture
def site(tmp_path, weather):
    weather[["ghi_w_m2", "temp_air_c", "wind_m_s"]].to_csv(tmp_path / "weather.csv")
    return tmp_path


def add(site, name, **texts):
    (site / name).mkdir()
    (site / name / "system.toml").write_text(SYSTEM)
    for file, text in texts.items():
        (site / name / f"{file}.csv").write_text(text)


def power(weather, seed, share_in_june=1.0, last="2025-07"):
    frame = weather[[]].copy()
    frame["power_kw"] = simulate_power_kw(np.random.default_rng(seed), weather, HOUR, shaded=False)
    frame.loc["2025-06-01":] *= share_in_june
    return frame[:last].to_csv()


def fleet(site, *flags):
    return run("fleet", site, "--weather", site / "weather.csv", *flags)


def losses(site):
    return {
        own["folder"]: [alert for alert in own["alerts"] if alert["kind"] == "loss"]
        for own in json.loads(fleet(site, "--json").stdout)["systems"]
    }


@pytest.mark.slow
def test_a_roof_alone_gets_the_alerts_of_opi_and_the_periods_of_check(site, weather):
    add(site, "a", power=power(weather, 0, 0.7))
    [found] = json.loads(fleet(site, "--json").stdout)["systems"]
    files = site / "a/system.toml", "--weather", site / "weather.csv", "--json"
    opi = json.loads(run("opi", *files, "--power", site / "a/power.csv").stdout)
    check = json.loads(run("check", *files, "--readings", site / "a/power.csv").stdout)
    assert "loss" in [alert["kind"] for alert in found["alerts"]]
    assert (found["alerts"], found["periods"]) == (opi["alerts"], check["periods"])


@pytest.mark.slow
def test_one_roofs_loss_is_its_own_and_uses_no_later_day(site, weather):
    for seed, name in enumerate("abc"):
        add(site, name, power=power(weather, seed, 0.88 if name == "a" else 1))
    found = losses(site)
    assert [len(own) for own in found.values()] == [1, 0, 0]
    [alert] = found["a"]
    assert alert["loss"] == pytest.approx(0.12, abs=0.03)
    assert "2025-06-01" < alert["date"] < "2025-06-20"
    for seed, name in enumerate("abc"):
        text = power(weather, seed, 0.88 if name == "a" else 1, last=alert["date"])
        (site / name / "power.csv").write_text(text)
    assert losses(site) == found


@pytest.mark.slow
def test_a_dip_that_all_share_is_no_loss(site, weather):
    add(site, "a", power=power(weather, 0, 0.92))
    assert losses(site)["a"]
    for seed, name in enumerate("bc", 1):
        add(site, name, power=power(weather, seed, 0.92))
    assert losses(site) == {"a": [], "b": [], "c": []}


def test_readings_get_periods_and_strays_are_ignored(site):
    add(site, "b", readings=READINGS)
    add(site, "a", power=READINGS)
    add(site, ".hidden", readings="not readings")
    (site / "photos").mkdir()
    (site / "notes.txt").write_text("?")
    result = fleet(site, "--json")
    systems = json.loads(result.stdout)["systems"]
    assert [(own["folder"], own["alerts"]) for own in systems] == [("a", []), ("b", [])]
    for own in systems:
        assert [period["status"] for period in own["periods"]] == ["normal", "low"]
    assert "a gets periods, but no alerts" in result.stderr


@pytest.mark.slow
def test_the_table_and_the_chart(site, weather):
    add(site, "a", power=power(weather, 0, 0.5))
    add(site, "b", readings=READINGS)
    said = fleet(site, "--plot", site / "chart.png").stdout
    assert "low to 2025-04-30" in said
    assert "  loss " in said.partition("Alerts of a:")[2]
    assert (site / "chart.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({}, ": No folder in this one holds a system.toml"),
        ({"system.toml": SYSTEM}, "a: This folder holds neither"),
        ({"readings.csv": READINGS}, "a/system.toml: There is no such file"),
        ({"system.toml": "latitude = ", "readings.csv": READINGS}, "a/system.toml"),
        (
            {"system.toml": SYSTEM, "readings.csv": READINGS + "2025-05,lots\n"},
            "readings.csv, row 4",
        ),
    ],
)
def test_bad_input_is_refused_with_its_file(site, files, said):
    (site / "a").mkdir()
    for name, text in files.items():
        (site / "a" / name).write_text(text)
    result = fleet(site, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in result.stderr


@pytest.mark.parametrize(("name", "said"), [("gone", "no such folder"), ("weather.csv", "a file")])
def test_the_folder_must_be_one(site, name, said):
    result = run("fleet", site / name, "--weather", site / "weather.csv")
    assert result.exit_code == 2
    assert said in result.stderr
