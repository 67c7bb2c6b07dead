"""Apart from the real cameras' files, every file here is built by the test."""

import io
import math
import random
import struct
import zipfile
from contextlib import suppress
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from diagnostics.thermal import Caveat, Flaw, Reason, SetupError, Status
from pvdog.formats import thermal_words
from pvdog.formats.errors import InputError
from pvdog.formats.thermal import (
    NoTimesError,
    Scale,
    UnknownScaleError,
    is_thermal,
    read_frame,
    read_sequence,
)
from testkit.simulated.camera_files import JPEG, NOON, SCENE_C, bmt, flir, picture

quick = settings(max_examples=60, deadline=None, derandomize=True)


def text(values=SCENE_C, mark=",", cell="{:.1f}", start=""):
    rows = (start.format(at) + mark.join(map(cell.format, row)) for at, row in enumerate(values))
    return "\n".join(rows) + "\n"


def grid(values=SCENE_C):
    return text(values).encode()


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["A cover sheet"])
    for values in sheets:
        sheet = book.create_sheet()
        for row in values.tolist():
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return [("frames.zip", file.getvalue())]


def warming(recording):
    return [round(float(frame[0, 0]) - 20.5) for frame in recording.frames_c]


@pytest.mark.parametrize(
    ("name", "shape", "range_c"),
    [
        ("testo_IR_EXAMPLE.BMT", (180, 240), (23.15, 45.61)),
        ("FLIR_E40.jpg", (120, 160), (17.88, 24.70)),
        ("FLIR_AX8.jpg", (60, 80), (24.36, 25.47)),  # as flyr reads it
        ("optris_pi450.csv", (288, 382), (14.6, 29.1)),
    ],
)
def test_real_cameras_files_have_their_known_temperatures(shared_data, name, shape, range_c):
    temps_c = read_frame((shared_data / "thermal" / name).read_bytes(), "no extension").temps_c
    assert (temps_c.shape, temps_c.dtype) == (shape, np.float32)
    assert (temps_c.min(), temps_c.max()) == pytest.approx(range_c, abs=0.006)


def test_a_flir_stamp_agrees_with_its_exif(shared_data):
    frame = read_frame((shared_data / "thermal/FLIR_E40.jpg").read_bytes(), "a")
    assert frame.taken_at.replace(microsecond=0) == datetime.fromisoformat("2013-04-12 09:24:01")


