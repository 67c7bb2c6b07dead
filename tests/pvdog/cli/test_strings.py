import csv
import io
import json

import numpy as np
import pandas as pd
import pvlib
import pytest
import time_machine
from PIL import Image
from typer.testing import CliRunner

from diagnostics import strings as engine
from diagnostics.strings import Finding, Module, Points, Status, String, Verdict
from pvdog.charts.strings import strings_chart
from pvdog.cli import _app
from pvdog.formats import string_words
from pvdog.formats._wiring import read_wiring
from pvdog.formats.errors import InputError
from pvdog.formats.system_file import read_system

ROOF = """\
latitude = 36.06
longitude = 140.13
[[arrays]]
kw = 3.78
tilt_deg = 25
azimuth_deg = 0
[module]
vmp_v = 19.2
imp_a = 6.56
bypass_diodes = 2
"""
STRING = '[[strings]]\nname = "s{}"\nmodules = 10\n'.format
SYSTEM = ROOF + STRING(1) + STRING(2) + STRING(3)


@pytest.fixture(scope="module")
def healthy():
    """Simulated: two clear weeks, with current in step with light and voltage with temperature."""
    times = pd.date_range("2025-05-01", "2025-05-14 23:30", freq="30min", tz="Asia/Tokyo")
    sun = pvlib.solarposition.get_solarposition(times, 36.06, 140.13)
    facing = pvlib.irradiance.aoi_projection(25, 180, sun["zenith"], sun["azimuth"])
    poa = (900 * facing.clip(lower=0) + 60) * (sun["elevation"] > 3)
    frame = pd.DataFrame({"poa_w_m2": poa, "temp_module_c": 18 + poa * 0.03}).rename_axis("time")
    noise = np.random.default_rng(1).normal(1, 0.002, (3, 2, len(times)))
    for number, (of_v, of_a) in enumerate(noise, 1):
        frame[f"s{number}_v"] = 192 * (1 - 0.004 * (frame["temp_module_c"] - 25)) * (poa > 0) * of_v
        frame[f"s{number}_a"] = 6.56 * poa / 1000 * of_a
    return frame.round(3)


@pytest.fixture
def frame(healthy):
    return healthy.copy()


@pytest.fixture
def run(tmp_path):
    def run(frame, *flags, system=SYSTEM):
        (tmp_path / "house.toml").write_text(system)
        frame.to_csv(tmp_path / "log.csv")
        paths = (str(tmp_path / name) for name in ("house.toml", "log.csv"))
        return CliRunner().invoke(_app, ["strings", *paths, *map(str, flags)])

    return run


def verdicts(result, *keys):
    assert result.exit_code == 0, result.output
    keys = keys or ("status", "finding")
    return [tuple(own[key] for key in keys) for own in json.loads(result.stdout)["strings"]]


def test_a_planted_fault_is_named_in_every_form(run, frame, tmp_path):
    frame.loc["2025-05-09":, "s2_a"] = 0
    assert verdicts(run(frame, "--json"), "name", "status", "finding", "onset") == [
        ("s1", "normal", None, None),
        ("s2", "fault", "open_string", "2025-05-09"),
        ("s3", "normal", None, None),
    ]
    rows = csv.DictReader(io.StringIO(run(frame, "--csv").stdout))
    assert [row["finding"] for row in rows] == ["", "open_string", ""]
    text = " ".join(run(frame, "--plot", tmp_path / "points.png").stdout.split())
    assert "s2 fault open_string" in text
    assert "fuse" in text
    assert "qualified person" in text
    assert Image.open(tmp_path / "points.png").format == "PNG"


def test_weather_may_be_given(run, frame, tmp_path):
    weather = pd.DataFrame({"ghi_w_m2": frame["poa_w_m2"] * 0.9, "temp_air_c": 18})
    weather.to_csv(tmp_path / "weather.csv")
    result = run(frame.filter(regex=r"s\d"), "--json", "--weather", tmp_path / "weather.csv")
    assert verdicts(result) == [("normal", None)] * 3
    assert "blind_to_common" not in json.loads(result.stdout)["caveats"]


