import io

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from pvdog.cli.irradiance import irradiance

app = typer.Typer()
app.command()(irradiance)


def run(path, *options):
    return CliRunner().invoke(app, [str(path), "--lat", "35.69", "--lon", "139.75", *options])


@pytest.fixture
def run_on(tmp_path):
    def save_and_run(lines, *options):
        (tmp_path / "w.csv").write_text("\n".join(lines))
        return run(tmp_path / "w.csv", *options)

    return save_and_run


def test_tokyo_comes_near_its_measured_total(shared_data):
    path = shared_data / "jma/downloads/hourly_tokyo_2025q1.csv"
    table = pd.read_csv(io.StringIO(run(path, "--csv").stdout))
    assert (len(table), table["time_end"][0]) == (2160, "2025-01-01T01:00+09:00")
    assert table["ghi_w_m2"].sum() * 0.0036 == pytest.approx(1150.86, rel=0.025)
    assert "2025-03" in run(path).stdout


def test_every_row_is_answered_and_measurements_are_ignored(run_on):
    rows = ["2025-01-01T03:00,", "2025-01-01T11:00,", "2025-01-01T12:00,1", "2025-01-01T13:00,0"]
    plain = run_on(["time_end,sunshine_h", *rows], "--csv").stdout
    night, unknown, sunny, dull = (line.split(",")[1] for line in plain.splitlines()[1:])
    assert (night, unknown) == ("0.0", "")
    assert float(sunny) > float(dull) > 0
    with_junk = ["time_end,sunshine_h,ghi_w_m2", *(f"{row},5000" for row in rows)]
    assert run_on(with_junk, "--csv").stdout == plain


def test_a_daily_file_gives_a_row_a_day(run_on):
    lines = run_on(["date,sunshine_h", "2025-01-01,9", "2025-01-02,"], "--csv").stdout.splitlines()
    assert 110 < float(lines[1].removeprefix("2025-01-02T00:00+09:00,")) < 150
    assert lines[2:] == ["2025-01-03T00:00+09:00,"]


def test_sunshine_at_night_is_questioned(run_on):
    result = run_on(["time_end,sunshine_h", "2025-01-01T12:00,1"], "--timezone", "UTC")
    assert "Sunshine falls at night" in result.stderr


def test_bad_input_gives_status_2(run_on):
    lines = ["time_end,ghi_w_m2,temp_air_c", "2025-01-01T12:00,400,5"]
    assert (run_on(lines).exit_code, "no sunshine" in run_on(lines).stderr) == (2, True)
    for latitude in ("139.75", "nan"):
        assert run_on(["date,sunshine_h", "2025-01-01,9"], "--lat", latitude).exit_code == 2
