"""Real exports, against totals that plain arithmetic takes from known columns."""

import csv
import io
import json
import zipfile

import pytest

from diagnostics.output import clean
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import read_export


def total(data, name):
    export = read_export(data, name)
    return clean(export.samples).total_kwh + sum(row.kwh or 0 for row in export.readings)


def column(path, position, delimiter=","):
    rows = csv.reader(path.read_text("latin-1").splitlines(), delimiter=delimiter)
    cells = (row[position] for row in rows if len(row) > position)
    return [float(cell) for cell in cells if cell.replace(".", "").isdigit()]


def rise(values):
    return values[-1] - values[0]


def json_wh(path):
    return sum(item["value"] or 0 for item in json.loads(path.read_bytes())["energy"]["values"])


@pytest.mark.parametrize(
    ("pattern", "kwh"),
    [
        ("exports/aiseg2/*history*", lambda path: sum(column(path, 6)) / 1000),
        ("exports/aiseg2/dayhistory*", lambda path: 787.321),
        ("exports/aiseg2/monthhistory*", lambda path: 6728.684),
        ("exports/enphase/*", lambda path: sum(column(path, 1)) / 1000),
        ("exports/home_assistant/*", lambda path: rise(column(path, 1))),
        ("exports/sma/sunny*", lambda path: sum(column(path, 1, ";")) / 4),
        ("exports/sma/webui*", lambda path: rise(column(path, 1)) / 1000),
        ("exports/solaredge/*", lambda path: json_wh(path) / 1000),
        ("grid/*", lambda path: sum(column(path, 11)) * 1000 / 2),
    ],
)
def test_totals(shared_data, pattern, kwh):
    paths = list(shared_data.glob(pattern))
    assert paths
    for path in paths:
        assert total(path.read_bytes(), path.name) == pytest.approx(kwh(path), abs=1e-3), path.name


def test_money_is_refused_under_any_name(shared_data):
    data = (shared_data / "exports/aiseg2/daycost_rc_202507.csv").read_bytes()
    with pytest.raises(InputError, match="money"):
        read_export(data, "daycost_rc_202507.csv")
    with pytest.raises(InputError, match="no values"):
        read_export(data, "a.csv")


def test_a_grid_meter_says_what_was_assumed(shared_data):
    export = read_export((shared_data / "exports/home_assistant/history.csv").read_bytes(), "a")
    said = " ".join(map(str, export.notes))
    assert all(words in said for words in ("feed_in", "counter", "kWh was assumed"))


def test_a_whole_aiseg_zip_adds_up_to_its_years(shared_data):
    folder, data = shared_data / "exports/aiseg2", io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for path in folder.iterdir():
            archive.write(path, path.name)
    years_wh = sum(column(folder / "yearhistory_total_rc.csv", 6))
    assert total(data.getvalue(), "a.zip") == pytest.approx(years_wh / 1000)


def test_the_grid_file_marks_curtailed_half_hours(shared_data):
    path = shared_data / "grid/eria_jukyu_202403_02.csv"
    [samples] = read_export(path.read_bytes(), path.name).samples
    assert samples.curtailed.tolist() == [mw > 0 for mw in column(path, 12)]
