"""The service and `pvdog opi` on the same real roof, 54 km from its weather station."""

import json
from datetime import date
from uuid import uuid4

import pandas as pd
import pytest
from typer.testing import CliRunner

from pvdog import actions
from pvdog.base.fleet.models import Array, System
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.cli import _app
from pvdog.formats.monitors import read_export
from pvdog.formats.weather_files import read_weather
from pvdog.intake.output.store import add_samples
from tests.work import sweep
from tests.world import add_operator, add_station

pytestmark = pytest.mark.slow


def test_a_roof_far_from_its_station_gets_the_commands_index_and_alerts(
    db, clock, shared_data, tmp_path
):
    folder = shared_data / "systems/nims_tsukuba"
    weather, power = tmp_path / "weather.csv", tmp_path / "power.csv"
    for source, part in (
        (shared_data / "jma/hourly/tokyo.csv", weather),
        (folder / "power.csv", power),
    ):
        rows = pd.read_csv(source, index_col=0)
        rows[(rows.index >= "2016-01") & (rows.index < "2016-03")].to_csv(part)
    files = [folder / "system.toml", "--weather", weather, "--power", power]
    printed = json.loads(CliRunner().invoke(_app, ["opi", *map(str, files), "--json"]).stdout)

    [observations] = read_weather(weather.read_bytes(), weather.name)
    actions.save_weather(add_station(), observations, None)
    operator, _admin = add_operator("Sunny Roofs")
    roof, neighbour = (
        actions.save_system(
            System(operator=operator, name="Roof", latitude=latitude, longitude=longitude),
            OwnerDetails(),
            EquipmentDetails([Array(kw=90, tilt_deg=10, azimuth_deg=0, mounting="rack")]),
        )
        for latitude, longitude in ((36.07, 140.13), (35.7, 139.7))
    )
    samples = read_export(power.read_bytes(), power.name).samples
    add_samples({roof.pk: samples, neighbour.pk: samples}, upload_id=uuid4())
    sweep("output", "daily")

    assert roof.station_distance_km == pytest.approx(54, abs=1)
    stored = dict(roof.days.values_list("day", "opi"))
    assert stored == {date.fromisoformat(day["date"]): day["opi"] for day in printed["days"]}
    assert sum(opi is not None for opi in stored.values()) > 30
    alerts = [(alert["date"], alert["kind"]) for alert in printed["alerts"]]
    assert alerts
    assert sorted((str(own.found_on), own.kind) for own in roof.episodes.all()) == alerts
