import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from pvdog.charts.forecast import forecast_chart
from pvdog.cli import _app

SYSTEM = (
    "latitude = 35.69\nlongitude = 139.75\n[[arrays]]\nkw = 5\ntilt_deg = 20\nazimuth_deg = 0\n"
)
TIMES = pd.date_range("2025-06-01 00:15", "2025-07-01", freq="15min")
CLOUD = np.random.default_rng(1).uniform(0.3, 1, 30).repeat(96)
SUN = np.sin(np.pi * (TIMES.hour + TIMES.minute / 60 - 4.7) / 14).to_numpy().clip(0) * CLOUD


def save(name, stamp, rows=slice(None), **columns):
    pd.DataFrame(columns, TIMES.rename(stamp))[rows].to_csv(name, date_format="%Y-%m-%dT%H:%M")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(SYSTEM)
    save("w.csv", "time_end", ghi_w_m2=900 * SUN, temp_air_c=20)
    save("p.csv", "time", power_kw=3 * SUN)


def run(options, systems="s.toml", weather="--weather w.csv"):
    return CliRunner().invoke(_app, f"forecast {systems} {weather} {options}".split())


def table(options, **more):
    result = run(f"{options} --csv", **more)
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout), index_col="time_end")


def test_the_csv_runs_from_the_day_to_the_end_of_the_weather():
    rows = table("--from 2025-06-29")
    assert list(rows) == ["power_kw", "p10_kw", "p90_kw"]
    assert (len(rows), *rows.index[[0, -1]]) == (
        96,
        "2025-06-29T00:30+09:00",
        "2025-07-01T00:00+09:00",
    )
    assert 0 < rows["p10_kw"].max() < rows["power_kw"].max() < rows["p90_kw"].max()


def test_systems_are_summed_and_weather_files_joined():
    Path("t.toml").write_text(SYSTEM.replace("139.75", "139.3").replace("kw = 5", "kw = 2"))
    save("light.csv", "time_end", ghi_w_m2=900 * SUN)
    save("air.csv", "time_end", temp_air_c=20)
    both = table("", systems="s.toml t.toml", weather="--weather light.csv --weather air.csv")
    apart = table("") + table("", systems="t.toml")
    assert both["power_kw"].tolist() == pytest.approx(apart["power_kw"].tolist(), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "factor"), [("best", 0), ("best", 5000), ("plain", 9), ("published", 9)]
)
def test_output_after_the_issue_time_changes_no_forecast(model, factor):
    """Cleaned as one history, later output would decide what counts as a spike, and the unit."""
    power_kw = np.where(TIMES == "2025-06-20 12:00", 12, 3 * SUN)
    save("p.csv", "time", power_kw=power_kw)
    options = f"--actual p.csv --from 2025-06-24 --model {model}"
    honest = table(options)
    save(
        "p.csv",
        "time",
        power_kw=np.where(TIMES > "2025-06-26 18:00", factor * (SUN + 0.1), power_kw),
    )
    changed, last = table(options), "2025-06-28T00:00+09:00"
    assert changed[:last].equals(honest[:last])
    assert not changed.equals(honest)


@pytest.mark.slow
def test_it_learns_from_several_files_and_shows_how_it_did():
    save("a.csv", "time", slice(1000), power_kw=3 * SUN)
    save("b.csv", "time", slice(1000, None), power_kw=3 * SUN)
    options = "--actual a.csv --actual b.csv --from 2025-06-30"
    assert table(options)["power_kw"].sum() == pytest.approx(3 * SUN[-96:].sum() / 2, rel=0.05)
    result = run(f"{options} --plot f.png --no-correction")
    assert "2025-06-30 12:00" in result.stdout
    assert "RMSE" in result.stdout
    assert "From 2025-06-30: fitted on 29 days\n" in result.stderr
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")


def test_missing_weather_is_blank():
    is_lost = (TIMES > "2025-06-30 06:00") & (TIMES < "2025-06-30 17:00")
    save("w.csv", "time_end", ~is_lost, ghi_w_m2=900 * SUN, temp_air_c=20)
    assert "2025-06-30T12:00+09:00,,,\n" in run("--csv").stdout
    assert json.loads(run("--json").stdout)["rows"][23]["power_kw"] is None


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--from 2025-07-01", "w.csv: The weather runs from 2025-06-01 to 2025-06-30"),
        ("--actual daily.csv", "daily.csv: A forecast learns from output at least every hour"),
        ("--actual none.csv", "none.csv: There is no such file"),
        ("utc.toml", "utc.toml: Its time zone is UTC"),
    ],
)
def test_bad_input_is_named(options, said):
    Path("daily.csv").write_text("time_start,energy_kwh\n2025-06-01,20\n2025-06-02,12\n")
    Path("utc.toml").write_text(f'timezone = "UTC"\n{SYSTEM}')
    result = run(options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in result.stderr


def test_weather_without_light_is_refused():
    save("w.csv", "time_end", temp_air_c=20)
    assert "w.csv: No daylight hour" in run("").stderr


@pytest.mark.slow
def test_a_grid_operator_s_files_are_actuals(shared_data):
    Path("s.toml").write_text(
        "latitude = 38.26\nlongitude = 140.9\n" + SYSTEM.split("\n", 2)[2].replace("= 5", "= 9e6")
    )
    actuals = " ".join(f"--actual {path}" for path in sorted((shared_data / "grid").glob("*.csv")))
    weather = pd.read_csv(shared_data / "jma/hourly/sendai.csv", index_col=0)
    weather["2024-02":"2024-04"].to_csv("w.csv")
    result = run(f"{actuals} --from 2024-03-31 --model plain")
    assert "fitted on 59 days" in result.stderr
    assert "Actual kWh" in result.stdout


@pytest.mark.parametrize("days", [0, 1, 3, 30])
def test_the_chart_draws_any_length(days):
    kw = SUN[: days * 96]
    image = forecast_chart(TIMES[: len(kw)], kw, kw / 2, kw * 2, kw * 1.2, kw, image_format="svg")
    assert b"<svg" in image
