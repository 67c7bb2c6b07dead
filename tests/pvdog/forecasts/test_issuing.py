import csv
import io
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from pvdog.intake.output import changes
from pvdog.intake.output.store import add_samples
from pvdog.methods.forecasts import actuals, issuing, plants
from pvdog.methods.forecasts.models import Basis, Region, Scope
from pvdog.ops.demo.output import simulate_output
from pvdog.ops.demo.weather import simulate
from pvdog.pipeline import follow
from tests.pvdog.forecasts.regions import (
    add_region,
    april,
    go_to,
    output_kw,
    receive_forecast,
    run,
    upload,
)
from tests.work import sweep
from tests.world import TOKYO, add_system, api_client, visitor

ROOF = f"""name = "Roof"
latitude = {TOKYO[0]}
longitude = {TOKYO[1]}
[[arrays]]
kw = 4
tilt_deg = 25
azimuth_deg = 0
"""


def issued(region):
    return [(f.day, f.is_late) for f in region.forecasts.order_by("day")]


def test_tomorrow_is_issued_once_before_18_and_late_after_an_outage(world, clock):
    region = add_region(world)
    go_to(world, clock, april(10), 16, 59)
    run()
    assert issued(region) == [(april(10), True)]
    go_to(world, clock, april(10), 17)
    run()
    run()
    assert issued(region)[1:] == [(april(11), False)]
    go_to(world, clock, april(13), 19)
    run()
    assert issued(region)[2:] == [(april(13), True), (april(14), True)]
    assert "issued late" in visitor(world.admin).get(world.url("region", region.pk)).text


@pytest.mark.slow
def test_page_api_csv_and_command_give_the_same_numbers(world, clock, tmp_path):
    region = add_region(world)
    go_to(world, clock, april(10), 17)
    receive_forecast(world)
    run()
    path = f"/api/v1/regions/{region.pk}/forecasts/?first_day=2025-04-11"
    [day] = api_client(world.operator).get(path).json()["results"]
    assert (day["basis"], len(day["half_hours"])) == ("forecast", 48)
    client = visitor(world.admin)
    text = client.get(world.url("export_forecast", region.pk), {"day": "2025-04-11"}).getvalue()
    downloaded = list(csv.DictReader(io.StringIO(text.decode("utf-8-sig"))))
    page = client.get(world.url("region", region.pk)).text

    simulate(*TOKYO, date(2025, 1, 1), april(11)).frame.to_csv(
        tmp_path / "weather.csv", index_label="time_end"
    )
    (tmp_path / "roof.toml").write_text(ROOF)
    command = ["forecast", f"{tmp_path}/roof.toml", "--weather", f"{tmp_path}/weather.csv", "--csv"]
    text = subprocess.check_output([Path(sys.executable).with_name("pvdog"), *command], text=True)
    printed = list(csv.DictReader(io.StringIO(text)))

    names = "power_kw", "p10_kw", "p90_kw"
    for served, saved, replayed in zip(day["half_hours"], downloaded, printed, strict=True):
        numbers = [served[name] for name in names]
        assert served["time_end"][:16] == saved["time_end"][:16] == replayed["time_end"][:16]
        assert numbers == [float(saved[name]) for name in names]
        assert numbers == pytest.approx([float(replayed[name]) for name in names], abs=0.002)
        assert "".join(f"<td>{kw:.3f}</td>" for kw in numbers) in page
    assert day["energy_kwh"] == pytest.approx(output_kw(world, april(11), april(11)).sum() / 2, 0.2)
    assert "Article 17" in page
    assert b"<svg" in client.get(world.url("region_chart", region.pk)).content


def test_without_a_weather_forecast_recent_days_stand_in_and_it_says_so(world, clock):
    region = add_region(world)
    go_to(world, clock, april(10), 17)
    run()
    forecast = region.forecasts.get(day=april(11))
    recent_kw = output_kw(world, date(2025, 3, 27), april(9)).to_numpy().reshape(14, 48)
    assert forecast.basis == Basis.RECENT
    assert forecast.energy_kwh == pytest.approx(recent_kw.sum() / 2 / 14, rel=0.2)
    inside = (forecast.p10_kw <= recent_kw) & (recent_kw <= forecast.p90_kw)
    assert inside[:, 16:32].mean() > 0.7
    page = visitor(world.admin).get(world.url("region", region.pk)).text
    assert "There was no weather forecast" in page


