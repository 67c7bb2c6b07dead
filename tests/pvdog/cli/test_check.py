import csv
import json
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from diagnostics.system import Array, Equipment
from pvdog.cli import _app
from testkit.references.plain_pvlib import plain_energy_kwh
from testkit.simulated.fleet import HOUR, simulate_weather

PLACE = (36.24, 137.97)
SYSTEM = """\
name = "House 2"
latitude = 36.24
longitude = 137.97
pcs_kw = 3
[[arrays]]
kw = 4.4
tilt_deg = 25
azimuth_deg = -30
"""


@pytest.fixture(scope="module")
def weather():
    return simulate_weather(np.random.default_rng(2), date(2025, 3, 1), date(2025, 4, 30), *PLACE)


@pytest.fixture(scope="module")
def pvlib_kwh(weather):
    return plain_energy_kwh(weather, HOUR, *PLACE, Equipment((Array(4.4, 25, -30),), 3))


@pytest.fixture(autouse=True)
def _house(tmp_path, monkeypatch, weather, pvlib_kwh):
    """Simulated: a March at 70% of pvlib's figure, an April at 95%, and a May without weather."""
    monkeypatch.chdir(tmp_path)
    Path("house.toml").write_text(SYSTEM)
    weather.to_csv("weather.csv", index_label="time_end")
    march, april = 0.7 * pvlib_kwh["2025-03"].sum(), 0.95 * pvlib_kwh["2025-04"].sum()
    Path("kwh.csv").write_text(f"month,kwh\n2025-03,{march}\n2025-04,{april}\n2025-05,500\n")


def check(*flags, system="house.toml", weather=("weather.csv",), readings="kwh.csv"):
    sources = [f"--weather={path}" for path in weather]
    return CliRunner().invoke(
        _app, ["check", str(system), f"--readings={readings}", *sources, *flags]
    )


def test_json_gives_back_the_planted_shares():
    result = check("--json")
    assert (result.exit_code, result.stderr) == (0, "")
    report = json.loads(result.stdout)
    march, april, may = report["periods"]
    assert [march["index"], april["index"]] == pytest.approx([0.7, 0.95], rel=0.005)
    assert march["index"] == march["actual_kwh"] / march["expected_kwh"]
    assert (march["status"], april["status"], report["pattern"]) == ("low", "normal", "winter_low")
    assert may == {
        "start": "2025-05-01",
        "end": "2025-05-31",
        "actual_kwh": 500,
        "expected_kwh": None,
        "index": None,
        "status": "unknown",
        "reason": "no_weather",
        "causes": [],
        "coverage": 0,
        "filled": 0,
        "measured": 1,
        "curtailed_kwh": 0,
        "snow_share": None,
        "is_measured": False,
        "usual_index": None,
        "usual_low": None,
        "usual_high": None,
        "surprise": None,
        "lost_kwh": 0,
        "evidence": {},
        "explanation": None,
        "origins": {},
    }


def test_csv_leaves_missing_values_empty():
    march, _, may = csv.DictReader(check("--csv").stdout.splitlines())
    assert float(march["index"]) == pytest.approx(0.7, rel=0.005)
    assert (may["expected_kwh"], may["status"], may["causes"]) == ("", "unknown", "")


def test_the_table_says_why_it_cannot_judge():
    text = check().stdout
    for words in "House 2", "0.700", "low", "cannot judge: no weather", "Pattern: winter_low":
        assert words in text


def test_meter_days_across_two_weather_files(weather, pvlib_kwh):
    weather.loc[:"2025-03-25"].to_csv("a.csv", index_label="time_end")
    weather.loc["2025-03-20":].to_csv("b.csv", index_label="time_end")
    Path("kwh.csv").write_text("start,end,kwh\n2025-03-11,2025-04-10,400\n")
    [period] = json.loads(check("--json", weather=["b.csv", "a.csv"]).stdout)["periods"]
    expected_kwh = pvlib_kwh["2025-03-11":"2025-04-10"].sum()
    assert period["expected_kwh"] == pytest.approx(expected_kwh, rel=0.005)


def test_watt_hours_are_never_healthy():
    Path("kwh.csv").write_text("month,kwh\n2025-03,471556\n")
    [period] = json.loads(check("--json").stdout)["periods"]
    assert (period["status"], period["causes"]) == ("unknown", ["entry_error"])
    assert "Wh, or a lifetime total?" in check().stdout


@pytest.mark.parametrize(("name", "mark"), [("chart.png", b"\x89PNG"), ("chart.svg", b"<?xml")])
def test_a_plot_leaves_the_json_clean(name, mark):
    assert len(json.loads(check("--json", "--plot", name).stdout)["periods"]) == 3
    assert Path(name).read_bytes().startswith(mark)


