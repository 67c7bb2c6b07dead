"""The service and the commands set a failing pyranometer aside on the same days."""

import json
from dataclasses import replace
from datetime import date

import pytest
from typer.testing import CliRunner

from pvdog.actions import save_weather
from pvdog.cli import _app
from pvdog.intake.fetching.local import LocalWeather
from pvdog.ops.demo.weather import simulate
from weather.choice import Element
from weather.prepare import Origin, prepare

pytestmark = pytest.mark.slow

APRIL = date(2025, 4, 1), date(2025, 4, 30)


def halved_in_march(latitude, longitude):
    """Simulated weather from February to April."""
    weather = simulate(latitude, longitude, date(2025, 2, 1), APRIL[1])
    frame = weather.frame.copy()
    frame.loc["2025-03-01":, "ghi_w_m2"] *= 0.5
    return replace(weather, frame=frame)


def test_a_month_loaded_alone_remembers_the_fault(world):
    place = world.station.latitude, world.station.longitude
    weather = halved_in_march(*place)
    save_weather(world.station, weather, None)
    april = LocalWeather({Element.SUNSHINE: world.station}, None).load(*APRIL)
    assert april.origin_shares(*APRIL) == {Origin.SUNSHINE: 1}
    assert april.set_aside == prepare([weather], *place).set_aside[-30:]


def test_check_says_so_and_read_keeps_the_files_totals(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = halved_in_march(36, 140).frame
    frame.to_csv("weather.csv", index_label="time_end")
    roof = "latitude = 36\nlongitude = 140\n[[arrays]]\nkw = 4\ntilt_deg = 25\nazimuth_deg = 0"
    (tmp_path / "roof.toml").write_text(roof)
    (tmp_path / "kwh.csv").write_text("month,kwh\n2025-04,450\n")
    checked = CliRunner().invoke(
        _app, ["check", "roof.toml", "--weather=weather.csv", "--readings=kwh.csv", "--json"]
    )
    assert "sensor was set aside" in checked.stderr
    assert 0.8 < json.loads(checked.stdout)["periods"][0]["index"] < 1.2  # about 2 by the sensor
    read = json.loads(CliRunner().invoke(_app, ["read", "weather.csv", "--json"]).stdout)
    assert read["irradiation_mj_m2"] == pytest.approx(frame["ghi_w_m2"].sum() * 0.0036, abs=0.1)
