import json

import pytest
import typer
from typer.testing import CliRunner

from pvdog.cli import _common
from pvdog.cli.read import read
from pvdog.formats.errors import InputError

TWO_STATIONS = ",青葉,若葉\n年月日,日照時間(時間),日照時間(時間)\n2025/1/1,3,4\n2025/1/2,5,6\n"

app = typer.Typer()
app.command()(read)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture
def saved(tmp_path):
    def save(text, name="a.csv"):
        (tmp_path / name).write_text(text, encoding="cp932")
        return tmp_path / name

    return save


def test_tokyo_has_its_published_totals(shared_data):
    found = json.loads(run(shared_data / "jma/downloads/hourly_tokyo_2025q1.csv", "--json").stdout)
    expected = {"kind": "weather", "rows": 2160, "irradiation_mj_m2": 1150.86, "sunshine_h": 591.1}
    assert found.items() >= expected.items()


def test_several_stations_are_listed_and_one_can_be_picked(saved):
    found = json.loads(run(saved(TWO_STATIONS), "--json").stdout)
    assert (found["sunshine_h"], found["irradiation_mj_m2"]) == (8, None)
    assert [station["sunshine_h"] for station in found["stations"]] == [8, 10]
    picked = run(saved(TWO_STATIONS), "--station", "若葉").stdout
    assert "若葉" in picked
    assert "青葉" not in picked


def test_readings_are_totalled(saved):
    found = json.loads(
        run(saved("month,kwh\n2025-01,400.1\n2025-02,\n2025-03,0.2"), "--json").stdout
    )
    assert (found["kind"], found["total_kwh"], len(found["notes"])) == ("output", 400.3, 1)


@pytest.mark.parametrize("text", [TWO_STATIONS, "month,kwh\n2025-01,400\n"])
def test_a_chart_is_drawn(saved, tmp_path, text):
    assert run(saved(text), "--plot", tmp_path / "a.png").exit_code == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_bad_input_gives_status_2_and_only_a_message(saved, tmp_path):
    cases = {
        "a.csv, row 2: “x”": [saved("month,kwh\n2025-01,x\n")],
        "b.csv, row 1: No known header": [saved("a,b\n1,2\n", "b.csv")],
        "no such file": [tmp_path / "absent.csv"],
        "a folder": [tmp_path],
        "not in the file": [saved(TWO_STATIONS, "c.csv"), "--station", "紅葉"],
        "cannot be written": [tmp_path / "c.csv", "--plot", tmp_path / "absent" / "a.png"],
        "time zone": [tmp_path / "c.csv", "--timezone", "Tokyo"],
    }
    for message, arguments in cases.items():
        result = run(*arguments, "--json")
        assert (result.exit_code, result.stdout) == (2, "")
        assert message in result.stderr


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(InputError, match="larger than"):
        _common.read_bytes(tmp_path / "huge.csv")


def test_stations_are_never_mixed(saved):
    with pytest.raises(InputError, match="several stations: 青葉, 若葉"):
        _common.load_weather([saved(TWO_STATIONS)], "Asia/Tokyo")
    files = [
        saved(f",{s}\n年月日,日照時間(時間)\n2025/1/1,3", f"{s}.csv") for s in ("青葉", "若葉")
    ]
    with pytest.raises(InputError, match="from 若葉, but an earlier one is from 青葉"):
        _common.load_weather(files, "Asia/Tokyo")


def test_a_question_names_its_flag_and_the_flag_answers_it(saved):
    path = saved("Date,Yield (Wh),気温\n01/02/2025,1500,3\n01/03/2025,500,4\n")
    assert "--day-first or --month-first" in run(path).stderr
    found = json.loads(run(path, "--month-first", "--json").stdout)
    assert (found["total_kwh"], found["start"], found["end"]) == (2, "2025-01-02", "2025-01-03")


def test_doubts_of_the_cleaning_become_notes(saved):
    rows = "2025-06-01T10:00,12000.0\n2025-06-01T10:05,0\n2025-06-01T10:10,12000.4\n"
    found = json.loads(run(saved(f"time,counter_kwh\n{rows}"), "--json").stdout)
    assert found["total_kwh"] == 0.4
    assert "fell and came back" in found["notes"][0]


def test_a_log_of_bare_numbers_asks_for_its_column_and_is_no_thermal_frame(saved):
    log = saved("\n".join(f"2025,6,{day},{hour},1.5" for day in (1, 2) for hour in range(9, 15)))
    asked = run(log)
    assert (asked.exit_code, "Use --column.\n  5: 1.5" in asked.stderr) == (2, True)
    assert (
        json.loads(run(log, "--column", "5", "--unit", "kWh", "--json").stdout)["total_kwh"] == 18
    )


def test_the_column_of_the_time_is_asked_for_by_its_flag(saved):
    log = saved("2025/7/9,2025/6/1,20\n2025/7/9,2025/6/2,5")
    assert "Use --time-column" in run(log, "--column", "3").stderr
    found = json.loads(run(log, "--column", "3", "--time-column", "2", "--json").stdout)
    assert (found["start"], found["total_kwh"]) == ("2025-06-01", 25)


def test_plain_weather_may_have_a_row_of_its_units(saved):
    text = "time_end,sunshine_h\n単位,h\n2025-06-01T10:00,1\n2025-06-01T11:00,0.5"
    assert json.loads(run(saved(text), "--json").stdout)["sunshine_h"] == 1.5