@pytest.mark.parametrize(
    ("old", "new", "question"),
    [("-30", "180", "Is north meant?"), ("4.4", "4400", "in W?"), ("137", "-137", "Asia/Tokyo")],
)
def test_a_likely_slip_is_questioned_but_judged(old, new, question):
    Path("house.toml").write_text(SYSTEM.replace(old, new))
    result = check("--json")
    assert question in result.stderr
    assert len(json.loads(result.stdout)["periods"]) == 3


@pytest.mark.parametrize(
    ("flags", "files", "message"),
    [
        ([], {"system": "kwh.csv"}, "kwh.csv, row 1: "),
        ([], {"readings": "absent.csv"}, "absent.csv: There is no such file"),
        ([], {"weather": ["house.toml"]}, "house.toml"),
        (["--plot", "absent/chart.png"], {}, "cannot be written"),
        (["--plot", "kwh.csv"], {}, "must end in"),
        (["--csv"], {}, "not both"),
    ],
)
def test_bad_input_exits_with_2_and_prints_no_result(flags, files, message):
    result = check("--json", *flags, **files)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.slow
def test_a_real_plant_s_decline_against_its_neighbour_shows(shared_data):
    def indices(name):
        folder = shared_data / "systems" / name
        result = check(
            "--json",
            system=folder / "system.toml",
            readings=folder / "readings.csv",
            weather=shared_data.glob("jma/downloads/daily_tokyo_from_*.csv"),
        )
        return np.array([period["index"] for period in json.loads(result.stdout)["periods"]])

    ukishima, ogishima = indices("ukishima"), indices("ogishima")
    assert 0.85 < np.median(ukishima) < 1.2
    ratio = ogishima / ukishima
    assert ratio[-6:].mean() < 0.92 * ratio[:6].mean()  # the meters alone show this fall


def test_short_gaps_are_interpolated_and_reported(weather):
    weather[weather.index.hour != 12].to_csv("weather.csv", index_label="time_end")
    march = json.loads(check("--json").stdout)["periods"][0]
    # At the equinox the hour around noon holds π/24 of the day's light.
    assert (march["coverage"], march["filled"]) == pytest.approx((1, np.pi / 24), abs=0.005)
    assert march["origins"] == pytest.approx({"measured": 0.87, "interpolated": 0.13}, abs=0.02)
    assert "interpolated 1" in check().stdout
    assert "interpolated=0.1" in check("--csv").stdout


def test_a_file_of_a_neighbour_s_weather_cannot_be_judged(weather):
    weather.assign(origin="neighbour").to_csv("weather.csv", index_label="time_end")
    assert "cannot judge: too much of the weather was filled in" in check().stdout


def test_fine_data_is_summed_by_month_and_a_gap_is_no_loss(pvlib_kwh):
    output = 0.95 * pvlib_kwh.rename("energy_kwh")
    output.loc["2025-03-10 11:00":"2025-03-19 13:00"] = np.nan
    output.loc["2025-04-08":] = np.nan
    output.to_csv("hours.csv", index_label="time_end")
    march, april = json.loads(check("--json", readings="hours.csv").stdout)["periods"]
    assert march["actual_kwh"] == pytest.approx(output["2025-03"].sum())
    assert march["index"] == pytest.approx(0.95, rel=0.005)
    assert march["measured"] == pytest.approx(22 / 31, abs=0.01)
    assert (april["status"], april["reason"]) == ("unknown", "too_little_output")
    assert "too little output was measured" in check(readings="hours.csv").stdout


def test_a_clock_in_utc_is_named_and_is_no_fault(pvlib_kwh):
    output = pvlib_kwh.rename("energy_kwh").where(pvlib_kwh > 0)
    output.tz_convert("UTC").tz_localize(None).to_csv("hours.csv", index_label="time_end")
    result = check("--json", readings="hours.csv")
    assert "9 hours behind" in result.stderr
    indices = [period["index"] for period in json.loads(result.stdout)["periods"]]
    assert indices == pytest.approx([1, 1], rel=0.005)


@pytest.mark.slow
def test_real_power_sums_to_the_published_months(shared_data):
    folder = shared_data / "systems" / "nims_tsukuba"
    result = check("--json", system=folder / "system.toml", readings=folder / "power.csv")
    months_kwh = {p["start"][:7]: p["actual_kwh"] for p in json.loads(result.stdout)["periods"]}
    rows = csv.DictReader((folder / "readings.csv").read_text().splitlines())
    assert months_kwh == pytest.approx({row["month"]: float(row["kwh"]) for row in rows}, abs=1)
