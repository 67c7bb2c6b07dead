"""Faults that other PV software shipped, as plain files through `pvdog read`."""

import json

import pytest
import typer
from typer.testing import CliRunner

from pvdog.cli.read import read

app = typer.Typer()
app.command()(read)


def timed(column, rows):
    return [f"time,{column}", *(f"2025-06-0{row}" for row in rows.split())]


def hourly(values):
    rows = (f"2025-06-01T{hour:02}:00,{value}" for hour, value in enumerate(values))
    return ["time_start,energy_kwh", *rows]


def daily(column, values):
    return [f"time,{column}", *(f"2025-06-{day:02},{value}" for day, value in values)]


DAY = [0.5, 1, 2, 3, 3.5, 4, 4, 3.5, 3, 2, 1, 0.5]  # 28 kWh


@pytest.mark.parametrize(
    ("lines", "kwh", "said"),
    [
        (timed("counter_kwh", "1T12:00,12000.0 1T12:05,0 1T12:10,12000.4"), 0.4, "came back"),
        (timed("counter_kwh", "1T12:00,12000.0 1T12:05,12000.4 1T12:10,0"), 0.4, ""),
        (timed("counter_kwh", "1T18:00,16.4 2T05:30,16.4 2T05:35,0 2T18:00,9"), 25.4, "day before"),
        (timed("counter_kwh", "1T00:00,20 1T08:55,23 1T09:00,0 1T18:00,15"), 18, "another hour"),
        (timed("counter_kwh", "1T23:55,21.3 2T00:00,0"), 21.3, "each day"),  # the step adds 0
        (timed("counter_kwh", "1T22:00,20 2T22:00,5 3T22:00,25 4T22:00,18"), 68, "each day"),
        (timed("power_w", "1T12:00,1200 1T12:05,65534 1T12:10,1250"), 2.45 / 12, "no value"),
        (timed("energy_kwh", "1T21:55,24.1 1T22:00,24.1"), 24.1, ""),
        (timed("energy_kwh", "1T12:00,0.3 1T12:05,0.3"), 0.6, ""),
        (["month,kwh", "2025-01,471556"], 471.556, "read as Wh"),
        (daily("energy_kwh", [(day, 20) for day in [*range(1, 21), *range(11, 31)]]), 600, ""),
        (daily("counter_kwh", [(day, 9000 + 20 * day) for day in (1, 2, 10, 11)]), 200, ""),
        (hourly(DAY[3:] + [0] * 12 + DAY[:3]), 28, "-9 hours"),
        (hourly([0] * 6 + DAY + [0] * 6), 28, "flat at 4.0 kW"),
        (["日付,気温(℃),交流電力量(kWh)", "2025/6/1,20,21", "2025/6/2,22,5"], 26, ""),
    ],
)
def test_the_total_is_right_and_the_doubt_is_said(tmp_path, lines, kwh, said):
    (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
    found = json.loads(CliRunner().invoke(app, [str(tmp_path / "a.csv"), "--json"]).stdout)
    assert found["total_kwh"] == pytest.approx(kwh, abs=1e-4)
    assert said in " ".join(found["notes"])


def test_blank_nights_are_not_missing_but_a_blank_noon_is(tmp_path):
    def notes(values):
        (tmp_path / "a.csv").write_text("\n".join(hourly([""] * 6 + values + [""] * 6)))
        return CliRunner().invoke(app, [str(tmp_path / "a.csv")]).stdout

    assert "of the daylight" not in notes(DAY)
    assert "of the daylight" in notes([*DAY[:5], "", "", *DAY[7:]])