def test_without_any_weather_nothing_is_made_up_until_some_comes(world, clock):
    clock.move_to("2025-06-10 12:00+09:00")
    region = add_region(world)
    run()
    assert issued(region) == []
    page = visitor(world.admin).get(world.url("region", region.pk)).text
    assert "There is no forecast for 10 Jun 2025" in page
    receive_forecast(world)
    clock.shift(timedelta(minutes=21))
    run()
    assert issued(region) == [(date(2025, 6, 10), True)]


@pytest.mark.slow
def test_actuals_score_a_forecast_and_refit_but_never_change_it(world, clock):
    region = add_region(world)
    go_to(world, clock, april(10), 17)
    receive_forecast(world)
    run()
    before = region.forecasts.get(day=april(11))
    go_to(world, clock, april(12), 17)
    receive_forecast(world)
    upload(world, region, date(2025, 3, 20), april(11), share=0.5)
    run()
    after = region.forecasts.get(day=april(11))
    assert (after.power_kw, after.fit, after.weather.count()) == (before.power_kw, before.fit, 1)
    error_kw = np.array(before.power_kw) - output_kw(world, april(11), april(11)) / 2
    assert after.score.rmse_kw == pytest.approx(np.sqrt((error_kw**2).mean()), abs=0.001)
    halved_kwh = output_kw(world, april(13), april(13)).sum() / 4
    assert region.forecasts.get(day=april(13)).energy_kwh == pytest.approx(halved_kwh, rel=0.07)

    visitor(world.admin).post(world.url("delete_actuals", region.pk))
    run()
    assert region.forecasts.get(day=april(11)).score is None


@pytest.mark.slow
def test_a_late_forecast_uses_no_actual_from_after_its_deadline(world, clock):
    go_to(world, clock, april(10), 20)
    found = []
    for share in (1, 0.1):
        region = add_region(world)
        upload(world, region, april(5), april(9))
        upload(world, region, april(10), april(10), share)
        run()
        found.append([f.power_kw for f in region.forecasts.order_by("day")])
    assert found[0][0] == found[1][0]
    assert found[0][1] != found[1][1]  # tomorrow's may use today's


def test_systems_are_summed_only_where_all_in_service_are_known(world, clock):
    second = add_system(world.operator, "Second", started_on=april(3))
    region = add_region(world)
    go_to(world, clock, april(10), 13)
    run()
    add_samples(
        {
            world.system.pk: [simulate_output(world.system, april(1), april(9))],
            second.pk: [simulate_output(second, april(5), april(9))],
        }
    )
    for system in (world.system, second):
        changes.report(system.pk, follow)
    upload(world, region, april(9), april(9), share=3)
    run()
    one_kw = output_kw(world, april(1), april(9))
    ratio = actuals.load(region, april(1), april(9)).at(one_kw.index) / one_kw.to_numpy().clip(0.1)
    expected = [1, 1, np.nan, np.nan, 2, 2, 2, 2, 3]
    assert ratio[24::48] == pytest.approx(expected, rel=0.05, nan_ok=True)


def test_changed_members_and_the_switch_apply_from_the_next_forecast(world, clock):
    add_system(world.operator, "Second")
    region = add_region(world)
    go_to(world, clock, april(10), 13)
    run()
    region.scope, region.learns = Scope.CHOSEN, False
    plants.save_region(region, [world.system])
    go_to(world, clock, april(10), 17)
    run()
    fits = [(f.fit.capacity_kw, f.fit.learns) for f in region.forecasts.order_by("day")]
    assert fits == [(8, True), (4, False)]
    visitor(world.admin).post(world.url("delete_region", region.pk))
    assert not Region.unscoped.exists()


def test_a_run_that_fails_is_tried_again_before_the_deadline(world, clock, monkeypatch, caplog):
    region = add_region(world)
    go_to(world, clock, april(10), 17)
    with monkeypatch.context() as patch:
        patch.setattr(issuing, "issue", lambda *_: 1 / 0)
        sweep("forecasts")
    assert "ZeroDivisionError" in caplog.text
    clock.shift(timedelta(minutes=16))
    run()
    assert issued(region)[-1] == (april(11), False)
