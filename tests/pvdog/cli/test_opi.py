import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from diagnostics.daily import Alert, AlertKind, DayResult
from pvdog.cli import _app
from pvdog.cli.opi import _alerts
from testkit.simulated.daily_site import TSUKUBA, simulate_power_kw
from testkit.simulated.fleet import HOUR, simulate_weather

SYSTEM = """\
latitude = 36.06
longitude = 140.13
[[arrays]]
kw = 4.008
tilt_deg = 15
azimuth_deg = -30
mounting = "rack"
"""


@pytest.fixture(scope="module")
def frame():
    """Simulated: halved from 5 May, a clock in UTC from the 15th, and blank from the 25th."""
    rng = np.random.default_rng(2)
    frame = simulate_weather(rng, date(2025, 4, 1), date(2025, 5, 31), *TSUKUBA)
    frame["power_kw"] = simulate_power_kw(rng, frame, HOUR, shaded=False)
    frame.loc["2025-05-05":, "power_kw"] *= 0.5
    frame.loc["2025-05-15":, "power_kw"] = frame["power_kw"].shift(-9)
    frame.loc["2025-05-25":, "power_kw"] = np.nan
    frame.loc["2025-04-20 15:00":"2025-04-21 08:00", ["ghi_w_m2", "temp_air_c"]] = np.nan
    frame["counter_kwh"] = 5000 + frame["power_kw"].cumsum()
    return frame.rename_axis("time_end")


@pytest.fixture
def opi(tmp_path):
    def opi(frame, *flags, column="power_kw"):
        (tmp_path / "s.toml").write_text(SYSTEM)
        frame[["ghi_w_m2", "temp_air_c", "wind_m_s"]].to_csv(tmp_path / "w.csv")
        frame[[column]].to_csv(tmp_path / "p.csv")
        files = [
            tmp_path / "s.toml",
            "--weather",
            tmp_path / "w.csv",
            "--power",
            tmp_path / "p.csv",
        ]
        return CliRunner().invoke(_app, ["opi", *map(str, [*files, *flags])])

    return opi


def test_json_has_every_day_and_each_alert_once(opi, frame):
    said = json.loads(opi(frame, "--json").stdout)
    days = {day["date"]: day["opi"] for day in said["days"]}
    assert list(days) == [str(day.date()) for day in pd.date_range("2025-04-01", "2025-05-31")]
    assert days["2025-04-01"] is None
    assert days["2025-05-01"] == pytest.approx(1, abs=0.1)
    alerts = [alert for alert in said["alerts"] if alert["kind"] != "low"]
    assert [alert["kind"] for alert in alerts] == ["loss", "clock", "no_data"]
    assert "2025-05-05" < alerts[0]["date"] <= "2025-05-10"
    assert [alert["loss"] for alert in alerts] == [pytest.approx(0.5, abs=0.08), None, None]
    assert alerts[1]["clock_offset_h"] == -9


@pytest.mark.slow
@pytest.mark.parametrize("column", ["power_kw", "counter_kwh"])
def test_later_data_changes_nothing(opi, frame, column):
    whole = json.loads(opi(frame, "--json", column=column).stdout)
    for last in "2025-04-20", "2025-05-17":
        end = pd.Timestamp(last, tz="Asia/Tokyo") + 24 * HOUR
        cut = json.loads(opi(frame[:end], "--json", column=column).stdout)
        for key in "days", "alerts":
            assert cut[key] == [item for item in whole[key] if item["date"] <= last]


def test_the_table_and_the_chart(opi, frame, tmp_path):
    result = opi(frame, "--plot", tmp_path / "opi.png")
    assert f"{frame['power_kw'][: 30 * 24].sum():.1f}" in result.stdout
    assert "9 h behind the sun" in result.stdout
    assert (tmp_path / "opi.png").read_bytes().startswith(b"\x89PNG")


def test_weekly_output_is_refused(opi, frame):
    result = opi(frame[23::168], column="counter_kwh")
    assert result.exit_code == 2
    assert "p.csv" in result.stderr
    assert "at least every day" in result.stderr


@pytest.mark.parametrize(
    "hour", [23, *(pytest.param(hour, marks=pytest.mark.slow) for hour in (5, 17))]
)
def test_one_counter_value_a_day_shows_a_loss(opi, frame, hour):
    frame = frame[:"2025-05-14"].copy()
    frame.loc[np.arange(len(frame)) % 24 != hour, "counter_kwh"] = np.nan
    said = json.loads(opi(frame, "--json", column="counter_kwh").stdout)
    assert {day["opi"] for day in said["days"]} == {None}
    [day] = (day for day in said["days"] if day["date"] == "2025-05-01")
    rise_kwh = frame["counter_kwh"].dropna().diff()["2025-05-01 12:00":].iloc[0]
    assert day["actual_kwh"] == pytest.approx(rise_kwh, abs=0.001)
    assert day["level"] == pytest.approx(1, abs=0.05)
    [alert] = said["alerts"]
    assert (alert["kind"], alert["loss"]) == ("loss", pytest.approx(0.5, abs=0.08))


def test_a_loss_that_replaces_another_is_open():
    first, second = (Alert(AlertKind.LOSS, date(2025, 5, n)) for n in (1, 2))
    days = [
        DayResult(first.day, None, {}, None, None, None, (first,)),
        DayResult(second.day, None, {}, None, None, None, (second,), (AlertKind.LOSS,)),
    ]
    assert _alerts(days) == [(first, second.day), (second, None)]


@pytest.mark.slow
def test_a_real_stop_is_found_and_snow_is_not(shared_data):
    folder = shared_data / "systems" / "pvdaq_4"
    files = [f"--weather={folder / 'weather.csv'}", f"--power={folder / 'power.csv'}"]
    result = CliRunner().invoke(_app, ["opi", str(folder / "system.toml"), *files, "--json"])
    [alert] = json.loads(result.stdout)["alerts"]
    assert alert["kind"] == "stopped"
    assert "2016-12-14" <= alert["date"] <= "2016-12-16"


@pytest.mark.parametrize(
    ("scale", "kind", "words"), [(0.1, "low", "under 0.80"), (10, "no_data", "check the unit")]
)
def test_output_far_off_from_the_first_day_raises_an_alert(opi, frame, scale, kind, words):
    april = frame[:"2025-04-30"].assign(power_kw=lambda own: own["power_kw"] * scale)
    [alert] = opi(april).stdout.split("Alerts:\n")[1].splitlines()
    assert alert.split()[1] == kind and words in alert and alert.endswith("open")