COLUMNS = "\t".join(map(str, range(12)))
NUMBERED = text(mark="\t", start="{}\t")
FORMS = {
    "bmt": bmt(),
    "flir": flir(),
    "big-endian flir": flir(order=">"),
    "flir png": flir("png"),
    "flir swapped png": flir("swapped png"),
    "no last line break": grid().strip(),
    "fenced": b"```csv\n" + grid() + b"```",
    "optris": b"12,10\n" + grid(),
    "infrec": f"機種\tR500\n単位\t℃\ny/x\t{COLUMNS}\n{NUMBERED}".encode("cp932"),
    "flir csv": f"File:,a.jpg\nParameters:,Emissivity:,0.95\n,Refl. temp.:,20.0 °C\n\n"
    f"Frame 1{text(start=',')}".encode(),
    "pandas": f"\t{COLUMNS}\n{NUMBERED}".encode(),
    "german": text(mark=";").replace(".", ",").replace("\n", ";\r\n").encode("utf-16"),
    "quoted commas": text(cell='"{:.1f}"').replace(".", ",").encode(),
    "suffixes": text(cell="{:.1f} °C").encode("cp1252"),
    "savetxt": text(mark=" ", cell="{:.18e}").encode(),
    "kelvin": text(SCENE_C + 273.15, cell="{:.2f}").encode(),
    "fahrenheit": ("Unit: F\n" + text(SCENE_C * 1.8 + 32, cell="{:.2f}")).encode(),
    "xlsx": workbook(SCENE_C),
    "float tiff": picture(SCENE_C.astype(np.float32), "TIFF", compression="tiff_lzw"),
    "centikelvin": picture((SCENE_C * 100 + 27315).round().astype(np.uint16), "TIFF"),
    "0.04 K": picture(((SCENE_C + 273.15) * 25).round().astype(">u2"), "TIFF"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_scene(form):
    assert is_thermal(FORMS[form], "a")
    np.testing.assert_allclose(read_frame(FORMS[form], "a").temps_c, SCENE_C, atol=0.021)


@quick
@given(
    arrays(
        int, st.tuples(st.integers(2, 12), st.integers(4, 12)), elements=st.integers(-400, 1500)
    ),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (" ", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp932"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", "温度データ\n\n"]),
)
def test_a_grid_reads_back_however_it_is_saved(tenths, marks, encoding, line_end, title):
    values = tenths / 10 + 0.05
    saved = title + text(values, marks[0], "{:.2f}").replace(".", marks[1]).replace("\n", line_end)
    np.testing.assert_allclose(read_frame(saved.encode(encoding), "a").temps_c, values, atol=1e-4)


@quick
@given(st.text('0123456789,,,;.-e \t\n\n"°Cnay/x', max_size=80))
def test_any_text_is_a_frame_or_a_refusal(tail):
    with suppress(InputError):
        assert read_frame(f"1.5,2,3,4\n{tail}".encode(), "a").temps_c.ndim == 2


def test_empty_cells_and_marks_keep_their_places():
    data = b"nan,nan,nan,nan,nan\nnan,,3.5,4,5\nnan,2,-9999,4,\nnan,2,3,4,5\nnan,2,3,4,6\n"
    frame = read_frame(data, "a")
    assert np.isnan(frame.temps_c).sum(axis=1).tolist() == [5, 2, 3, 1, 1]
    assert "left out" in str(frame.notes[0])


def test_an_ambiguous_scale_is_asked_for_and_noted():
    data = picture((SCENE_C * 100).round().astype(np.uint16), "TIFF")
    with pytest.raises(UnknownScaleError, match=r"0\.1K.*0\.01C"):
        read_frame(data, "a")
    frame = read_frame(data, "a", scale=Scale.CENTICELSIUS)
    np.testing.assert_allclose(frame.temps_c, SCENE_C, atol=1e-4)
    assert "0.01C" in str(frame.notes[0])


def tiff_claiming(side):
    data = FORMS["centikelvin"]
    for tag, size in ((256, 12), (257, 10)):
        data = data.replace(*(struct.pack("<HHII", tag, 4, 1, own) for own in (size, side)))
    return data


REFUSED = {
    "jpeg": (JPEG, "colours, not temperatures"),
    "png": (picture(np.zeros((8, 8), np.uint8), "PNG"), "colours, not temperatures"),
    "8-bit tiff": (picture(np.zeros((8, 8), np.uint8), "TIFF"), "colours, not temperatures"),
    "dji": (JPEG + b"drone-dji:GimbalYawDegree", "DJI Thermal SDK"),
    "another scale": (bmt(error_c=1), "cannot be confirmed"),
    "cut bmt": (bmt()[:-9], "cut off"),
    "cut flir": (flir()[:900], "cut off"),
    "cut tiff": (FORMS["centikelvin"][:-20], "cut off"),
    "cut xlsx": (FORMS["xlsx"][:-200], "damaged"),
    "cut row": (grid()[:-11], "row 10: .*cut off"),
    "cut number": (grid()[:-3], "cut off"),
    "cut optris": (b"12,11\n" + grid(), "says 12×11 .* holds 12×10"),
    "empty": (b"", "cut off"),
    "word": (grid().replace(b"20.7", b"oops"), "row 1: “oops”"),
    "first word": (grid().replace(b"20.5", b"#REF!"), "row 1: “#REF!”"),
    "table": (b"hour,a,b,c\n1,2,3,4\n2,2,3,4\n", "not a thermal frame"),
    "bomb": (tiff_claiming(60_000), "too large"),
    "wide": ((b"1," * 3000 + b"\n") * 1100, "too large"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_file_without_a_whole_frame_is_refused(kind):
    with pytest.raises(InputError, match=REFUSED[kind][1]):
        read_frame(REFUSED[kind][0], "a")


def survives_mutation(data, spans, rounds):
    rng, refusals = random.Random(9), 0
    for _ in range(rounds):
        changed = bytearray(data)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(*rng.choice(spans))
            new = rng.choice([rng.randbytes(1), b"\xff" * 4, b"\0" * 4, b"9", b"-"])
            changed[at : at + rng.choice([len(new)] * 8 + [0, len(data)])] = new
        try:
            temps_c = read_frame(bytes(changed), "a").temps_c
            assert -100 <= np.nanmin(temps_c) <= np.nanmax(temps_c) <= 1500
        except InputError:
            refusals += 1
    return 0 < refusals < rounds


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("form", ["bmt", "flir", "flir png", "centikelvin", "infrec"])
def test_a_mutated_file_is_read_or_refused(form):
    assert survives_mutation(FORMS[form], [(0, len(FORMS[form]))], 400)


@pytest.mark.parametrize(
    ("name", "mark"), [("testo_IR_EXAMPLE.BMT", b"<ToFo"), ("FLIR_AX8.jpg", b"FLIR\0\1")]
)
def test_a_mutated_real_file_is_read_or_refused(shared_data, name, mark):
    data = (shared_data / "thermal" / name).read_bytes()
    at = data.index(mark)
    assert survives_mutation(data, [(at, at + 200), (at, at + 6000), (0, len(data))], 300)


def test_stamps_order_the_frames_and_give_their_times():
    files = [(f"{9 - n}.bmt", bmt(SCENE_C + n, NOON + 5 * n * n)) for n in (1, 2, 0)]
    found = read_sequence(files)
    assert (warming(found), found.times_s.tolist()) == ([0, 1, 2], [0, 5, 20])
    kept = read_sequence(files, 3, keep_order=True)
    assert (warming(kept), kept.times_s.tolist()) == ([1, 2, 0], [0, 3, 6])
    assert "not the order of their time stamps" in str(kept.notes[0])
    with pytest.raises(InputError, match=r"9\.bmt: .*do not increase"):
        read_sequence(files, keep_order=True)


def test_a_zip_is_read_in_the_order_of_its_numbers_without_its_litter():
    files = {f"IR_{n}.csv": grid(SCENE_C + n) for n in (10, 2, 1)}
    files |= {"__MACOSX/IR_1.csv": b"\0", "Thumbs.db": b"\xd0\xcf\x11\xe0", "roof.jpg": JPEG}
    found = read_sequence(zipped(files), 5, keep_order=True)
    assert warming(found) == [1, 2, 10]
    assert list(map(str, found.notes)) == ["Files without temperatures were left out: roof.jpg"]


def test_pages_and_sheets_are_frames():
    first, *others = scenes = [(SCENE_C + n).astype(np.float32) for n in range(3)]
    tiff = picture(first, "TIFF", *others)
    for data in (tiff, workbook(*scenes)):
        assert warming(read_sequence([("a", data)], 5)) == [0, 1, 2]
    for size in range(20, len(tiff) - 20, 7):
        with pytest.raises(InputError, match="cut off"):
            read_sequence([("a", tiff[:size])], 5)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ([("a", grid())], "One frame"),
        ([("a", grid()), ("b", grid(SCENE_C[1:]))], "b: This frame is 12×9 .* a is 12×10"),
        (zipped({}), "no frames"),
        (zipped({"1.csv": grid(), "2.csv": b"lost", "3.csv": grid()}), "2.csv: This is not"),
        (zipped({f"{n}.csv": b"" for n in range(2500)}), "600 frames"),
        ([("a", bmt())] * 601, "600 frames"),
    ],
)
def test_a_recording_that_cannot_be_used_is_refused(files, words):
    with pytest.raises(InputError, match=words):
        read_sequence(files, 5)


@pytest.mark.parametrize("size", [500_000_000, 4_000_000_000])
def test_an_oversized_zip_is_refused_by_its_directory(size):
    [(name, data)] = zipped({"1.csv": grid()})
    data = bytearray(data)
    struct.pack_into("<I", data, data.index(b"PK\1\2") + 24, size)
    with pytest.raises(InputError, match=r"million pixels|Unzipped"):
        read_sequence([(name, bytes(data))], 5)


def test_the_pixels_of_all_frames_are_capped(monkeypatch):
    monkeypatch.setattr("pvdog.formats.thermal._sequence.MAX_PIXELS", 2 * SCENE_C.size)
    with pytest.raises(InputError, match="pixels in all"):
        read_sequence([("a", grid())] * 3, 5)


def test_frames_without_different_stamps_need_an_interval():
    with pytest.raises(NoTimesError):
        read_sequence([("a", bmt()), ("b", bmt())])
    with pytest.raises(InputError, match="above 0"):
        read_sequence([("a", bmt()), ("b", bmt())], math.nan)


def test_everything_the_engine_can_say_has_words():
    worded = {*thermal_words.STATUSES, *thermal_words.REASONS, *thermal_words.CAVEATS}
    assert worded == {*Status, *Reason, *Caveat}
    assert len({str(thermal_words.refusal(SetupError(own, "A"), "a")) for own in Flaw}) == len(Flaw)
