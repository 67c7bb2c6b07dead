import csv
import io
import json

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

from diagnostics.thermal import Cluster, Status
from pvdog.charts import thermal as charts
from pvdog.cli import _app
from pvdog.formats.thermal import is_thermal

LAYOUT = """
[[modules]]
name = "屋根"
corners = [[4, 4], [58, 4], [58, 42], [4, 42]]
clusters = 3
"""


def run(*arguments):
    return CliRunner().invoke(_app, list(map(str, arguments)))


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    """Simulated: the middle cluster warms by 4 °C. The names run against the time."""
    folder, rng = tmp_path_factory.mktemp("frames"), np.random.default_rng(1)
    paths = [folder / f"{99 - number}.csv" for number in range(25)]
    for number, path in enumerate(paths):
        temps_c = rng.normal(25, 0.05, (48, 64))
        temps_c[4:43, 4:59] += 20
        temps_c[4:43, 22:40] += 4 * (1 - np.exp(-number / 20))
        np.savetxt(path, temps_c, "%.2f", ",")
    return paths


@pytest.fixture
def layout(tmp_path):
    (tmp_path / "layout.toml").write_text(LAYOUT, encoding="utf-8")
    return tmp_path / "layout.toml"


def test_the_warming_cluster_is_found_in_frames_as_they_are_given(layout, frames, tmp_path):
    result = run(
        "thermal", layout, *frames, "--interval", 10, "--json", "--plot", tmp_path / "a.png"
    )
    found = json.loads(result.stdout)["clusters"]
    statuses = [(own["name"], own["status"]) for own in found]
    assert statuses == [("屋根-1", "normal"), ("屋根-2", "open"), ("屋根-3", "normal")]
    assert found[0]["detected_after_s"] is None
    assert "Reading frame 20 of 25" in result.stderr
    assert Image.open(tmp_path / "a.png").width == 1800


def test_a_given_threshold_is_crossed_when_the_curve_says(layout, frames):
    # 4 (1 - exp(-t / 200 s)) passes 1.1 °C at 64 s.
    result = run("thermal", layout, *frames, "--interval", 10, "--threshold", 1.1, "--csv")
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    assert [row["detected_after_s"] for row in rows] == ["", "70.0", ""]


def test_the_table_warns_of_fire(layout, frames):
    assert "start a fire" in run("thermal", layout, *frames, "--interval", 10).stdout


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (", [4, 42]]", "]", "row 4: corners must be four"),
        ("[58, 4]", "[nan, 4]", "corners must be four"),
        ("[58, 4], [58, 42]", "[58, 42], [58, 4]", "“屋根” do not go round"),
        ("clusters = 3", "cluster = 3", "Is it clusters?"),
        ("= 3", "= 2.5", "whole number"),
        ("= 3", '= 3\nsplit = "up"', "columns, rows"),
        ("= 3", "= ", "clusters = 3"),
        ("[[modules]]", "", "[[modules]] line"),
        (LAYOUT, LAYOUT * 2, "Two modules"),
        (LAYOUT, "", "layout first"),
    ],
)
def test_a_bad_layout_is_named(layout, frames, old, new, words):
    layout.write_text(LAYOUT.replace(old, new), encoding="utf-8")
    result = run("thermal", layout, *frames[:2], "--interval", 10, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
    assert "layout.toml" in result.stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [([], "Use --interval"), (["--interval", "nan"], "above 0"), (["--voltage", 30], "both")],
)
def test_missing_or_impossible_flags_are_named(layout, frames, flags, words):
    result = run("thermal", layout, *frames[:2], *flags)
    assert result.exit_code == 2
    assert words in result.stderr


def test_read_describes_a_frame(shared_data):
    found = json.loads(run("read", shared_data / "thermal/FLIR_E40.jpg", "--json").stdout)
    assert found.items() >= {"kind": "thermal", "width": 160, "height": 120}.items()
    assert (found["min_c"], found["max_c"]) == pytest.approx((17.88, 24.70), abs=0.005)


def test_only_the_cameras_files_are_taken_for_frames(shared_data):
    files = [path for path in shared_data.rglob("*") if path.is_file()]
    taken = {path for path in files if is_thermal(path.read_bytes(), path.name)}
    thermal = {path for path in files if path.is_relative_to(shared_data / "thermal")}
    assert taken == {path for path in thermal if path.suffix != ".toml"}


@pytest.mark.parametrize(
    "table",
    [
        "year,month,day,kwh\n2025,1,1,4.5\n2025,1,2,5.5\n",
        "年,1,2,3,4\n2024,400,410,420,430\n2025,400,410,420,430\n",
        "2025-01-01,1.5,2.5,3.5,4.5\n2025-01-02,1.5,2.5,3.5,4.5\n",
        "時,発電,消費,売電,買電\n0,0,1,0,1\n1,0,1,0,1\n",
    ],
)
def test_a_table_of_numbers_is_not_a_frame(table):
    assert not is_thermal(table.encode(), "a.csv")


def test_the_binary_picture_is_white_above_the_threshold_and_grey_without_a_value():
    image = Image.open(io.BytesIO(charts.binary_png(np.array([[0.2, 0.6, np.nan]]), 0.5)))
    black, white, grey = np.asarray(image.convert("L"))[0]
    assert black == 0 < grey < white == 255


def test_an_open_cluster_is_outlined_in_red_on_an_enlarged_frame():
    cluster = Cluster("A-1", ((1, 1), (8, 1), (8, 8), (1, 8)), Status.OPEN, 10)
    image = Image.open(io.BytesIO(charts.thermal_png(np.zeros((10, 10)), (0, 1), [cluster])))
    assert image.convert("RGB").getpixel((240, 72)) == (255, 59, 48)
