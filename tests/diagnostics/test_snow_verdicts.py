"""Snow in the monthly check."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from diagnostics.monthly import Reading, check_fleet
from diagnostics.sky import build_sky
from diagnostics.system import Array, Equipment, System
from pvdog.cli import _app
from testkit.simulated.fleet import HOUR, simulate_weather

OMACHI = 36.52, 137.83
ROOF = System((Equipment((Array(4, 25, 0),)),))
# Itagaki and others (2013), Table 3: days with 5 cm or more, and the index, November to April.
TABLE_3 = {
    2009: [(0, 1.0), (14, 0.75), (31, 0.25), (26, 0.66), (10, 0.98), (2, 1.04)],
    2010: [(0, 1.09), (5, 0.85), (31, 0.11), (25, 0.63), (4, 0.8), (0, 1.02)],
    2011: [(0, 0.98), (6, 0.71), (30, 0.26), (29, 0.48), (13, 0.7), (1, 0.99)],
}
MEAN_C = {11: 6, 12: 0, 1: -3, 2: -2, 3: 1, 4: 8}  # made up, for an inland town at 800 m


def winter(month, snow_days):
    """Made-up weather: the month opens with a cold spell, and 8 cm falls every third night."""
    period = pd.Period(month, "M")
    days = period.start_time.date(), period.end_time.date()
    weather = simulate_weather(np.random.default_rng(3), *days, *OMACHI)
    hour = np.arange(len(weather))
    is_white = (hour > 0) & (hour < 24 * snow_days)
    mean_c = np.where(is_white, min(MEAN_C[period.month], -2), MEAN_C[period.month])
    weather["temp_air_c"] = mean_c + 4 * np.cos((hour - 13) * np.pi / 12)
    weather["snow_depth_cm"] = is_white * 8.0 * (1 + hour // 72)
    weather["ghi_w_m2"] *= np.where(is_white & (hour % 72 < 24), 0.5, 1)
    return weather, days


def judged(weather, days, index, system=ROOF, **more):
    sky = build_sky(weather, HOUR, *OMACHI)
    [[blank]] = check_fleet(sky, [system], [[Reading(*days, None, **more)]])
    return check_fleet(sky, [system], [[Reading(*days, index * blank.expected_kwh, **more)]])[0][0]


def seconds(weather, first_day, after_day):
    start = int(weather.index[0].timestamp()) - 3600
    return ((start + first_day * 86_400, start + after_day * 86_400),)


def test_table_3():
    rows = [
        (judged(*winter(pd.Period(f"{year}-11") + later, days), index), index)
        for year, months in TABLE_3.items()
        for later, (days, index) in enumerate(months)
    ]
    kept, index = np.array([(1 - verdict.snow_share, index) for verdict, index in rows]).T
    assert np.corrcoef(kept, index)[0, 1] > 0.9
    assert np.abs(kept - index).mean() < 0.12
    assert all(verdict.status == "low" for verdict, _ in rows if verdict.causes)
    # December 2011 lost 29%, more than the whole output of its six white days.
    unexplained = [v.start for v, _ in rows if v.status == "low" and v.causes != ("snow",)]
    assert unexplained == [date(2011, 12, 1)]


@pytest.mark.parametrize(
    ("month", "snow_days", "index"),
    [
        ("2025-01", 0, 0.7),
        ("2025-01", 2, 0.75),
        ("2025-01", 10, 0.4),
        ("2025-03", 13, 0.3),
        ("2025-01", 25, 0.0),
    ],
)
def test_a_loss_beyond_the_snow_is_not_put_down_to_it(month, snow_days, index):
    verdict = judged(*winter(month, snow_days), index)
    assert (verdict.status, verdict.causes) == ("low", ())


def test_snow_changes_no_figure_and_is_unknown_without_its_weather():
    weather, days = winter("2025-01", 31)
    snowy, plain = (
        judged(weather, days, 0.3),
        judged(weather.drop(columns="snow_depth_cm"), days, 0.3),
    )
    assert plain == replace(snowy, snow_share=None, causes=())
    assert judged(weather.assign(snow_depth_cm=0.0), days, 0.3).snow_share == 0


def test_precipitation_stands_in_for_depth():
    weather, days = winter("2025-01", 31)
    weather["precip_mm"] = weather.pop("snow_depth_cm").diff()
    assert judged(weather, days, 0.3).causes == ("snow",)


def test_a_flat_array_is_buried_until_the_ground_is_bare():
    weather, (start, end) = winter("2025-03", 19)
    flat = System((Equipment((Array(5, 0, 0),)),))
    assert judged(weather, (start, date(2025, 3, 19)), 1, flat).snow_share > 0.85
    assert judged(weather, (date(2025, 3, 20), end), 1, flat).snow_share == 0


def test_faces_and_equipment_each_count_for_their_own_light():
    weather, days = winter("2025-01", 31)
    low, steep = Array(4, 10, 0), Array(4, 60, 0)
    faces = [
        judged(weather, days, 1, System((Equipment(own),)))
        for own in ((low,), (steep,), (low, steep))
    ]
    lost_kwh = [verdict.snow_share * verdict.expected_kwh for verdict in faces]
    assert lost_kwh[2] == pytest.approx(lost_kwh[0] + lost_kwh[1], rel=0.02)
    changed = System((Equipment((low,)), Equipment((steep,), since=date(2025, 1, 16))))
    assert faces[1].snow_share < judged(weather, days, 1, changed).snow_share < faces[0].snow_share


@pytest.mark.parametrize("left_out", ["gaps", "curtailed"])
def test_snow_in_times_left_out_explains_nothing(left_out):
    weather, days = winter("2025-01", 12)
    during, after = ({left_out: seconds(weather, *span)} for span in ((0, 12), (29, 31)))
    assert judged(weather, days, 0.72, **after).causes == ("snow",)
    low = 0.72 if left_out == "gaps" else 0.45
    assert judged(weather, days, low, **during).causes == ()


def check(shared_data, name, station, *options):
    folder = shared_data / "systems" / name
    weather = shared_data / "jma/hourly" / f"{station}.csv"
    files = [folder / "system.toml", "--weather", weather, "--readings", folder / "power.csv"]
    return CliRunner().invoke(_app, ["check", *map(str, files), *options]).stdout


@pytest.mark.slow
def test_a_real_systems_shaded_winters_are_not_snow(shared_data):
    periods = json.loads(check(shared_data, "nims_tsukuba", "tokyo", "--json"))["periods"]
    low = [period for period in periods if period["status"] == "low"]
    assert len(low) == 9
    assert not any("snow" in period["causes"] for period in low)
    assert max(low, key=lambda period: period["snow_share"])["start"] == "2018-01-01"


@pytest.mark.slow
def test_the_table_names_snow_in_hokkaidos_low_months(shared_data):
    low = [
        row
        for row in check(shared_data, "hokkaido_area", "sapporo").splitlines()
        if " low (" in row
    ]
    assert low
    assert all("explained by snow, which took about" in row for row in low)