def test_swapped_columns_are_refused(run, frame):
    result = run(frame.rename(columns={"s2_v": "s2_a", "s2_a": "s2_v"}), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "log.csv: “s2_v” and “s2_a” seem to be swapped" in result.stderr


def test_milliamperes_are_refused_until_the_header_says_so(run, frame):
    frame["s3_a"] *= 1000
    result = run(frame)
    assert result.exit_code == 2
    assert "“s3_a” is far too large for amperes" in result.stderr
    stated = frame.rename(columns={"s3_a": "s3_a (mA)"})
    assert verdicts(run(stated, "--json")) == [("normal", None)] * 3


def test_a_missing_string_cannot_be_judged_but_the_others_can(run, frame):
    result = run(frame.drop(columns=["s1_v", "s1_a"]), "--json")
    assert verdicts(result, "status", "reason") == [("unknown", "no_data"), *[("normal", None)] * 2]
    assert "lacks s1_v, s1_a" in result.stderr


def test_a_single_string_needs_sensors(run, frame):
    system = ROOF + STRING(1)
    assert verdicts(run(frame, "--json", system=system)) == [("normal", None)]
    result = run(frame[["s1_v", "s1_a"]], "--json", system=system)
    assert verdicts(result, "status", "reason") == [("unknown", "nothing_to_compare")]


def test_a_week_without_sun_cannot_be_judged(run, frame):
    frame.loc["2025-05-08":, ["poa_w_m2", "s1_a", "s2_a", "s3_a"]] *= 0.03
    assert verdicts(run(frame, "--json"), "status", "reason") == [("unknown", "too_dark")] * 3


def test_another_loggers_file_is_refused_with_the_flags_that_read_it(run, frame):
    titles = {f"s{n}_v": f"PV{n}電圧" for n in "123"} | {f"s{n}_a": f"PV{n}電流" for n in "123"}
    frame = frame.rename(columns=titles)
    refused = run(frame)
    assert refused.exit_code == 2
    flags = [flag.strip('"') for flag in refused.stderr.splitlines()[-1].split()]
    assert "s2_a=PV2電流" in flags
    assert verdicts(run(frame, "--json", *flags)) == [("normal", None)] * 3
    assert run(frame, "--column", "s9_v=PV1電圧").exit_code == 2


def test_an_unused_sensor_is_offered_as_a_flag(run, frame):
    frame = frame.rename(columns={"temp_module_c": "パネル温度"})
    assert '--column "temp_module_c=パネル温度"' in run(frame).stderr
    assert run(frame, "--column", "temp_module_c=").stderr == ""


def test_days_to_come_that_are_filled_with_zeros_are_not_judged(run, frame):
    frame.loc["2025-05-10":] = 0
    with time_machine.travel("2025-05-09T21:00+09:00"):
        assert verdicts(run(frame, "--json")) == [("normal", None)] * 3
    assert verdicts(run(frame, "--json")) == [("unknown", None)] * 3


def test_read_tells_strings_from_output_that_has_voltages(tmp_path):
    def read(text):
        (tmp_path / "log.csv").write_text(text)
        result = CliRunner().invoke(_app, ["read", str(tmp_path / "log.csv"), "--json"])
        return json.loads(result.stdout)

    rows = "\n2025-05-13 12:00,180,5,1\n2025-05-13 13:00,170,4.5,2\n"
    found = read("time,east_v,east_a,poa_w_m2" + rows)
    assert (found["kind"], found["names"], found["rows"]) == ("strings", ["east"], 2)
    assert found["sums"] == {"east_v": 350, "east_a": 9.5, "poa_w_m2": 3}
    assert read("Time,S1 V,S1 A,Poa W M2" + rows)["sums"] == {
        "s1_v": 350,
        "s1_a": 9.5,
        "poa_w_m2": 3,
    }
    assert read("time,east_v,east_a,energy_kwh" + rows)["total_kwh"] == 3


def test_the_wiring_is_read():
    text = f'{ROOF}vmp_temp_coeff = -0.003\n{STRING(1)}mppt = 1\narray = 1\n{STRING(2)}mppt = "1"\n'
    wiring = read_wiring(f"{text}parallel = 4\n{STRING(3)}".encode(), "house.toml")
    assert wiring.module == Module(19.2, 6.56, 2, -0.003)
    assert wiring.strings == (
        String("s1", 10, "1", 0),
        String("s2", 10, "1", None, 4),
        String("s3", 10),
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ROOF, r"under its own \[\[strings\]\] line"),
        (ROOF.partition("[module]")[0] + STRING(1), r"under a \[module\] line"),
        (SYSTEM.replace("s3", "S1"), "row 18: Two strings are called “S1”"),
        (f"{ROOF}vmp_temp_coeff = -0.4\n{STRING(1)}", "row 11: .* write -0.004"),
        (SYSTEM + "array = 2", "row 20: array counts .* from 1, and there are 1"),
        (SYSTEM + "array = 0", "row 20: array counts"),
        (SYSTEM + "mpt = 1", "Is it mppt"),
        (SYSTEM + "mppt = [1]", "must be a label"),
        (SYSTEM.replace("modules = 10", "modules = 9.5"), "row 13: modules must be a whole"),
        (SYSTEM.replace("6.56", "6560"), "row 9: imp_a must be from"),
        (SYSTEM.replace('name = "s2"\n', ""), "row 14: name is missing"),
    ],
)
def test_bad_wiring_is_refused_only_where_it_is_needed(text, cause):
    assert read_system(text.encode(), "house.toml").latitude == 36.06
    with pytest.raises(InputError, match=cause):
        read_wiring(text.encode(), "house.toml")


