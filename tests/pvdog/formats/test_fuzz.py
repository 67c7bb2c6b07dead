"""The short form of `python -m benchmarks.fuzz`. Every file here is made up."""

import io
from itertools import islice
from zipfile import ZipFile

import pytest

from benchmarks.fuzz.readers import READERS
from pvdog.formats.errors import InputError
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
