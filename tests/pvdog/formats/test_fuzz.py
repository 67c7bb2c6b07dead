"""The short form of `python -m benchmarks.fuzz`. Every file here is made up."""

import io
import json
import tracemalloc
from itertools import islice
from unittest.mock import Mock
from zipfile import ZipFile

import numpy as np
import openpyxl
import pytest

from benchmarks.fuzz.readers import READERS
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import _blocks, read_export
from pvdog.formats.monitors._files import tables_in
from pvdog.ops.upkeep import archive

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("name", READERS)
def test_the_seeds_are_sound(name):
    for seed in READERS[name].seeds:
        assert READERS[name].accepts(seed)


@pytest.mark.parametrize("name", READERS)
def test_a_mutated_file_is_read_or_refused(name):
    reader = READERS[name]
    assert {reader.accepts(data) for data in islice(reader.mutants(seed=0), 60)} == {True, False}


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("municipalities", "35.7", "3" * 100_000 + "x", "cannot be read as a number"),
        ("municipalities", "35.7", "3" + " " * 100_000 + "x", "cannot be read as a number"),
        ("plain_weather", "T10", " " * 100_000 + "x", "cannot be read as a date"),
        ("output", "2025-0", "2025-0" * 10_000, "cannot be read as a date"),
        ("region_output", "2025", "2025-06" * 10_000, "cannot be read as a date"),
        ("stations", "41.5", "9" * 400, "not JMA's station table"),
        ("fleet", "顧客番号,氏名", "[" * 100_000, "No header was found"),
        ("system", "kw = 4.4", "a." * 100_000 + "kw = 4.4", "row 7: This line has too many dots"),
        ("layout", "name", '"a,".' * 100_000 + "name", "too many dots"),
        ("layout", "name", "\n" * 2_000_000 + "name", "not TOML"),
    ],
    ids=lambda value: value[:14],
)
def test_a_very_long_value_gets_a_short_refusal(name, old, new, cause):
    reader = READERS[name]
    with pytest.raises(InputError, match=cause) as refusal:
        reader.read(reader.seeds[0].replace(old.encode(), new.encode(), 1), "file")
    assert len(str(refusal.value)) < 1_500


@pytest.mark.parametrize(
    ("old", "new"),
    [('"rows": 2', '"rows": null'), ('"id"', "[]"), ('"fleet",', ""), ("{", " " * 10**7 + "{")],
    ids=["count", "column", "migration", "size"],
)
def test_a_backup_with_a_spoilt_manifest_is_refused(old, new):
    file = io.BytesIO()
    with ZipFile(io.BytesIO(READERS["backup"].seeds[0])) as sound, ZipFile(file, "w") as spoilt:
        for name in sound.namelist():
            text = sound.read(name).decode()
            spoilt.writestr(name, text.replace(old, new, 1) if name == "manifest.json" else text)
    with pytest.raises(archive.BackupError, match="damaged"):
        archive.Reader(file)


@pytest.mark.parametrize(
    ("row", "cause"), [(b"<tr>", "too large for one day"), (b"<tr", "not a web page")]
)
def test_a_table_page_of_unclosed_rows_is_refused(row, cause):
    reader = READERS["jma_table_page"]
    with pytest.raises(ValueError, match=cause):
        reader.read(reader.seeds[0].replace(b"<tr>", row * 100), "file")


def test_a_broken_clock_with_an_offset_is_named():
    reader = READERS["strings"]
    with pytest.raises(InputError, match=r"row 6: .* cannot be read as a date"):
        reader.read(reader.seeds[0].replace(b"13:00:00", b"13:0"), "file")


def test_a_zips_file_without_a_name_is_passed_over():
    reader, file = READERS["strings"], io.BytesIO()
    with ZipFile(file, "w") as zipped:
        zipped.writestr("?.csv", "")
        zipped.writestr("june.csv", reader.seeds[0])
    read = reader.read(file.getvalue().replace(b"?.csv", b"\0.csv"), "file")
    assert len(read.samples.time_s) == 7


def _as_csv(rows):
    return "\n".join(map(",".join, rows)).encode()


def _as_json(rows):
    return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]).encode()


def _as_workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("saved", [_as_csv, _as_json, _as_workbook])
def test_a_long_cell_is_cut_and_spoils_only_its_own_column(saved):
    def file(kwh, memo):
        return saved([["month", "kwh", "memo"], ["2025-01", kwh, memo], ["2025-02", "420", "-"]])

    remarked = file("410", "点検" * 15_000)
    [(_, table)] = tables_in(remarked, "file")
    assert table.rows[1][2] == "点検" * 149 + "点…"
    assert [reading.kwh for reading in read_export(remarked, "file").readings] == [410, 420]
    with pytest.raises(InputError, match="cannot be read as a number"):
        read_export(file("0" * 30_000 + "410", "-"), "file")  # its beginning alone would be 0


def test_a_header_repeated_many_times_is_looked_at_a_few_times_each(monkeypatch):
    looks = Mock(wraps=_blocks.is_data)
    monkeypatch.setattr(_blocks, "is_data", looks)
    text = "年月日,発電量(kWh)\n" * 1000 + "2025/6/1,11.5\n2025/6/2,12.5\n"
    [(_, table)] = tables_in(text.encode(), "file")
    assert _blocks.blocks(table) == [("", table)]
    assert looks.call_count < 1000


def test_one_date_with_a_clock_does_not_hide_the_column_of_times():
    rows = [f"2025/6/1,{hour}:00,{hour}" for hour in range(9, 16)]
    rows[1] = "1950-03-04 00:30,10:00,10"
    export = read_export("\n".join(["DATE,TIME,太陽光発電実績(kW)", *rows]).encode(), "file")
    [samples] = export.samples
    assert samples.values.tolist() == [9, 11, 12, 13, 14, 15]
    assert (np.diff(samples.end_s) / 3600).tolist() == [2, 1, 1, 1, 1]
    assert any("row 3 (1950-03-04)" in str(note) for note in export.notes)


@pytest.mark.parametrize(
    ("title", "values"),
    [("energy_kwh", [2, 2, 2, 2]), ("counter_kwh", [50, 52, 52, 54])],
)
def test_a_regions_output_takes_no_memory_for_the_years_between_its_rows(title, values):
    times = [f"{year}-06-01T{hour}:00" for year in (1950, 2025) for hour in (11, 12)]
    file = _as_csv([["time_end", title], *zip(times, map(str, values), strict=True)])
    tracemalloc.start()
    try:
        actuals = READERS["region_output"].read(file, "file")
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
    assert peak_mb < 20  # a number for each half hour of 75 years is 10 MB, and many are needed
    assert np.nansum(actuals.power_kw) / 2 == pytest.approx(8 if title == "energy_kwh" else 4)
