"""`pvdog check` with a history: simulated weather with pvlib's output, and the real systems."""

import json
from datetime import date
from pathlib import Path

import matplotlib.image
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from benchmarks.causes_planted import real_months
from diagnostics.history import explain
from diagnostics.system import Array, Equipment
from pvdog.cli import _app
from testkit.references.plain_pvlib import plain_energy_kwh
from testkit.simulated.fleet import HOUR, simulate_weather

PLACE = (36.24, 137.97)
SYSTEM = (
    "latitude = 36.24\nlongitude = 137.97\n[[arrays]]\nkw = 4\ntilt_deg = 25\nazimuth_deg = 0\n"
)


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    folder = tmp_path_factory.mktemp("house")
    weather = simulate_weather(
        np.random.default_rng(3), date(2023, 12, 1), date(2025, 7, 31), *PLACE
    )
    weather.to_csv(folder / "weather.csv", index_label="time_end")
    (folder / "house.toml").write_text(SYSTEM)
    return folder, plain_energy_kwh(weather, HOUR, *PLACE, Equipment((Array(4, 25, 0),)))


def check(folder: Path, kwh: pd.Series, *flags):
    kwh.to_csv(folder / "kwh.csv", header=["kwh"], index_label="month")
    files = [f"--weather={folder / 'weather.csv'}", f"--readings={folder / 'kwh.csv'}"]
    result = CliRunner().invoke(_app, ["check", str(folder / "house.toml"), *files, *flags])
    assert result.exit_code == 0, result.output
    return result.stdout


def by_month(hourly_kwh, days_late=0):
    months = (hourly_kwh.index.tz_localize(None) - pd.Timedelta(days=days_late)).to_period("M")
    return hourly_kwh.groupby(months).sum()["2024-01":"2025-06"]


@pytest.mark.slow
def test_a_loss_above_80_percent_is_a_watch_with_its_evidence(house):
    folder, hourly_kwh = house
    kwh = by_month(hourly_kwh) * np.repeat([1, 0.85], [15, 3])
    report = json.loads(check(folder, kwh, "--json"))
    assert [period["status"] for period in report["periods"]] == ["normal"] * 15 + ["watch"] * 3
    last = report["periods"][-1]
    assert (last["causes"], last["evidence"]["onset"]) == (["sudden_loss"], "2025-04-01")
    assert last["index"] == pytest.approx(0.85, abs=0.005)
    assert (report["pattern"], report["meter_day"]) == ("normal", None)

    table = check(folder, kwh, f"--plot={folder / 'chart.png'}")
    assert f"watch ({last['explanation']})" in table
    assert "sudden loss of 15% in 2025-04" in table
    pixels = (matplotlib.image.imread(folder / "chart.png")[..., :3] * 255).round()
    assert (pixels == (0xB8, 0x62, 0x00)).all(axis=-1).sum() > 5000  # three bars in watch's colour
    assert (pixels[..., 2] > pixels[..., 1] + 10).sum() > 2000  # only the usual band is blue


def test_meter_readings_typed_as_months_get_a_suggestion(house):
    folder, hourly_kwh = house
    assert "ends on day 15 of a month" in check(folder, by_month(hourly_kwh, days_late=15))


@pytest.mark.slow
def test_real_shade_and_decline(shared_data):
    months = real_months(shared_data, "nims_tsukuba")
    low = [n for n, month in enumerate(months) if month.status == "low" and n > 6]
    assert len(low) == 8
    assert {explain(months[: n + 1])[-1].causes[0] for n in low} == {"seasonal_shade"}
    assert explain(real_months(shared_data, "ogishima"))[-1].causes == ("gradual_loss",)