def test_everything_that_the_engine_can_say_has_words():
    tables = {"NAMES": Finding, "MEANINGS": Finding, "CHECKS": Finding, "STATUSES": Status}
    for kind in ("Reason", "Remark", "Caveat", "Confidence", "Conversion"):
        tables[f"{kind.upper()}S"] = getattr(engine, kind)
    for table, kind in tables.items():
        assert set(getattr(string_words, table)) == set(kind)


def test_a_description_is_translated_before_its_figures_go_in():
    verdict = Verdict(
        "s1", Status.FAULT, Finding.LOST_CLUSTER, 0.05, clusters=1, look_alike=Finding.MPPT
    )
    words = string_words.describe(verdict, lambda text: f"<{text}>")
    assert words.size == "<about 5.0% of the string's output> / <clusters lost: 1>"
    assert words.look_alike.startswith("<“<Poor power tracking>”")


@pytest.mark.parametrize("count", [1, 4])
def test_the_chart_fits_a_phone_and_shows_a_fault_in_red(count):
    points = Points(192, 6.56, np.array([190.0, 170]), np.array([6.5, 6.4]), np.array([0, 1], bool))
    none = Points(192, 6.56, np.empty(0), np.empty(0), np.empty(0, bool))

    def has_red(status):
        own = [Verdict(f"${number}", status) for number in range(count)]
        image = strings_chart(own, [points, *[none] * (count - 1)], narrow=True)
        pixels = np.array(Image.open(io.BytesIO(image)).convert("RGB"), int)
        assert pixels.shape[1] == 2 * 340
        return (pixels[..., 0] - pixels[..., 1] > 60).any()

    assert has_red(Status.FAULT)
    assert not has_red(Status.NORMAL)


def test_a_few_judged_points_stay_in_sight_beside_a_long_past():
    is_judged = np.arange(1000) >= 995
    points = Points(192, 6.56, np.full(1000, 192.0), np.where(is_judged, 0, 6.56), is_judged)
    image = strings_chart([Verdict("s1", Status.FAULT)], [points], narrow=True)
    pixels = np.array(Image.open(io.BytesIO(image)).convert("RGB"), int)
    below_title = pixels[len(pixels) // 2 :]
    assert (below_title[..., 0] - below_title[..., 1] > 60).any()
